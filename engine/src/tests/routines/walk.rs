//! Code that finds the bits of a word, one after another.

use std::ops::Range;

use super::style::{Layout, Walk};
use super::writer::{Arm, Writer};
use crate::tests::generator::{BLANK, Word};

/// Which bit a stage is for. A loop's is for any.
pub(super) type Position = Option<u32>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Before,
    /// The bit is known to be set, or clear.
    Bit(bool),
    After,
}

/// Writes what an operation does in each phase of a stage.
pub(super) type Work<'a> = &'a dyn Fn(&mut Writer, Position, Phase);

impl Writer<'_, '_> {
    /// A copy of `operand`, ready to be walked.
    pub(super) fn prepare(&mut self, operand: Word) -> Word {
        let (word, style) = (self.variable(), self.style);
        self.copy(operand, word);
        if style.walk == Walk::Reversing {
            let reversed = self.variable();
            self.clear(reversed);
            (self.style.walk, self.style.layout) = (Walk::Biased, Layout::Unrolled);
            let word = self.prepare(word);
            self.walk(&[word], 0..style.width, &|this, position, phase| {
                if let (Some(position), Phase::Bit(true)) = (position, phase) {
                    this.increase(reversed, 1 << (this.sign_position() - position));
                }
            });
            self.style = style;
            return reversed;
        }
        if style.width <= self.sign_position() {
            self.bias(word);
        }
        word
    }

    /// Brings a word that is not negative into the form in which it is compared with powers.
    fn bias(&mut self, word: Word) {
        match self.style.walk {
            Walk::Biased | Walk::Lattice | Walk::Alternating => {
                self.increase(word, self.threshold())
            }
            Walk::Negated => {
                self.negate(word);
                self.increase(word, self.threshold() - 1);
            }
            _ => {}
        }
    }

    /// A stage for each of `positions`, which are the next ones of all the `words`. The bits of the
    /// first word are tested here, and those of any other by the `work`.
    pub(super) fn walk(&mut self, words: &[Word], mut positions: Range<u32>, work: Work) {
        let walk = self.style.walk;
        let sign_is_special =
            matches!(walk, Walk::Biased | Walk::Lattice | Walk::Alternating | Walk::Sentinel);
        if sign_is_special && positions.contains(&self.sign_position()) {
            self.stage(words, positions.next_back(), work);
        }
        if positions.is_empty() {
            return;
        }
        let mut in_order: Vec<_> = positions.collect();
        if !walk.is_upward() {
            in_order.reverse();
        }
        match self.style.layout {
            _ if matches!(walk, Walk::Lattice | Walk::Alternating) => {
                self.in_copies(words[0], &in_order, work)
            }
            Layout::Unrolled => in_order.iter().for_each(|&at| self.stage(words, Some(at), work)),
            Layout::UntilZero => {
                let (top, done, nothing) = (self.code.here(), self.code.label(), self.constant(0));
                self.stage(words, None, work);
                self.code.branch(nothing, words[0], done);
                self.jump(top);
                self.code.place(done);
            }
            _ if matches!(walk, Walk::Biased | Walk::MaskingDown | Walk::MaskingUp) => {
                self.with_each_power(&in_order, &|this| this.stage(words, None, work));
            }
            _ => self.repeat(in_order.len() as u32, None, &|this| this.stage(words, None, work)),
        }
    }

    /// A loop in which the power is doubled, halved, or else read from a table.
    fn with_each_power(&mut self, positions: &[u32], body: &dyn Fn(&mut Writer)) {
        let (power, times) = (self.power, positions.len() as u32);
        let is_upward = self.style.walk.is_upward();
        if is_upward || self.code.has_moves {
            self.set(power, 1 << positions[0]);
            return self.repeat(times, None, &|this| {
                body(this);
                if is_upward { this.double(power) } else { this.halve(power) }
            });
        }
        let table: Vec<_> = positions.iter().map(|at| self.adding(1 << at)).collect();
        let read = self.code.label();
        self.code.set(read, table[0]);
        self.repeat(times, None, &|this| {
            this.clear(power);
            this.code.place(read);
            this.code.op(BLANK, power);
            this.code.add_constant(1, read);
            body(this);
        });
    }

    pub(super) fn stage(&mut self, words: &[Word], position: Position, work: Work) {
        self.parts.stages.push(self.code.here());
        work(self, position, Phase::Before);
        self.on_bit(words[0], position, &|this, is_set| this.arm(position, is_set, work));
        work(self, position, Phase::After);
        let is_sign = position == Some(self.sign_position());
        for &word in words {
            match self.style.walk {
                Walk::Overflowing | Walk::Doubling | Walk::Reversing => self.double(word),
                Walk::Sentinel => {
                    self.double(word);
                    self.increase(word, is_sign.into());
                }
                Walk::Shifting => self.halve(word),
                _ if is_sign => self.bias(word),
                _ => {}
            }
        }
    }

    fn arm(&mut self, position: Position, is_set: bool, work: Work) {
        if is_set {
            self.leave_room(position);
        }
        work(self, position, Phase::Bit(is_set));
    }

