//! An interpreter of Subleq, which has one op and so no dispatch, and a program that rewrites itself.

use super::generator::{BLANK, Generator, Word};

/// The interpreter's own cells lie just below the program, whose negative addresses reach them.
const CURSOR: i64 = -2;
const OPERANDS: i64 = -5;

impl Generator<'_> {
    pub(super) fn self_interpreter(&mut self) {
        let words = self.interpreted_program();
        let below = [(); -OPERANDS as usize].map(|()| self.number(0));
        let cells: Vec<_> = words.iter().map(|&word| self.number(word)).collect();
        let (base, cursor) = (cells[0], below[(CURSOR - OPERANDS) as usize]);
        if self.choose.one_in(3) {
            self.load_program(&cells, &words);
        }

        // The cursor is an address, or else an index.
        let is_address = self.choose.one_in(2);
        let (relocation, address, done) = (self.adding(base), self.number(0), self.label());
        let [execute, taken] = [(); 2].map(|()| self.label());
        self.set(cursor, if is_address { base } else { BLANK });
        let next = self.jump_here();
        for &operand in &below[..3] {
            if !is_address {
                self.copy(cursor, address);
                self.op(relocation, address);
            }
            self.load_through(if is_address { cursor } else { address }, operand);
            self.add_constant(1, cursor);
        }
        for (slot, operand) in (0..2).zip(below) {
            self.copy(operand, execute.plus(slot));
            self.op(relocation, execute.plus(slot));
        }
        self.place(execute);
        self.branch(BLANK, BLANK, taken);
        self.jump(next);
        self.place(taken);
        self.copy(below[2], cursor);
        if self.choose.one_in(2) {
            self.branch(self.zero, below[2], done);
        }
        if is_address {
            self.op(relocation, cursor);
        }
        self.jump(next);
        self.place(done);
    }

    /// Writes every word of the program once, as a loader would.
    fn load_program(&mut self, cells: &[Word], words: &[i64]) {
        let copies: Vec<_> = words.iter().map(|&word| self.adding(Word::Number(word))).collect();
        cells.iter().for_each(|&cell| self.fill(cell, BLANK));
        let (counter, done) = (self.number(words.len() as i64), self.label());
        self.branch(self.zero, counter, done);
        let top = self.here();
        self.op(copies[0], cells[0]);
        (0..2).for_each(|slot| self.add_constant(1, top.plus(slot)));
        self.count_down(counter, done);
        self.jump(top);
        self.place(done);
    }

    fn interpreted_program(&mut self) -> Vec<i64> {
        let machine = if self.machine == "subneg" { "subneg" } else { "subleq" };
        let mut guest = Generator::new(self.choose, machine, (self.word_bits / 8) as u8);
        guest.arithmetic();
        let top = guest.here();
        for _ in 0..guest.choose.within(1..4) {
            (0..guest.choose.within(1..4)).for_each(|_| guest.arithmetic());
            guest.plain_fragment();
        }
        for _ in 0..guest.choose.within(1..3) {
            guest.rewriting();
        }
        guest.jump(top);
        guest.all_words().map(|word| guest.resolve(word)).collect()
    }

    /// An instruction, and code that changes one of its words or the interpreter's after some turns.
    fn rewriting(&mut self) {
        let (source, variable, past) = (self.source(), self.variable(), self.label());
        let (turns, at) = (self.choose.within(4..30), self.here());
        self.branch(source, variable, at.plus(3));
        self.observe(variable);
        self.place(past);
        let other = self.variable();
        let (cell, value) =
            self.choose.among(&[(at, other), (at.plus(1), other), (at.plus(2), past)]);
        match self.choose.within(0..8) {
            0 => self.after_turns(turns, |this| {
                this.add_constant(3, Word::Number(CURSOR));
                this.observe(variable);
            }),
            1 => {
                let own = Word::Number(self.choose.within(OPERANDS..CURSOR + 1));
                self.after_turns(turns, |this| this.observe(own));
            }
            2 => self.mischief(),
            3 => {
                let constant = self.choose.among(&self.constants);
                self.after_turns(turns, |this| this.add_constant(1, constant));
            }
            4 | 5 => self.after_turns(turns, |this| this.set(cell, value)),
            _ => {
                self.fragile = vec![(cell, value)];
                self.change_a_fragile_cell();
            }
        }
    }
}
