//! Pieces of well-behaved code, in the idioms that compilers use.

use super::generator::{ARRAY_CELLS, Generator, PORT, Word};

/// An operand that is filled in at run time.
const BLANK: Word = Word::Number(0);

impl Generator {
    /// `depth` is how deeply fragments may still nest.
    pub(super) fn fragment(&mut self, depth: u8) {
        // Addleq cannot clear a cell, which most idioms start with.
        let kinds = if self.machine == "addleq" { 8 } else { 23 };
        match self.rng.u8(..kinds) {
            0 if depth > 0 => self.counted_loop(depth - 1),
            1 if depth > 0 => self.conditional(depth - 1),
            2 => self.diamond(),
            3 => self.input_or_output(),
            4 => self.walking_operand(),
            5 => (0..self.rng.u8(3..12)).for_each(|_| self.arithmetic()),
            8 | 9 => self.load(),
            10 | 11 => self.store(),
            12 => self.move_pointer(),
            6 | 20..=22 => self.closed_form_loop(),
            13 if depth > 0 => self.call(depth - 1),
            14 if self.bits > 8 => self.dispatch(),
            15 if self.bits > 8 => self.threaded_code(),
            16 => self.shift_out_bits(),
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

    fn arithmetic(&mut self) {
        let (a, b) = (self.source(), self.variable());
        if self.machine == "muxleq" && self.rng.bool() {
            let selector = if self.rng.bool() { self.zero } else { self.source() };
            self.branch(a, b, selector.plus(-1 << (self.bits - 1)));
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
        let (top, turns) = (self.here(), self.rng.i64(2..7));
        (0..self.rng.u8(1..3)).for_each(|_| self.fragment(depth));
        let done = self.label();
        self.after_turns(turns, |this| this.jump(done));
        self.jump(top);
        self.place(done);
    }

    fn conditional(&mut self, depth: u8) {
        let (a, b, skip) = (self.source(), self.variable(), self.label());
        self.branch(a, b, skip);
        (0..self.rng.u8(1..3)).for_each(|_| self.fragment(depth));
        self.place(skip);
    }

    /// A branch that goes both ways, with short arms.
    fn diamond(&mut self) {
        let (stride, noise) = (self.rng.i64(..) | 1, self.number(0));
        let (stride, other, join) = (self.number(stride), self.label(), self.label());
        self.branch(stride, noise, other);
        (0..self.rng.u8(..3)).for_each(|_| self.arithmetic());
        if self.rng.bool() {
            let (a, b) = (self.source(), self.variable());
            let target = if self.rng.bool() { other } else { join };
            self.branch(a, b, target);
        }
        self.jump(join);
        self.place(other);
        if self.rng.u8(..3) == 0 {
            let turns = self.rng.i64(4..20);
            self.after_turns(turns, Self::input_or_output);
        }

        (0..self.rng.u8(..3)).for_each(|_| self.arithmetic());
        self.place(join);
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

    fn input_or_output(&mut self) {
        let (cell, skip) = (self.variable(), self.label());
        match self.rng.u8(..8) {
            0 => self.branch(PORT, PORT, skip),
            1 if self.machine == "asa" => self.branch(cell, Word::Number(-2), skip),
            1..=3 => self.branch(PORT, cell, skip),
            _ => self.branch(cell, PORT, skip),
        }
        if self.rng.bool() {
            self.arithmetic();
        }
        self.place(skip);
    }

    /// An operand that steps along the array, and starts again unless it is left to wander.
    fn walking_operand(&mut self) {
        let (variable, operand) = (self.variable(), self.here());
        let writes = self.rng.bool();
        if writes {
            self.op(variable, self.array)
        } else {
            self.op(self.array, variable)
        }
        let operand = operand.plus(writes.into());
        self.add_constant(1, operand);
        if self.rng.u8(..5) > 0 {
            self.after_turns(ARRAY_CELLS, |this| this.add_constant(-ARRAY_CELLS, operand));
        }
    }

    fn pointer(&mut self) -> Word {
        self.pointers[self.rng.usize(..self.pointers.len())]
    }

    fn move_pointer(&mut self) {
        let pointer = self.pointer();
        self.add_constant(1, pointer);
        self.after_turns(3, |this| this.add_constant(-3, pointer));
    }

    fn load_through(&mut self, pointer: Word, to: Word) {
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

    fn store_through(&mut self, pointer: Word, from: Word, clears: bool) {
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
        let (pointer, from, clears) = (self.pointer(), self.source(), self.rng.bool());
        self.store_through(pointer, from, clears);
    }

    fn jump_through(&mut self, target: Word) {
        let jump = self.label();
        self.copy(target, jump.plus(2));
        self.place(jump);
        self.jump(BLANK);
    }

    fn call(&mut self, depth: u8) {
        if self.subroutines.is_empty() || self.rng.u8(..3) == 0 {
            let (past, exit) = (self.label(), self.label());
            self.jump(past);
            let entry = self.here();
            self.fragment(depth);
            self.place(exit);
            self.jump(BLANK);
            self.place(past);
            self.subroutines.push((entry, exit));
        }
        let ((entry, exit), back) =
            (self.subroutines[self.rng.usize(..self.subroutines.len())], self.label());
        self.set(exit.plus(2), back);
        self.jump(entry);
        self.place(back);
    }

    /// A jump through a table that has too many targets to compare one by one.
    fn dispatch(&mut self) {
        let (count, done) = (self.rng.i64(2..9), self.label());
        let cases: Vec<_> = (0..count).map(|_| self.label()).collect();
        let table: Vec<_> = cases.iter().map(|&case| self.cell(case)).collect();
        let (cursor, target) = (self.cell(table[0]), self.number(0));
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

    /// An interpreter of threaded code, with calls and branches, and a program for it.
    fn threaded_code(&mut self) {
        let stack = self.number(0);
        (0..3).for_each(|_| _ = self.number(0));
        let [ip, target, stack_pointer] = [BLANK, BLANK, stack].map(|value| self.cell(value));
        let (start, done) = (self.number(0), self.label());
        self.copy(start, ip);
        let next = self.here();
        self.load_through(ip, target);
        self.add_constant(1, ip);
        self.jump_through(target);

        let primitive = |this: &mut Self, body: &dyn Fn(&mut Self)| {
            let address = this.here();
            body(this);
            this.jump(next);
            address
        };
        let go = |this: &mut Self| {
            this.load_through(ip, target);
            this.copy(target, ip);
        };
        let call = primitive(self, &|this| {
            this.add_constant(1, stack_pointer);
            this.store_through(stack_pointer, ip, true);
            go(this);
        });
        let leave = primitive(self, &|this| {
            this.load_through(stack_pointer, ip);
            this.add_constant(-1, stack_pointer);
            this.add_constant(1, ip);
        });
        let repeat = primitive(self, &|this| {
            this.after_turns(5, |this| {
                this.add_constant(1, ip);
                this.jump(next);
            });
            go(this);
        });
        let work: Vec<_> = (0..4).map(|_| primitive(self, &Self::plain_fragment)).collect();
        self.place(done);

        let mut callee = None;
        for last in [leave, leave, done] {
            let first = self.cell(work[0]);
            for _ in 0..self.rng.u8(1..6) {
                let words = match callee {
                    Some(callee) if self.rng.bool() => vec![call, callee],
                    _ => vec![work[self.rng.usize(..work.len())]],
                };
                words.into_iter().for_each(|word| _ = self.cell(word));
            }
            if self.rng.bool() {
                [repeat, first].into_iter().for_each(|word| _ = self.cell(word));
            }
            self.cell(last);
            callee = Some(first);
            self.fill(start, first);
        }
    }

    fn plain_fragment(&mut self) {
        [Self::arithmetic, Self::load, Self::store, Self::diamond][self.rng.usize(..4)](self);
    }
}