    /// Each stage has a copy for each state that the pc keeps. In a lattice the second is for a word
    /// that is a power short. Otherwise they are for no ones in a row, an odd number and an even one.
    fn in_copies(&mut self, word: Word, positions: &[u32], work: Work) {
        let is_lattice = self.style.walk == Walk::Lattice;
        // The next state after a clear bit, and after a set one.
        let moves: &[[usize; 2]] =
            if is_lattice { &[[1, 0]; 2] } else { &[[0, 1], [0, 2], [0, 1]] };
        let slow_state = (!self.code.choose.one_in(3)).then_some(2);
        let labels = |this: &mut Self| Vec::from_iter(moves.iter().map(|_| this.code.label()));
        let mut starts = labels(self);
        for (number, &position) in positions.iter().enumerate() {
            let nexts = labels(self);
            self.parts.stages.push(starts[0]);
            for (state, start) in starts.into_iter().enumerate().take(number + 1) {
                let sign = if is_lattice && state == 1 { 1 } else { -1 };
                let (power, clear) = (self.adding(sign << position), self.code.label());
                self.code.place(start);
                if slow_state == Some(state) {
                    self.clear(self.tested);
                }
                work(self, Some(position), Phase::Before);
                self.code.branch(power, word, clear);
                for is_set in [true, false] {
                    if !is_set {
                        self.code.place(clear);
                        self.increase(word, i64::from(!is_lattice) << position);
                    }
                    self.arm(Some(position), is_set, work);
                    work(self, Some(position), Phase::After);
                    self.jump(nexts[moves[state][usize::from(is_set)]]);
                }
            }
            starts = nexts;
        }
        if is_lattice {
            self.code.place(starts[1]);
            self.increase(word, 1 << positions[positions.len() - 1]);
            return self.code.place(starts[0]);
        }
        // All ways take as long, so only a cell shows which it was.
        let (note, done) = (self.variable(), self.code.label());
        for (start, amount) in starts.into_iter().zip([3, 5, 9]) {
            self.code.place(start);
            self.increase(note, amount);
            self.jump(done);
        }
        self.code.place(done);
    }

    /// An arm for when the next bit of `word` is set, and one for when it is clear.
    pub(super) fn on_bit(&mut self, word: Word, position: Position, arm: Arm) {
        let is_sign = position == Some(self.sign_position());
        match (self.style.walk, position) {
            (Walk::Sentinel, _) if !is_sign => {
                let nothing = self.nothing();
                self.on_result(nothing, word, arm);
            }
            (Walk::Doubling | Walk::Sentinel | Walk::Reversing, _) => self.on_sign(word, arm),
            (Walk::MaskingDown | Walk::MaskingUp, _) if is_sign => self.on_sign(word, arm),
            (Walk::MaskingDown | Walk::MaskingUp, _) => self.on_mask(word, position, arm),
            (Walk::Shifting, _) => self.on_mask(word, Some(0), arm),
            (Walk::Isolating, Some(position)) => self.on_isolated_bit(word, position, arm),
            (Walk::Overflowing, _) => self.on_power(word, 1 << (self.style.width - 1), arm),
            (_, Some(position)) if is_sign => self.on_sign(word, &|this, is_set| {
                this.increase(word, i64::from(is_set) << position);
                arm(this, is_set);
            }),
            (_, Some(position)) => self.on_power(word, 1 << position, arm),
            (_, None) => self.on_result(self.power, word, &|this, is_clear| {
                if is_clear {
                    this.add(this.power, word);
                }
                arm(this, !is_clear);
            }),
        }
    }

    fn on_power(&mut self, word: Word, power: i64, arm: Arm) {
        let threshold = self.threshold();
        // What the test adds, whether it branches for a set bit, and what each arm adds after it.
        let (amount, branches_if_set, [if_clear, if_set]) = match self.style.walk {
            Walk::Copying => {
                self.set(self.tested, power - 1 + threshold);
                return self.on_result(word, self.tested, &|this, is_set| {
                    this.increase(word, if is_set { -power } else { 0 });
                    arm(this, is_set);
                });
            }
            Walk::Negated => (power, true, [-power, 0]),
            Walk::Biased | Walk::Lattice | Walk::Alternating => (-power, false, [power, 0]),
            _ => (threshold - power, false, [power - threshold, -threshold]),
        };
        let source = self.adding(amount);
        self.on_result(source, word, &|this, is_taken| {
            let is_set = is_taken == branches_if_set;
            this.increase(word, if is_set { if_set } else { if_clear });
            arm(this, is_set);
        });
    }

    fn on_mask(&mut self, word: Word, position: Position, arm: Arm) {
        let (tested, inverse) = (self.tested, &|this: &mut Writer, it: bool| arm(this, !it));
        let (nothing, mask) = (self.nothing(), position.map(|at| 1i64 << at));
        if let Some(mask) = mask.filter(|_| !self.style.tests_a_copy) {
            let others = self.constant(!mask);
            self.clear(tested);
            self.code.branch(word, tested, self.code.selecting(others));
        } else {
            let kept = mask.map_or(self.power, |mask| self.constant(mask));
            self.copy(word, tested);
            self.code.branch(nothing, tested, self.code.selecting(kept));
        }
        if mask.is_some() {
            return self.on_result(nothing, tested, inverse);
        }
        // The power may be the sign.
        self.increase(tested, -1);
        self.on_sign(tested, inverse);
    }

    fn on_isolated_bit(&mut self, word: Word, position: u32, arm: Arm) {
        let (tested, distance) = (self.tested, self.sign_position() - position);
        self.copy(word, tested);
        if distance > 0 {
            self.repeat(distance, None, &|this| this.double(tested));
        }
        self.on_sign(tested, &|this, is_set| {
            this.increase(word, -i64::from(is_set) << position);
            arm(this, is_set);
        });
    }
}
