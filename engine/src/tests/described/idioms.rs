//! Code for the rules that only some machines have. Most of it behaves until it is compiled.

use expanse_image::machine::{Addressing, Arithmetic, SpecialTargets};

use super::program::Program;
use crate::tests::case::SMALL_MEMORY;
use crate::tests::generator::{BLANK, PORT, Word};

/// Wrapping memories are no larger, so adding this changes nothing there.
const WRAP: i64 = 1 << 16;

impl Program<'_> {
    pub(super) fn idiom(&mut self) {
        // Where it adds, a machine cannot clear a cell.
        let kinds = if self.rules.arithmetic == Arithmetic::Add { 5 } else { 13 };
        match self.writer.choose.within(0..kinds) {
            0 => self.name_a_special_cell(),
            1 | 2 if self.rules.addressing == Addressing::Bytes => self.unaligned_access(),
            3 if self.rules.addressing == Addressing::Bytes => self.unaligned_code(),
            1..=3 if self.rules.addressing == Addressing::WrappingCells => self.wrapping_access(),
            1 | 2 => self.name_a_special_cell(),
            3 | 4 => self.read_and_write(),
            5 | 6 => self.straying_target(),
            7 if self.writer.bits > 8 => self.relocated_routine(),
            _ => self.straying_pointer(),
        }
    }

    /// A port, a device, or a cell of the timer or the clock.
    fn special_cell(&mut self) -> Word {
        let mut cells: Vec<_> =
            self.rules.special_cells().map(|it| Word::Number(it as i64)).collect();
        cells.extend(self.ports());
        let beside = i64::from(self.writer.choose.one_in(5)) * self.writer.choose.within(1..3);
        self.writer.choose.among(&cells).plus(beside)
    }

    fn wild_address(&mut self) -> Word {
        match self.writer.choose.within(0..4) {
            0 => self.writer.far_address(),
            1 => Word::Number(SMALL_MEMORY as i64 - self.writer.choose.within(0..2)),
            2 => Word::Number(self.writer.choose.within(-9..0)),
            _ => Word::Number(self.writer.choose.word() | -1 << (self.writer.bits - 1)),
        }
    }

    /// Mostly none.
    fn odd_bytes(&mut self) -> i64 {
        let width = self.cell_width();
        if self.writer.choose.one_in(3) { self.writer.choose.within(1 - width..width) } else { 0 }
    }

    fn name_a_special_cell(&mut self) {
        let (special, variable) = (self.special_cell(), self.writer.variable());
        let (skip, turns) = (self.writer.label(), self.writer.choose.within(10..60));
        let nothing = self.writer.number(0);
        match self.writer.choose.within(0..4) {
            0 => self.writer.after_turns(turns, |writer| writer.op(variable, special)),
            1 => self.writer.after_turns(turns, |writer| writer.op(special, special)),
            2 => self.writer.branch(nothing, special, skip),
            _ => self.writer.branch(special, variable, skip),
        }
        // On a clock, these are the nanoseconds.
        self.writer.observe(if self.has_indirection() { Word::Number(66) } else { variable });
        self.writer.place(skip);
    }

    fn read_and_write(&mut self) {
        let ([input, output], variable) = (self.ports(), self.writer.variable());
        self.writer.op(input, variable);
        self.writer.observe(variable);
        if self.rules.input.is_none() {
            self.writer.op(input, input);
        }
        self.writer.op(variable, output);
    }

    /// Sets `cell` to `address` and so many `bytes` on every `turns`-th arrival.
    fn set_after(&mut self, turns: i64, cell: Word, address: Word, bytes: i64) {
        let source = self.writer.adding(address);
        self.nudge(source, -bytes);
        self.writer.after_turns(turns, |writer| {
            writer.op(cell, cell);
            writer.op(source, cell);
        });
    }

    /// A pointer that is on the array, except in one turn of many.
    fn straying_pointer(&mut self) {
        let home = self.writer.array.plus(self.writer.choose.within(0..4));
        let (pointer, variable) = (self.writer.cell(home), self.writer.variable());
        let landing = match self.writer.choose.within(0..12) {
            0 => self.writer.code_cell(),
            1 => pointer,
            2 | 3 => self.writer.source(),
            4 => variable,
            5 | 6 => self.wild_address(),
            _ => self.special_cell(),
        };
        let (turns, bytes) = (self.writer.choose.within(15..60), self.odd_bytes());
        self.set_after(turns, pointer, landing, bytes);
        for _ in 0..self.writer.choose.within(1..4) {
            let (way, next) = (self.writer.choose.within(0..5), (self.after_next(), 0));
            match (self.has_indirection(), way) {
                (true, 0 | 1) => self.nudged([(pointer, 1), (variable, 0), next]),
                (true, 2) => self.nudged([(variable, 0), (pointer, 1), next]),
                (true, 3) => self.nudged([(pointer, 1), (pointer, 1), next]),
                (_, 0 | 1) => self.writer.load_through(pointer, variable),
                _ => self.writer.store_through(pointer, variable, way == 3),
            }
            self.writer.observe(variable);
        }
        self.writer.set(pointer, home);
    }

    /// A C that is long harmless, and then may halt the machine, whether it is taken or not.
    fn straying_target(&mut self) {
        let (at, skip) = (self.writer.label(), self.writer.label());
        let usual = self.writer.choose.among(&[at.plus(3), skip]);
        let (target, wild) = (self.writer.cell(usual), self.wild_address());
        let landing = self.writer.choose.among(&[BLANK, BLANK, at, at, skip, PORT, wild]);
        let (turns, bytes) = (self.writer.choose.within(30..150), self.odd_bytes());
        self.set_after(turns, target, landing, bytes);
        let (a, b) = (self.writer.source(), self.writer.noise());
        if self.has_indirection() && !self.writer.choose.one_in(4) {
            self.writer.place(at);
            self.nudged([(a, 0), (b, 0), (target, 1)]);
        } else {
            self.writer.copy(target, at.plus(2));
            self.writer.place(at);
            self.writer.branch(a, b, BLANK);
        }
        self.writer.arithmetic();
        self.writer.place(skip);
        self.writer.set(target, usual);
    }

    pub(super) fn jump_through(&mut self, target: Word) {
        if !self.has_indirection() {
            return self.writer.jump_through(target);
        }
        self.writer.jump(target);
        self.nudge(Word::Number(self.writer.code.len() as i64 - 1), 1);
    }

    /// A word that overlaps two cells, which other code takes as constants or keeps in registers.
    fn unaligned_access(&mut self) {
        let (first, variable) = (self.writer.source(), self.writer.variable());
        let word = (first, self.writer.choose.within(1..self.cell_width()));
        let (done, turns) = (self.writer.label(), self.writer.choose.among(&[1, 5, 30]));
        let (due, counter) = (self.writer.label(), self.writer.number(turns));
        self.writer.count_down(counter, due);
        self.writer.jump(done);
        self.writer.place(due);
        let [a, b] = self.writer.choose.among(&[
            [word, (variable, 0)],
            [(variable, 0), word],
            [(first, 0), word],
            [word, word],
        ]);
        self.nudged([a, b, (done, 0)]);
        self.writer.add_constant(turns, counter);
        self.writer.place(done);
        [first, first.plus(1)].into_iter().for_each(|cell| self.writer.observe(cell));
    }

    fn unaligned_code(&mut self) {
        let [start, back] = [(); 2].map(|()| self.writer.label());
        let bytes = self.writer.choose.within(1..self.cell_width());
        self.writer.jump(start);
        self.nudge(Word::Number(self.writer.code.len() as i64 - 1), bytes);
        self.writer.place(start);
        let (a, b) = (self.writer.source(), self.writer.variable());
        self.nudged([(a, 0), (b, 0), (self.after_next(), bytes)]);
        self.writer.jump(back);
        self.writer.branch(BLANK, BLANK, BLANK);
        self.writer.place(back);
        self.unaligned.push((start, back, bytes as usize));
    }

    /// Operands and targets past the end of memory, and the moves and shifts that go with them.
    fn wrapping_access(&mut self) {
        let (a, b) = (self.writer.noise(), self.writer.variable());
        let laps = [(); 3].map(|()| WRAP * self.writer.choose.among(&[0, 0, 0, 0, 1, -1, 999]));
        let mut targets = vec![self.after_next().plus(laps[2].abs())];
        if self.rules.special_targets == SpecialTargets::MultiplexOrShift {
            let selectors = [Word::Number(6), self.writer.source().plus(laps[2].abs())];
            targets.extend(selectors.map(|cell| self.writer.selecting(cell)));
            targets.push(Word::Number(-2));
        }
        let (target, next) = (self.writer.choose.among(&targets), self.writer.label());
        self.writer.branch(a.plus(laps[0]), b.plus(laps[1]), target);
        self.writer.jump(next);
        self.writer.branch(BLANK, BLANK, BLANK);
        self.writer.place(next);
        self.writer.observe(b);
    }

    /// Calls a routine, which is now and then overwritten by a relocated copy of one of two others.
    fn relocated_routine(&mut self) {
        let [start, back] = [(); 2].map(|()| self.writer.label());
        let entry = self.writer.number(0);
        self.writer.jump(start);
        let [routine, one, other] = [(); 3].map(|()| {
            let (at, a, b) = (self.writer.here(), self.writer.source(), self.writer.variable());
            self.writer.branch(a, b, at.plus(3));
            self.writer.jump(back);
            at
        });
        self.writer.place(start);
        for original in [one, other] {
            let (turns, by_pointer) =
                (self.writer.choose.within(10..50), self.writer.choose.one_in(2));
            let (pointer, relocation) = (self.writer.cell(routine), self.writer.number(0));
            self.writer.after_turns(turns, |writer| {
                for offset in 0..6 {
                    if by_pointer {
                        writer.set(pointer, routine.plus(offset));
                        writer.store_through(pointer, original.plus(offset), true);
                    } else {
                        writer.copy(original.plus(offset), routine.plus(offset));
                    }
                }
                writer.set(relocation, original);
                writer.op(relocation, routine.plus(2));
                writer.set(relocation, routine.negated());
                writer.op(relocation, routine.plus(2));
            });
        }
        self.writer.set(entry, routine);
        self.jump_through(entry);
        self.writer.place(back);
    }
}
