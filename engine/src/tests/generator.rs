//! Writes programs that loop long enough to be compiled and then misbehave.
//!
//! Random words die in a few steps and prove nothing, so a program is a loop of `fragments` in the
//! idioms of real code, with `mischief` that starts after some turns of it.

use expanse_image::machine::Condition;

use super::choices::Choices;

/// A word of the program. Labels are indices into `Generator::labels`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Word {
    Number(i64),
    /// A number that stays as it is where addresses count bytes, so that it has all the bits of a word.
    Literal(i64),
    Address {
        label: usize,
        offset: i64,
        negated: bool,
    },
}

impl Word {
    pub(super) fn plus(self, more: i64) -> Self {
        match self {
            Self::Number(number) => Self::Number(number.wrapping_add(more)),
            Self::Literal(number) => Self::Literal(number.wrapping_add(more)),
            Self::Address { label, offset, negated } => {
                Self::Address { label, offset: offset.wrapping_add(more), negated }
            }
        }
    }

    pub(super) fn negated(self) -> Self {
        match self {
            Self::Number(number) => Self::Number(number.wrapping_neg()),
            Self::Literal(number) => Self::Literal(number.wrapping_neg()),
            Self::Address { label, offset, negated } => {
                Self::Address { label, offset: offset.wrapping_neg(), negated: !negated }
            }
        }
    }
}

pub(super) const PORT: Word = Word::Number(-1);

/// An operand that is filled in at run time.
pub(super) const BLANK: Word = Word::Number(0);

/// What a program is mostly made of. A fault is far likelier to show where its idiom is dense.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Theme {
    Mixed,
    Aliases,
    Branches,
    Loops,
    NearMisses,
    Interpreters,
    Routines,
    FlawedRoutines,
    Medleys,
    Ranges,
    WrappedSums,
    SelfInterpreters,
    Mailboxes,
}

impl Theme {
    /// This theme, or another if `machine` cannot run it in words of so many `bytes`.
    pub(super) fn within_reach_of(self, machine: &str, bytes: u8) -> Self {
        match self {
            // Most idioms start by clearing a cell, which addleq cannot do.
            Self::Aliases | Self::NearMisses | Self::Interpreters if machine == "addleq" => {
                Self::Mixed
            }
            Self::Ranges | Self::WrappedSums | Self::SelfInterpreters if machine == "addleq" => {
                Self::Mixed
            }
            Self::Interpreters | Self::SelfInterpreters if bytes == 1 => Self::Mixed,
            theme => theme,
        }
    }

    /// About how long its programs run, in words of so many `bits`.
    pub(super) fn steps(self, bits: u32) -> u64 {
        match self {
            Self::Interpreters | Self::SelfInterpreters => 60_000,
            Self::Routines | Self::FlawedRoutines => 1500 * u64::from(bits),
            _ => 20_000,
        }
    }

    /// Whether one fragment makes a whole program, which other mischief would only cut short.
    pub(super) fn stands_alone(self) -> bool {
        matches!(
            self,
            Self::Routines | Self::FlawedRoutines | Self::Medleys | Self::SelfInterpreters
        )
    }
}

pub(super) struct Generator<'a> {
    pub(super) choose: &'a mut Choices,
    pub(super) machine: &'static str,
    pub(super) condition: Condition,
    /// Whether it has the moves and shifts of `muxleq32`.
    pub(super) has_moves: bool,
    /// The bits of a `Word::Number`, and of a `Word::Literal`.
    pub(super) bits: u32,
    pub(super) word_bits: u32,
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
    /// Cells that seem fixed, each with another value that the program is likely to survive.
    pub(super) fragile: Vec<(Word, Word)>,
    /// Gathers values that would otherwise be overwritten before they are compared.
    pub(super) checksum: Word,
}

pub(super) const ARRAY_CELLS: i64 = 8;
/// A longer program is slow to compile, and may not fit in a small memory.
pub(super) const MOST_WORDS: usize = 6000;

