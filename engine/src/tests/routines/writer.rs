//! The moves, sums and tests that routines are made of, in the idiom of one style.

use super::style::{Layout, Style};
use crate::tests::generator::{BLANK, Generator, Word};

/// Writes one arm of a branch, given which.
pub(super) type Arm<'a> = &'a dyn Fn(&mut Writer, bool);

pub(super) struct Writer<'a, 'b> {
    pub(super) code: &'a mut Generator<'b>,
    pub(super) style: Style,
    /// Holds what is only tested.
    pub(super) tested: Word,
    /// In a loop, the power of two for this turn.
    pub(super) power: Word,
    negative: Word,
    pub(super) parts: Parts,
}

/// What has been written, for a flaw to pick from.
#[derive(Default)]
pub(super) struct Parts {
    /// A zero comes first.
    pub(super) constants: Vec<(Word, i64)>,
    /// The scratch cell comes first.
    pub(super) variables: Vec<Word>,
    pub(super) stages: Vec<Word>,
    /// The bit whose arm is to have a spare instruction, and where those are.
    pub(super) spare_at: Option<u32>,
    pub(super) spares: Vec<usize>,
}

impl<'a, 'b> Writer<'a, 'b> {
    pub(super) fn new(code: &'a mut Generator<'b>, style: Style) -> Self {
        let [tested, power, negative, nothing] = [(); 4].map(|()| code.number(0));
        let (constants, variables) = (vec![(nothing, 0)], vec![code.zero, tested]);
        Self {
            code,
            style,
            tested,
            power,
            negative,
            parts: Parts { constants, variables, ..Parts::default() },
        }
    }

    /// A branch is taken if its result is less than this.
    pub(super) fn threshold(&self) -> i64 {
        self.code.condition.holds(0).into()
    }

    pub(super) fn sign_position(&self) -> u32 {
        self.code.word_bits - 1
    }

    pub(super) fn variable(&mut self) -> Word {
        let cell = self.code.number(0);
        self.parts.variables.push(cell);
        cell
    }

    pub(super) fn constant(&mut self, value: i64) -> Word {
        let cell = self.code.cell(Word::Literal(value));
        self.parts.constants.push((cell, value));
        cell
    }

    /// A constant that, as A, adds `amount`.
    pub(super) fn adding(&mut self, amount: i64) -> Word {
        self.constant(if self.only_adds() { amount } else { amount.wrapping_neg() })
    }

    pub(super) fn nothing(&self) -> Word {
        if self.style.is_tidy { self.code.zero } else { self.parts.constants[0].0 }
    }

    fn only_adds(&self) -> bool {
        self.code.machine == "addleq"
    }

    pub(super) fn increase(&mut self, cell: Word, amount: i64) {
        if amount != 0 {
            let source = self.adding(amount);
            self.code.op(source, cell);
        }
    }

    pub(super) fn clear(&mut self, cell: Word) {
        if !self.only_adds() {
            self.code.op(cell, cell);
        }
    }

    pub(super) fn set(&mut self, cell: Word, value: i64) {
        self.clear(cell);
        self.increase(cell, value);
    }

    pub(super) fn add(&mut self, from: Word, to: Word) {
        let scratch = self.code.zero;
        if self.only_adds() {
            self.code.op(from, to);
        } else if self.style.is_tidy {
            self.code.add(from, to);
        } else {
            self.clear(scratch);
            self.code.op(from, scratch);
            self.code.op(scratch, to);
        }
    }

    pub(super) fn double(&mut self, cell: Word) {
        self.add(cell, cell);
    }

    pub(super) fn copy(&mut self, from: Word, to: Word) {
        if self.code.has_moves {
            self.code.branch(from, to, self.code.selecting(Word::Number(6)));
        } else if self.code.machine == "muxleq" {
            let selector = self.constant(0);
            self.code.branch(from, to, self.code.selecting(selector));
        } else {
            self.clear(to);
            self.add(from, to);
        }
    }

    pub(super) fn halve(&mut self, cell: Word) {
        self.code.branch(cell, cell, Word::Number(-2));
    }

    pub(super) fn negate(&mut self, cell: Word) {
        self.clear(self.tested);
        self.code.op(cell, self.tested);
        self.copy(self.tested, cell);
    }

    pub(super) fn jump(&mut self, target: Word) {
        if self.threshold() == 1 {
            return self.code.jump(target);
        }
        // Zero takes no branch here, and the usual jump relies on a cell that stays negative.
        let (one, negative) = (self.constant(1), self.negative);
        self.clear(negative);
        self.code.branch(one, negative, target);
    }

    /// The instruction `a b`, and an arm for when it branches and one for when it does not.
    pub(super) fn on_result(&mut self, a: Word, b: Word, arm: Arm) {
        let [taken, done] = [(); 2].map(|()| self.code.label());
        self.code.branch(a, b, taken);
        arm(self, false);
        let jump_at = self.code.code.len();
        self.jump(done);
        let arm_at = self.code.code.len();
        self.code.place(taken);
        arm(self, true);
        if self.code.code.len() == arm_at {
            self.code.code.truncate(jump_at);
            self.code.place(taken);
        }
        self.code.place(done);
    }

    /// An arm for when `cell` is negative, and one for when it is not.
    pub(super) fn on_sign(&mut self, cell: Word, arm: Arm) {
        let nothing = self.nothing();
        if self.threshold() == 0 {
            return self.on_result(nothing, cell, arm);
        }
        let [not_positive, not_negative, negative, done] = [(); 4].map(|()| self.code.label());
        self.code.branch(nothing, cell, not_positive);
        self.code.place(not_negative);
        arm(self, false);
        self.jump(done);
        self.code.place(not_positive);
        let (one, in_place) = (self.adding(1), !self.style.tests_a_copy || self.only_adds());
        let probe = if in_place { cell } else { self.tested };
        if !in_place && probe != cell {
            self.copy(cell, probe);
        }
        self.code.branch(one, probe, negative);
        self.increase(cell, -i64::from(in_place));
        self.jump(not_negative);
        self.code.place(negative);
        self.increase(cell, -i64::from(in_place));
        arm(self, true);
        self.code.place(done);
    }

    pub(super) fn note_if_above(&mut self, cell: Word, limit: i64) {
        let (note, source) = (self.variable(), self.adding(self.threshold() - 1 - limit));
        self.on_result(source, cell, &|this, is_within| this.increase(note, (!is_within).into()));
    }

    /// Runs `body` so many times, less what the cell `fewer` holds.
    pub(super) fn repeat(&mut self, times: u32, fewer: Option<Word>, body: &dyn Fn(&mut Writer)) {
        let (counter, done, times) = (self.variable(), self.code.label(), i64::from(times));
        let counts_up = self.style.layout == Layout::CountingUp;
        self.set(counter, self.threshold() + if counts_up { -times } else { times - 1 });
        match fewer {
            Some(fewer) if counts_up => self.add(fewer, counter),
            Some(fewer) => self.code.op(fewer, counter),
            None => {}
        }
        let top = self.code.here();
        body(self);
        let stride = self.adding(if counts_up { 1 } else { -1 });
        self.code.branch(stride, counter, if counts_up { top } else { done });
        if !counts_up {
            self.jump(top);
        }
        self.code.place(done);
    }

    /// Leaves room for a flaw, if this is the arm for it.
    pub(super) fn leave_room(&mut self, position: Option<u32>) {
        if self.parts.spare_at.is_some_and(|wanted| position.is_none_or(|it| it == wanted)) {
            self.parts.spares.push(self.code.code.len());
            self.code.op(BLANK, BLANK);
        }
    }
}
