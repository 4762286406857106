//! Loops that have a closed form, and near misses.

use super::generator::{Generator, Word};

impl Generator {
    pub(super) fn closed_form_loop(&mut self) {
        let [one, other, total, note] = [(); 4].map(|()| self.number(0));
        for word in [one, other] {
            let (salt, source) = (self.source(), self.source());
            if self.machine != "addleq" && self.rng.bool() {
                self.copy(source, word);
            } else {
                self.op(salt, word);
            }
        }
        let counts_up = self.rng.u8(..4) == 0;
        let stride = if self.rng.u8(..3) == 0 { self.rng.i64(2..6) } else { 1 };
        let turns = self.rng.i64(1..i64::from(self.bits) + 4);
        let (counter, sign) = (self.number(0), if counts_up { -1 } else { 1 });
        self.add_constant((turns * stride).min(120) * sign, counter);

        let (top, done) = (self.here(), self.label());
        if self.rng.bool() {
            self.double(total);
        }
        let tested = [one, other].into_iter().take(self.rng.usize(..3));
        for word in tested {
            self.test_sign(word, total, note);
        }
        for word in [one, other] {
            if self.rng.u8(..8) > 0 {
                self.double(word);
            }
        }
        match self.rng.u8(..12) {
            0 => self.op(total, one),
            1 => self.op(counter, total),
            2 => self.op(note, total),
            3..=6 => self.gain(total),
            _ => {}
        }
        let step = self.adding(Word::Number(-stride * sign));
        if counts_up {
            self.branch(step, counter, top);
        } else {
            self.branch(step, counter, done);
            self.jump(top);
        }
        self.place(done);
        let variable = self.variable();
        self.op(total, variable);
    }

    fn double(&mut self, word: Word) {
        if self.machine == "addleq" { self.op(word, word) } else { self.add(word, word) }
    }

    fn gain(&mut self, total: Word) {
        let source = self.source();
        self.op(source, total);
    }

    /// Adds to `total` for some values of `word`, in one of the ways that libraries tell its sign.
    fn test_sign(&mut self, word: Word, total: Word, note: Word) {
        let (at_most_zero, chosen, done) = (self.label(), self.label(), self.label());
        self.branch(self.zero, word, at_most_zero);
        let if_positive = if self.rng.u8(..4) == 0 { chosen } else { done };
        self.jump(if_positive);
        self.place(at_most_zero);
        let nudge = [1, 1, -1, 2][self.rng.usize(..4)];
        let [up, down] = [nudge, -nudge].map(|amount| self.adding(Word::Number(amount)));
        match self.rng.u8(..3) {
            0 if self.machine != "addleq" => {
                self.copy(word, note);
                self.branch(up, note, chosen);
            }
            1 if self.machine != "addleq" => {
                self.op(note, note);
                self.branch(word, note, chosen);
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
        self.gain(total);
        self.place(done);
    }
}