/// A program for `machine` that fits words of `bytes` bytes.
pub(super) fn program(
    choose: &mut Choices,
    theme: Theme,
    machine: &'static str,
    bytes: u8,
) -> Vec<u64> {
    let theme = theme.within_reach_of(machine, bytes);
    loop {
        let mut generator = Generator::new(choose, machine, bytes);
        generator.main_loop(theme);
        let words = generator.words();
        if words.len() <= if bytes > 1 { MOST_WORDS } else { 256 } {
            return words;
        }
    }
}

impl<'a> Generator<'a> {
    pub(super) fn new(choose: &'a mut Choices, machine: &'static str, bytes: u8) -> Self {
        let bits = u32::from(bytes) * 8;
        let mut this = Self {
            choose,
            machine,
            condition: if machine == "subneg" {
                Condition::Negative
            } else {
                Condition::AtMostZero
            },
            has_moves: false,
            bits,
            word_bits: bits,
            code: Vec::new(),
            data: Vec::new(),
            labels: Vec::new(),
            zero: PORT,
            variables: Vec::new(),
            constants: Vec::new(),
            pointers: Vec::new(),
            array: PORT,
            subroutines: Vec::new(),
            fragile: Vec::new(),
            checksum: PORT,
        };
        this.checksum = this.number(0);
        this.zero = this.cell(Word::Number(0));
        let variables = if bits > 8 { this.choose.within(2..16) } else { 3 };
        this.variables = (0..variables).map(|_| this.random_cell()).collect();
        this.constants = (0..3).map(|_| this.random_cell()).collect();
        this.array = this.random_cell();
        (1..ARRAY_CELLS).for_each(|_| _ = this.random_cell());
        this.pointers = (0..2).map(|offset| this.cell(this.array.plus(offset * 3))).collect();
        this
    }

    fn main_loop(&mut self, theme: Theme) {
        let top = self.here();
        let most = match theme {
            Theme::Mixed if self.bits > 8 => 14,
            Theme::Mixed | Theme::Branches => 5,
            Theme::Aliases | Theme::Loops | Theme::Ranges | Theme::WrappedSums => 3,
            _ => 2,
        };
        for _ in 0..self.choose.within(1..most) {
            self.themed_fragment(theme);
        }
        if theme.stands_alone() {
            return self.jump(top);
        }
        if self.choose.one_in(4) {
            let turns = self.choose.within(20..100);
            self.after_turns(turns, |this| this.jump(PORT));
        }
        if self.choose.one_in(5) { self.end_at_an_edge(top) } else { self.jump(top) }
    }

    /// One fragment, and perhaps some mischief.
    pub(super) fn themed_fragment(&mut self, theme: Theme) {
        match theme {
            Theme::Mixed => self.fragment(2),
            Theme::Mailboxes => self.plain_fragment(),
            Theme::Aliases => self.aliases(),
            Theme::Branches => self.branches(),
            Theme::Loops => self.closed_form_loop(),
            Theme::NearMisses => self.near_miss(),
            Theme::Interpreters if self.choose.one_in(3) => self.guest_program_and_loop(),
            Theme::Interpreters => self.guest_interpreter(),
            Theme::Routines => return self.routine(),
            Theme::FlawedRoutines => return self.flawed_routine(),
            Theme::Medleys => return self.medley(),
            Theme::Ranges => self.tests_of_one_value(),
            Theme::WrappedSums => self.wrapped_sum(),
            Theme::SelfInterpreters => return self.self_interpreter(),
        }
        if !self.fragile.is_empty() && self.choose.one_in(2) {
            self.change_a_fragile_cell();
        }
        if self.choose.one_in(4) {
            self.mischief();
        }
    }

    pub(super) fn words(&self) -> Vec<u64> {
        let mask = u64::MAX >> (64 - self.bits);
        self.all_words().map(|word| self.resolve(word) as u64 & mask).collect()
    }

    pub(super) fn all_words(&self) -> impl Iterator<Item = Word> {
        self.code.iter().chain(&self.data).copied()
    }

    /// What `word` comes to, once all the code is written.
    pub(super) fn resolve(&self, word: Word) -> i64 {
        match word {
            Word::Number(number) | Word::Literal(number) => number,
            Word::Address { label, offset, negated } => {
                let (in_data, index) = self.labels[label];
                let address = (index + if in_data { self.code.len() } else { 0 }) as i64;
                offset.wrapping_add(if negated { -address } else { address })
            }
        }
    }

