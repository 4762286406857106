//! Writes programs that loop long enough to be compiled and then misbehave.
//!
//! Random words die in a few steps and prove nothing, so a program is a loop of `fragments` in the
//! idioms of real code, with `mischief` that starts after some turns of it.

use fastrand::Rng;

/// A word of the program. Labels are indices into `Generator::labels`.
#[derive(Clone, Copy)]
pub(super) enum Word {
    Number(i64),
    Address { label: usize, offset: i64, negated: bool },
}

impl Word {
    pub(super) fn plus(self, more: i64) -> Self {
        match self {
            Self::Number(number) => Self::Number(number.wrapping_add(more)),
            Self::Address { label, offset, negated } => {
                Self::Address { label, offset: offset + more, negated }
            }
        }
    }

    pub(super) fn negated(self) -> Self {
        match self {
            Self::Number(number) => Self::Number(number.wrapping_neg()),
            Self::Address { label, offset, negated } => {
                Self::Address { label, offset: -offset, negated: !negated }
            }
        }
    }
}

pub(super) const PORT: Word = Word::Number(-1);

pub(super) struct Generator {
    pub(super) rng: Rng,
    pub(super) machine: &'static str,
    pub(super) bits: u32,
    pub(super) code: Vec<Word>,
    data: Vec<Word>,
    /// Where each label is: in the data or not, and how far in.
    labels: Vec<(bool, usize)>,
    /// The scratch cell, which is zero between fragments.
    pub(super) zero: Word,
    pub(super) variables: Vec<Word>,
    pub(super) constants: Vec<Word>,
    pub(super) pointers: Vec<Word>,
    /// Cells that pointers are meant to point at.
    pub(super) array: Word,
    pub(super) subroutines: Vec<(Word, Word)>,
}

pub(super) const ARRAY_CELLS: i64 = 8;

/// A program for `machine` that fits words of `bytes` bytes.
pub(super) fn program(rng: &mut Rng, machine: &'static str, bytes: u8) -> Vec<u64> {
    let bits = u32::from(bytes) * 8;
    loop {
        let words = Generator::new(rng.fork(), machine, bits).program();
        if bytes > 1 || words.len() < 250 {
            return words;
        }
    }
}

impl Generator {
    fn new(rng: Rng, machine: &'static str, bits: u32) -> Self {
        let mut this = Self {
            rng,
            machine,
            bits,
            code: Vec::new(),
            data: Vec::new(),
            labels: Vec::new(),
            zero: PORT,
            variables: Vec::new(),
            constants: Vec::new(),
            pointers: Vec::new(),
            array: PORT,
            subroutines: Vec::new(),
        };
        this.zero = this.cell(Word::Number(0));
        let variables = if bits > 8 { this.rng.usize(2..16) } else { 3 };
        this.variables = (0..variables).map(|_| this.random_cell()).collect();
        this.constants = (0..3).map(|_| this.random_cell()).collect();
        this.array = this.random_cell();
        (1..ARRAY_CELLS).for_each(|_| _ = this.random_cell());
        this.pointers = (0..2).map(|offset| this.cell(this.array.plus(offset * 3))).collect();
        this
    }

    fn program(mut self) -> Vec<u64> {
        let top = self.here();
        let most = if self.bits > 8 { 14 } else { 5 };
        for _ in 0..self.rng.usize(1..most) {
            self.fragment(2);
            if self.rng.u8(..4) == 0 {
                self.mischief();
            }
        }
        if self.rng.u8(..4) == 0 {
            let turns = self.rng.i64(20..100);
            self.after_turns(turns, |this| this.jump(PORT));
        }
        self.jump(top);
        let resolve = |word: &Word| match *word {
            Word::Number(number) => number,
            Word::Address { label, offset, negated } => {
                let (in_data, index) = self.labels[label];
                let address = (index + if in_data { self.code.len() } else { 0 }) as i64;
                offset + if negated { -address } else { address }
            }
        };
        let mask = u64::MAX >> (64 - self.bits);
        self.code.iter().chain(&self.data).map(|word| resolve(word) as u64 & mask).collect()
    }

    /// A label to be placed later.
    pub(super) fn label(&mut self) -> Word {
        self.labels.push((false, 0));
        Word::Address { label: self.labels.len() - 1, offset: 0, negated: false }
    }

    pub(super) fn place(&mut self, label: Word) {
        if let Word::Address { label, .. } = label {
            self.labels[label] = (false, self.code.len());
        }
    }

    pub(super) fn here(&mut self) -> Word {
        let label = self.label();
        self.place(label);
        label
    }

    /// The address of a new cell that holds `value`, straight after the last one.
    pub(super) fn cell(&mut self, value: Word) -> Word {
        self.labels.push((true, self.data.len()));
        self.data.push(value);
        Word::Address { label: self.labels.len() - 1, offset: 0, negated: false }
    }

    /// Changes what a cell starts with.
    pub(super) fn fill(&mut self, cell: Word, value: Word) {
        if let Word::Address { label, .. } = cell {
            self.data[self.labels[label].1] = value;
        }
    }

    pub(super) fn number(&mut self, value: i64) -> Word {
        self.cell(Word::Number(value))
    }

    fn random_cell(&mut self) -> Word {
        let most_negative = -1i64 << (self.bits - 1);
        let value = match self.rng.u8(..8) {
            0 => most_negative.wrapping_add(self.rng.i64(-2..3)),
            1 | 2 => self.rng.i64(..),
            _ => self.rng.i64(-3..8),
        };
        self.number(value)
    }

    pub(super) fn variable(&mut self) -> Word {
        self.variables[self.rng.usize(..self.variables.len())]
    }

    /// A cell that is fine to read.
    pub(super) fn source(&mut self) -> Word {
        match self.rng.u8(..8) {
            0..=2 => self.constants[self.rng.usize(..self.constants.len())],
            3 => self.array.plus(self.rng.i64(0..ARRAY_CELLS)),
            _ => self.variable(),
        }
    }

    pub(super) fn branch(&mut self, a: Word, b: Word, c: Word) {
        self.code.extend([a, b, c]);
    }

    /// An instruction that goes on to the next.
    pub(super) fn op(&mut self, a: Word, b: Word) {
        self.branch(a, b, Word::Number(self.code.len() as i64 + 3));
    }

    pub(super) fn jump(&mut self, target: Word) {
        if self.machine == "subneg" {
            let (nothing, negative) = (self.number(0), self.number(-1));
            self.branch(nothing, negative, target);
        } else {
            self.branch(self.zero, self.zero, target);
        }
    }

    /// A cell that, as A, adds `amount` to the cell at B.
    pub(super) fn adding(&mut self, amount: Word) -> Word {
        self.cell(if self.machine == "addleq" { amount } else { amount.negated() })
    }

    pub(super) fn add_constant(&mut self, amount: i64, to: Word) {
        let source = self.adding(Word::Number(amount));
        self.op(source, to);
    }

    /// Counts `counter` down, and goes to `target` once it has run out.
    pub(super) fn count_down(&mut self, counter: Word, target: Word) {
        let decrement = self.adding(Word::Number(-1));
        self.branch(decrement, counter, target);
    }

    /// Runs `body` on every `turns`-th arrival.
    pub(super) fn after_turns(&mut self, turns: i64, body: impl FnOnce(&mut Self)) {
        let (counter, due, done) =
            (self.number(turns - i64::from(self.machine == "subneg")), self.label(), self.label());
        self.count_down(counter, due);
        self.jump(done);
        self.place(due);
        self.add_constant(turns, counter);
        body(self);
        self.place(done);
    }
}
