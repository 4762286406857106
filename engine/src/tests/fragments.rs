//! Pieces of well-behaved code, in the idioms that compilers use.

use super::generator::{ARRAY_CELLS, BLANK, Generator, PORT, Word};

impl Generator<'_> {
    /// `depth` is how deeply fragments may still nest.
    pub(super) fn fragment(&mut self, depth: u8) {
        // Addleq cannot clear a cell, which most idioms start with.
        let kinds = if self.machine == "addleq" { 8 } else { 22 };
        match self.choose.within(0..kinds) {
            0 if depth > 0 => self.counted_loop(depth - 1),
            1 if depth > 0 => self.conditional(depth - 1),
            2 => self.diamond(),
            3 => self.input_or_output(),
            4 => self.walking_operand(),
            5 => (0..self.choose.within(3..12)).for_each(|_| self.arithmetic()),
            8 | 9 => self.load(),
            10 | 11 => self.store(),
            12 => self.move_pointer(),
            6 | 20 => self.closed_form_loop(),
            21 => self.branches(),
            13 if depth > 0 => self.call(depth - 1),
            14 if self.bits > 8 => self.dispatch(),
            15 => self.aliased_accesses(4),
            16 => self.shift_out_bits(),
            19 if self.bits > 32 => self.long_shift(),
            17 => {
                let (from, to) = (self.source(), self.variable());
                self.copy(from, to);
            }
            18 => {
                let (from, to) = (self.source(), self.variable());
                self.add(from, to);
            }
            _ => self.arithmetic(),
        }
    }

    pub(super) fn arithmetic(&mut self) {
        let (a, b) = (self.source(), self.variable());
        if self.machine == "muxleq" && self.choose.one_in(2) {
            let selector = if self.choose.one_in(2) { self.zero } else { self.source() };
            self.branch(a, b, self.selecting(selector));
        } else {
            self.op(a, b);
        }
    }

    pub(super) fn add(&mut self, from: Word, to: Word) {
        self.op(from, self.zero);
        self.op(self.zero, to);
        self.op(self.zero, self.zero);
    }

    pub(super) fn copy(&mut self, from: Word, to: Word) {
        self.op(to, to);
        self.add(from, to);
    }

    pub(super) fn set(&mut self, to: Word, value: Word) {
        let source = self.adding(value);
        self.op(to, to);
        self.op(source, to);
    }

    fn counted_loop(&mut self, depth: u8) {
        let (top, turns) = (self.here(), self.choose.within(2..7));
        (0..self.choose.within(1..3)).for_each(|_| self.fragment(depth));
        let done = self.label();
        self.after_turns(turns, |this| this.jump(done));
        self.jump(top);
        self.place(done);
    }

    fn conditional(&mut self, depth: u8) {
        let (a, b, skip) = (self.source(), self.variable(), self.label());
        self.branch(a, b, skip);
        (0..self.choose.within(1..3)).for_each(|_| self.fragment(depth));
        self.place(skip);
    }

    /// More doublings in a row than a factor of a sum has bits.
    fn long_shift(&mut self) {
        let word = self.variable();
        let salt = self.noise();
        self.op(salt, word);
        (0..33).for_each(|_| self.double(word));
        self.observe(word);
    }

    fn shift_out_bits(&mut self) {
        let (word, ones, clear, done) =
            (self.variable(), self.variable(), self.label(), self.label());
        self.branch(self.zero, word, clear);
        self.jump(done);
        self.place(clear);
        self.add_constant(1, ones);
        self.place(done);
        self.add(word, word);
        let salt = self.source();
        self.op(salt, word);
    }

    pub(super) fn input_or_output(&mut self) {
        let (cell, skip) = (self.variable(), self.label());
        match self.choose.within(0..8) {
            0 => self.branch(PORT, PORT, skip),
            1 if self.machine == "asa" => self.branch(cell, Word::Number(-2), skip),
            1..=3 => self.branch(PORT, cell, skip),
            _ => self.branch(cell, PORT, skip),
        }
        if self.choose.one_in(2) {
            self.arithmetic();
        }
        self.place(skip);
    }

    /// An operand that steps along the array, and starts again unless it is left to wander.
    fn walking_operand(&mut self) {
        let (variable, operand) = (self.variable(), self.here());
        let writes = self.choose.one_in(2);
        if writes {
            self.op(variable, self.array)
        } else {
            self.op(self.array, variable)
        }
        let operand = operand.plus(writes.into());
        self.add_constant(1, operand);
        if !self.choose.one_in(5) {
            self.after_turns(ARRAY_CELLS, |this| this.add_constant(-ARRAY_CELLS, operand));
        }
    }

    fn pointer(&mut self) -> Word {
        self.choose.among(&self.pointers)
    }

    fn move_pointer(&mut self) {
        let pointer = self.pointer();
        self.add_constant(1, pointer);
        self.after_turns(3, |this| this.add_constant(-3, pointer));
    }

    pub(super) fn load_through(&mut self, pointer: Word, to: Word) {
        let load = self.label();
        self.copy(pointer, load);
        self.op(to, to);
        self.place(load);
        self.add(BLANK, to);
    }

    fn load(&mut self) {
        let (pointer, to) = (self.pointer(), self.variable());
        self.load_through(pointer, to);
    }

    pub(super) fn store_through(&mut self, pointer: Word, from: Word, clears: bool) {
        let (clear, add) = (self.label(), self.label());
        if clears {
            self.copy(pointer, clear);
            self.copy(pointer, clear.plus(1));
            self.place(clear);
            self.op(BLANK, BLANK);
        }
        self.copy(pointer, add.plus(1));
        self.op(from, self.zero);
        self.place(add);
        self.op(self.zero, BLANK);
        self.op(self.zero, self.zero);
    }

    fn store(&mut self) {
        let (pointer, from, clears) = (self.pointer(), self.source(), self.choose.one_in(2));
        self.store_through(pointer, from, clears);
    }

    pub(super) fn jump_through(&mut self, target: Word) {
        let jump = self.label();
        self.copy(target, jump.plus(2));
        self.place(jump);
        self.jump(BLANK);
    }

    fn call(&mut self, depth: u8) {
        if self.subroutines.is_empty() || self.choose.one_in(3) {
            let (past, exit) = (self.label(), self.label());
            self.jump(past);
            let entry = self.here();
            self.fragment(depth);
            self.place(exit);
            self.jump(BLANK);
            self.place(past);
            self.subroutines.push((entry, exit));
        }
        let ((entry, exit), back) = (self.choose.among(&self.subroutines), self.label());
        self.set(exit.plus(2), back);
        self.jump(entry);
        self.place(back);
    }

    /// A jump through a table that has too many targets to compare one by one.
    pub(super) fn dispatch(&mut self) {
        let (count, done) = (self.choose.within(2..9i64), self.label());
        let cases: Vec<_> = (0..count).map(|_| self.label()).collect();
        let table: Vec<_> = cases.iter().map(|&case| self.cell(case)).collect();
        let (cursor, target) = (self.cell(table[0]), self.number(0));
        // Targets that it has never had, on either side of the others.
        let stranger = self.choose.among(&[Word::Number(0), done]);
        self.fragile.push((table[1], stranger));
        self.load_through(cursor, target);
        self.add_constant(1, cursor);
        self.after_turns(count, |this| this.add_constant(-count, cursor));
        self.jump_through(target);
        for case in cases {
            self.place(case);
            self.plain_fragment();
            self.jump(done);
        }
        self.place(done);
    }

    pub(super) fn plain_fragment(&mut self) {
        self.choose.among(&[Self::arithmetic, Self::load, Self::store, Self::diamond])(self);
    }
}