    /// Goes back to `top` by way of the image's last cells, and in the end runs off them. In a
    /// byte-wide machine they may be the last that can be code, or the last of all.
    fn end_at_an_edge(&mut self, top: Word) {
        let turns = self.choose.within(20..100);
        let (counter, increment, last) =
            (self.number(-turns), self.adding(Word::Number(1)), self.label());
        self.jump(last);
        let used = self.code.len() + self.data.len();
        let start = if self.bits == 8 {
            self.choose.among(&[125, 127, 252, 253, 253]).max(used)
        } else {
            used
        };
        self.data.resize(start - self.code.len(), BLANK);
        let first = self.cell(increment);
        self.alias(last, first);
        // The top is at zero, so a C that lies past the image leads there too.
        self.data.push(counter);
        if !self.choose.one_in(3) {
            self.data.push(top);
        }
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

    /// Makes `label` another name for `cell`.
    pub(super) fn alias(&mut self, label: Word, cell: Word) {
        if let (Word::Address { label, .. }, Word::Address { label: other, offset, .. }) =
            (label, cell)
        {
            self.labels[label] = (self.labels[other].0, self.labels[other].1 + offset as usize);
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
        if let Word::Address { label, offset, .. } = cell {
            self.data[self.labels[label].1 + offset as usize] = value;
        }
    }

    pub(super) fn number(&mut self, value: i64) -> Word {
        self.cell(Word::Number(value))
    }

    pub(super) fn random_cell(&mut self) -> Word {
        let most_negative = -1i64 << (self.bits - 1);
        let value = match self.choose.within(0..8) {
            0 => most_negative.wrapping_add(self.choose.within(-2..3)),
            1 | 2 => self.choose.word(),
            _ => self.choose.within(-3..8),
        };
        self.number(value)
    }

    pub(super) fn variable(&mut self) -> Word {
        self.choose.among(&self.variables)
    }

    /// A cell that is fine to read.
    pub(super) fn source(&mut self) -> Word {
        match self.choose.within(0..8) {
            0..=2 => self.choose.among(&self.constants),
            3 => self.array.plus(self.choose.within(0..ARRAY_CELLS)),
            _ => self.variable(),
        }
    }

    /// A cell that takes a new, unpredictable value here.
    pub(super) fn noise(&mut self) -> Word {
        let (stride, noise) = (self.choose.word() | 1, self.number(0));
        self.add_constant(stride, noise);
        noise
    }

    /// Makes what `cell` holds now show for good.
    pub(super) fn observe(&mut self, cell: Word) {
        self.op(cell, self.checksum);
    }

    pub(super) fn branch(&mut self, a: Word, b: Word, c: Word) {
        self.code.extend([a, b, c]);
    }

    /// An instruction that goes on to the next.
    pub(super) fn op(&mut self, a: Word, b: Word) {
        self.branch(a, b, Word::Number(self.code.len() as i64 + 3));
    }

    pub(super) fn jump(&mut self, target: Word) {
        if !self.condition.holds(0) {
            let sign = if self.condition.holds(-1) { -1 } else { 1 };
            let (nothing, taken) = (self.number(0), self.number(sign));
            self.branch(nothing, taken, target);
        } else {
            self.branch(self.zero, self.zero, target);
        }
    }

    /// Comes here by a real jump, after which the interpreter looks for native code. So the first
    /// turn of a loop that starts here is native too.
    pub(super) fn jump_here(&mut self) -> Word {
        let label = self.label();
        self.jump(label);
        self.branch(BLANK, BLANK, BLANK);
        self.place(label);
        label
    }

    /// The C of a multiplex by `cell`.
    pub(super) fn selecting(&self, cell: Word) -> Word {
        cell.plus(-1 << (self.bits - 1))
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
        self.branch_unless_positive(decrement, counter, target);
    }

    /// A branch that a positive result does not take, even where the machine's own would.
    pub(super) fn branch_unless_positive(&mut self, a: Word, b: Word, target: Word) {
        if !self.condition.holds(1) {
            return self.branch(a, b, target);
        }
        let past = self.label();
        self.branch(a, b, past);
        self.jump(target);
        self.place(past);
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
