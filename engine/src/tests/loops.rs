//! Loops that have a closed form, some of them spoiled at random.

use super::generator::{Generator, Word};

/// The cells of a loop, by what they are meant for.
#[derive(Clone, Copy)]
struct Cells {
    /// These two double.
    one: Word,
    other: Word,
    total: Word,
    /// Written, and not read.
    note: Word,
    /// Changed only outside the loop.
    steady: Word,
    counter: Word,
    /// Added to the counter by some loops' tests, and then cleared.
    margin: Word,
}

impl Generator<'_> {
    pub(super) fn closed_form_loop(&mut self) {
        let [one, other, total, note, counter, margin] = [(); 6].map(|()| self.number(0));
        let cells = Cells { one, other, total, note, steady: self.noise(), counter, margin };
        let is_bitwise = !self.choose.one_in(4);
        let words = &[one, other][..if is_bitwise { self.choose.within(1..3) } else { 0 }];
        words.iter().for_each(|&word| self.refill(word));
        self.op(cells.steady, note);
        let sign = if self.machine == "addleq" || self.choose.one_in(3) { -1 } else { 1 };
        let stride = sign * self.choose.among(&[1, 1, 1, 2, 3]);
        self.wind_up(counter, stride);

        let top = if self.choose.one_in(2) { self.jump_here() } else { self.here() };
        let done = self.label();
        if is_bitwise && self.choose.one_in(2) {
            self.double(total);
        }
        for &word in words {
            if !self.choose.one_in(4) {
                self.test_sign(word, cells);
            }
            self.double(word);
        }
        match self.choose.within(0..8) {
            0 => self.test_sign(cells.steady, cells),
            1 | 2 => self.spoil(cells),
            3 | 4 => self.gain(cells),
            _ => {}
        }
        self.loop_test(cells, stride, top, done);
        self.place(done);
        [total, note].into_iter().for_each(|cell| self.observe(cell));
        if self.choose.one_in(4) {
            // The scratch cell is not zero at the top, just once.
            let turns = self.choose.within(3..12);
            self.after_turns(turns, |this| this.add_constant(1, this.zero));
        }
    }

    /// Gives a doubling word bits again: many, a few at either end, or none.
    fn refill(&mut self, word: Word) {
        let largest = i64::MAX >> (64 - self.bits);
        let extreme = Word::Number(self.choose.among(&[1, 1, -1, 0, largest, !largest]));
        let source = if self.choose.one_in(3) { self.adding(extreme) } else { self.noise() };
        self.op(word, word);
        self.op(source, word);
    }

    /// Sets `counter` for a number of turns that is fixed, or that grows from one run to the next.
    fn wind_up(&mut self, counter: Word, stride: i64) {
        let bits = i64::from(self.bits);
        let most = if self.bits > 8 && self.choose.one_in(8) { 1100 } else { bits + 4 };
        let near_a_word = self.choose.among(&[bits, 32, 64]) - self.choose.within(-1..4);
        let turns = if self.choose.one_in(3) { near_a_word } else { self.choose.within(1..most) };
        let length = self.adding(Word::Number(turns.min(i64::MAX >> (64 - bits) >> 1) * stride));
        if self.choose.one_in(2) {
            let change = self.choose.among(&[-1, 1]);
            self.add_constant(change, length);
        }
        if self.machine != "addleq" {
            self.op(counter, counter);
        }
        self.op(length, counter);
    }

    /// Takes `stride` off the counter, and goes to `top` until that has crossed zero.
    fn loop_test(&mut self, cells: Cells, stride: i64, top: Word, done: Word) {
        let (mut step, mut tested) = (self.adding(Word::Number(-stride)), cells.counter);
        self.fragile.push((step, Word::Number(stride * 2)));
        if self.machine != "addleq" && self.choose.one_in(3) {
            self.op(step, tested);
            self.add(tested, cells.margin);
            (step, tested) = (self.zero, self.number(0));
            self.copy(cells.margin, tested);
            self.op(cells.margin, cells.margin);
        }
        if stride < 0 {
            return self.branch_unless_positive(step, tested, top);
        }
        self.branch_unless_positive(step, tested, done);
        // What comes after the test is not part of the last turn.
        let (own, variable) = (self.here(), self.variable());
        match self.choose.within(0..6) {
            0 | 1 => self.set(cells.note, Word::Number(7)),
            2 => self.op(cells.note, cells.note),
            3 => {
                self.fragile.push((own, variable));
                self.gain(cells);
            }
            _ => {}
        }
        self.jump(top);
    }

    pub(super) fn double(&mut self, word: Word) {
        if self.machine == "addleq" { self.op(word, word) } else { self.add(word, word) }
    }

    fn gain(&mut self, cells: Cells) {
        let source = if self.choose.one_in(2) { cells.steady } else { self.source() };
        self.op(source, cells.total);
    }

    /// Makes a cell do what it is not meant for.
    fn spoil(&mut self, cells: Cells) {
        let Cells { one, other, total, note, steady, counter, margin } = cells;
        let any = [one, other, total, note, counter];
        let (from, to) = (self.choose.among(&any), self.choose.among(&[one, total, note, steady]));
        match self.choose.within(0..7) {
            0 => self.test_sign(from, cells),
            1 => self.add_constant(1, to),
            2 => self.double(to),
            3 => self.copy(from, note),
            4 => self.op(from, margin),

            _ => self.op(from, to),
        }
    }

    /// Does something for some values of `word`, in one of the ways that libraries tell its sign.
    fn test_sign(&mut self, word: Word, cells: Cells) {
        let (at_most_zero, chosen, done) = (self.label(), self.label(), self.label());
        if !self.choose.one_in(3) {
            self.branch(self.zero, word, at_most_zero);
            let if_positive = if self.choose.one_in(4) { chosen } else { done };
            self.jump(if_positive);
        }
        self.place(at_most_zero);
        let nudge = self.choose.among(&[1, 1, 1, -1, -1, 0, 2, -2, 3]);
        let [up, down] = [nudge, -nudge].map(|amount| self.adding(Word::Number(amount)));
        match self.choose.within(0..3) {
            0 if self.machine != "addleq" => {
                self.copy(word, cells.note);
                self.branch(up, cells.note, chosen);
            }
            1 if self.machine != "addleq" => {
                self.op(cells.note, cells.note);
                self.branch(word, cells.note, chosen);
            }
            _ => {
                let restore = self.label();
                self.branch(up, word, restore);
                self.op(down, word);
                self.jump(done);
                self.place(restore);
                self.op(down, word);
                self.jump(chosen);
            }
        }
        self.jump(done);
        self.place(chosen);
        let nudge = self.choose.among(&[-1, 1]);
        match self.choose.within(0..12) {
            0 => self.set(cells.note, Word::Number(5)),
            1 => self.add_constant(nudge, cells.counter),
            2 => self.add_constant(nudge * 3, cells.margin),
            3 => self.op(cells.total, cells.total),
            _ => self.gain(cells),
        }
        self.place(done);
    }
}
