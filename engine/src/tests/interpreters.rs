//! An interpreter of threaded code, with calls and branches, and a program for it.

use super::generator::{BLANK, Generator, PORT, Word};

/// The addresses of its ops.
struct Ops {
    call: Word,
    /// A plain return, and one that may skip the op after the call.
    leaves: [Word; 2],
    /// Each may skip the next op.
    skips: [Word; 3],
    repeat: Word,
    /// Has two operands, and reads input into the cell at the second if that at the first is positive.
    read_if: Word,
    work: Vec<Word>,
    /// Leaves the interpreter.
    done: Word,
}

impl Generator<'_> {
    pub(super) fn guest_interpreter(&mut self) {
        // The program comes first. The cursor is an address, or an index that passes through zero.
        let (program, length) = (self.number(0), 60);
        (1..length).for_each(|_| _ = self.number(0));
        let base = self.choose.one_in(3).then(|| self.choose.within(1..20));
        let cursor_at =
            |index: i64| base.map_or(program.plus(index), |base| Word::Number(index - base));
        let (cursor, start) = (self.number(0), self.number(0));
        self.copy(start, cursor);
        let ops = self.interpreter(cursor, base.map(|base| program.plus(base)));

        let (mut words, mut callee, mut work_at) = (Vec::new(), None, Vec::new());
        for last in [ops.leaves[0], self.choose.among(&ops.leaves), ops.done] {
            let first = cursor_at(words.len() as i64);
            for number in 0..self.choose.within(2..5) {
                match callee.filter(|_| number > 0 && self.choose.one_in(2)) {
                    Some(callee) => words.extend([ops.call, callee]),
                    None if self.choose.one_in(4) => words.push(self.choose.among(&ops.skips)),
                    None => {}
                }
                work_at.push(program.plus(words.len() as i64));
                words.push(self.choose.among(&ops.work));
            }
            if self.choose.one_in(2) {
                words.extend([ops.repeat, first]);
            }

            words.push(last);
            callee = Some(first);
            self.fill(start, first);
        }
        (0..).zip(words).for_each(|(index, word)| self.fill(program.plus(index), word));
        let changed = self.choose.among(&work_at);
        self.fragile.push((changed, ops.work[0]));
    }

    /// Runs a program for so long that it is compiled before the way out has been seen. So it is
    /// never in one region with a loop, before or after it, that shares cells with it.
    pub(super) fn guest_program_and_loop(&mut self) {
        let cells = [(); 12].map(|()| self.number(0));
        let rounds = self.choose.within(70..90);
        let [cursor, on, late, harmless, constant] =
            [0, 1, 0, 0, 5].map(|value| self.number(value));
        let (patches, is_loop_first) = ([self.number(0), self.number(0)], self.choose.one_in(2));
        if is_loop_first {
            self.keep_patching(cells[7], patches, constant);
        }
        self.set(late, Word::Number(2 - rounds));
        let (again, done) = (self.here(), self.label());
        self.set(cursor, cells[0]);
        let ops = self.interpreter(cursor, None);
        self.add_constant(1, late);
        self.after_turns(rounds, |this| this.jump(done));
        self.jump(again);
        self.place(done);
        if !is_loop_first {
            // Patching the program now would drop its code.
            self.keep_patching(harmless, patches, constant);
        }

        // The second store is made only in the last round, so perhaps never by the interpreter.
        let target =
            if self.bits > 16 && self.choose.one_in(4) { Word::Number(1 << 17) } else { constant };
        let stores = [ops.read_if, on, harmless, ops.read_if, late, target];
        let words = [&stores[..], &ops.skips, &[ops.skips[0], ops.done, ops.done]].concat();
        cells.into_iter().zip(words).for_each(|(cell, word)| self.fill(cell, word));
        patches.into_iter().zip(ops.skips).for_each(|(patch, op)| self.fill(patch, op.negated()));
    }

    /// Runs a program of 400 ops, nearly all of which can be reached in two ways. If the cursor
    /// `is_index`, it is zero in the middle of them.
    #[cfg(test)]
    pub(super) fn long_guest_program(&mut self, is_index: bool) {
        let cells: Vec<_> = (0..400).map(|_| self.number(0)).collect();
        let cursor_at =
            |index: usize| if is_index { Word::Number(index as i64 - 200) } else { cells[index] };
        let cursor = self.number(0);
        self.set(cursor, cursor_at(0));
        let ops = self.interpreter(cursor, is_index.then_some(cells[200]));
        let mut words = vec![ops.call, cursor_at(398), ops.call, cursor_at(399)];
        words.extend(ops.skips.iter().cycle().take(392));
        words.extend([ops.done, ops.done, ops.leaves[0], ops.leaves[1]]);
        cells.iter().zip(words).for_each(|(&cell, word)| self.fill(cell, word));
    }

    /// Runs a program in which two ops jump to themselves, so that the cursor comes back to its value.
    #[cfg(test)]
    pub(super) fn guest_program_that_stands_still(&mut self) {
        let (cells, cursor) = ([(); 10].map(|()| self.number(0)), self.number(0));
        self.set(cursor, cells[0]);
        let ops = self.interpreter(cursor, None);
        let words = [
            &[ops.repeat, cells[0], ops.repeat, cells[2]],
            &ops.skips[..],
            &[ops.work[1], ops.done, ops.done],
        ];
        cells.into_iter().zip(words.concat()).for_each(|(cell, word)| self.fill(cell, word));
    }

    /// A loop of its own that writes `cell` by name, from each of `patches` on alternate runs, and
    /// reads `constant`.
    fn keep_patching(&mut self, cell: Word, patches: [Word; 2], constant: Word) {
        let (spare, done) = (self.number(0), self.label());
        self.copy(patches[0], spare);
        self.copy(patches[1], patches[0]);
        self.copy(spare, patches[1]);
        let top = self.jump_here();
        self.op(cell, cell);
        self.op(patches[0], cell);
        self.observe(constant);
        self.after_turns(120, |this| this.jump(done));
        self.jump(top);
        self.place(done);
    }

    /// Runs the ops at `base` plus the `cursor`.
    fn interpreter(&mut self, cursor: Word, base: Option<Word>) -> Ops {
        let stack = self.number(0);
        (0..3).for_each(|_| _ = self.number(0));
        let [address, target, stack_pointer] = [BLANK, BLANK, stack].map(|value| self.cell(value));
        let fetch = |this: &mut Self| {
            let Some(base) = base else { return this.load_through(cursor, target) };
            let offset = this.adding(base);
            this.copy(cursor, address);
            this.op(offset, address);
            this.load_through(address, target);
        };
        let next = self.jump_here();
        fetch(self);
        self.add_constant(1, cursor);
        self.jump_through(target);

        let op = |this: &mut Self, body: &dyn Fn(&mut Self)| {
            let address = this.here();
            body(this);
            this.jump(next);
            address
        };
        let go = |this: &mut Self| {
            fetch(this);
            this.copy(target, cursor);
        };
        let call = op(self, &|this| {
            this.add_constant(1, stack_pointer);
            this.store_through(stack_pointer, cursor, true);
            go(this);
        });
        let leave = |this: &mut Self| {
            this.load_through(stack_pointer, cursor);
            this.add_constant(-1, stack_pointer);
            this.add_constant(1, cursor);
        };
        let skip = |this: &mut Self| {
            let noise = this.noise();
            this.branch(this.zero, noise, next);
            this.add_constant(1, cursor);
        };
        let leave_and_skip = op(self, &|this| {
            leave(this);
            skip(this);
            // Output keeps the two ways apart, so that each knows where it goes on.
            this.op(cursor, PORT);
        });
        let leaves = [op(self, &leave), leave_and_skip];
        let skips = [(); 3].map(|()| op(self, &skip));
        let repeat = op(self, &|this| {
            let turns = this.choose.among(&[3, 5, 40]);
            this.after_turns(turns, |this| {
                this.add_constant(1, cursor);
                this.jump(next);
            });
            go(this);
        });
        let read_if = op(self, &|this| {
            let (flag, read, skip) = (this.number(0), this.label(), this.label());
            fetch(this);
            this.load_through(target, flag);
            this.add_constant(1, cursor);
            fetch(this);
            this.add_constant(1, cursor);
            this.branch(this.zero, flag, skip);
            this.copy(target, read.plus(1));
            this.place(read);
            this.op(PORT, BLANK);
            this.place(skip);
        });
        let work = [Self::plain_fragment, Self::overlapping_stores]
            .repeat(2)
            .iter()
            .map(|body| op(self, body))
            .collect();
        Ops { call, leaves, skips, repeat, read_if, work, done: self.here() }
    }

    /// Stores through one pointer and reads it back, past a store through another that
    /// comes to be the same.
    fn overlapping_stores(&mut self) {
        let cells = [self.number(0), self.number(0)];
        let [one, other] = cells.map(|cell| self.cell(cell));
        [one, other].into_iter().for_each(|pointer| self.add_constant(0, pointer));
        let (turns, nine, variable) = (self.choose.within(20..80), self.number(9), self.variable());
        self.after_turns(turns, |this| this.set(other, cells[0]));
        let (first, second) = (self.choose.among(&[nine, nine, variable]), self.source());
        self.store_through(one, first, true);
        let clears = self.choose.one_in(2);
        self.store_through(other, if clears { self.zero } else { second }, clears);
        self.load_through(one, variable);
        self.observe(variable);
    }
}
