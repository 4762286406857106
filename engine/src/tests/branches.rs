//! Branches that can be selects, branches that seem known, and branches whose C is rewritten.

use super::generator::{BLANK, Generator, PORT, Word};

impl Generator<'_> {
    pub(super) fn branches(&mut self) {
        let kinds = match self.machine {
            "addleq" => 7,
            // Their Cs can mean more than a target.
            "asa" | "muxleq" => 16,
            _ => 11,
        };
        match self.choose.within(0..kinds) {
            0..=2 => self.diamond(),
            3 | 4 => self.three_way_branch(),
            5 => self.repeated_test(),
            6 => self.rare_way_out(),
            7 if self.bits > 8 => self.dispatch(),
            _ => self.rewritten_target(),
        }
    }

    /// A branch that goes both ways, with short arms.
    pub(super) fn diamond(&mut self) {
        let (noise, other, join) = (self.noise(), self.label(), self.label());
        self.branch(self.zero, noise, other);
        self.arm();
        if self.choose.one_in(2) {
            let (a, b, target) =
                (self.source(), self.variable(), self.choose.among(&[other, join]));
            self.branch(a, b, target);
        }
        self.jump(join);
        self.place(other);
        if self.choose.one_in(3) {
            let turns = self.choose.within(4..40);
            self.after_turns(turns, Self::unusual_step);
        }
        self.arm();
        self.place(join);
    }

    fn arm(&mut self) {
        for _ in 0..self.choose.within(0..3) {
            let (own, variable) = (self.here(), self.variable());
            self.fragile.push((own, variable));
            if self.choose.one_in(6) { self.op(variable, variable) } else { self.arithmetic() }
        }
    }

    /// One that must not be taken unless the guest does.
    fn unusual_step(&mut self) {
        let (far, constant, variable) =
            (self.far_address(), self.choose.among(&self.constants), self.variable());
        match self.choose.within(0..5) {
            0 => self.op(variable, far),
            1 => self.op(constant, constant),
            2 => self.op(variable, constant),
            _ => self.input_or_output(),
        }
    }

    /// Two common ways and a rare one, as in a test for equality.
    fn three_way_branch(&mut self) {
        let (noise, low, rare, join) = (self.noise(), self.label(), self.label(), self.label());
        let turns = self.choose.within(6..30);
        let is_taken_rarely = self.choose.one_in(2);
        let counter = self.number(if is_taken_rarely { turns } else { -turns });
        let step = self.adding(Word::Number(if is_taken_rarely { -1 } else { 1 }));
        let (is_on_taken_side, test) = (self.choose.one_in(2), self.label());
        self.branch(self.zero, noise, low);
        for is_taken_side in [false, true] {
            self.arm();
            if is_taken_side == is_on_taken_side {
                let stay = self.label();
                self.place(test);
                self.branch(step, counter, if is_taken_rarely { rare } else { stay });
                if !is_taken_rarely {
                    self.jump(rare);
                }
                self.place(stay);
                self.arm();
            } else if self.choose.one_in(3) {
                // A second way to the rare edge.
                let (a, b) = (self.source(), self.variable());
                self.branch(a, b, test);
            }
            self.jump(join);
            if !is_taken_side {
                self.place(low);
            }
        }
        self.place(rare);
        self.add_constant(if is_taken_rarely { turns } else { -turns }, counter);
        if self.choose.one_in(2) {
            self.input_or_output()
        } else {
            (0..self.choose.within(6..12)).for_each(|_| self.arithmetic())
        }
        self.place(join);
    }

    /// The same with no jumps in its arms, which on some machines count as branches.
    fn rare_way_out(&mut self) {
        let ([start, join], turns) = ([self.label(), self.label()], self.choose.within(6..30));
        let counter = self.number(turns);
        self.jump(start);
        let rare = self.here();
        self.add_constant(turns, counter);
        self.input_or_output();
        self.jump(join);
        self.place(start);
        let noise = self.noise();
        self.branch(self.zero, noise, join);
        self.arm();
        self.count_down(counter, rare);
        self.place(join);
    }

    /// Tests of one value, or of nearly that, with output between them so that they stay branches.
    fn repeated_test(&mut self) {
        let value = if self.choose.one_in(2) { self.noise() } else { self.number(1) };
        let turns = self.choose.within(2..5);
        self.add_constant(-1, value);
        self.after_turns(turns, |this| this.add_constant(turns, value));
        let done = self.label();
        for _ in 0..3 {
            let change = self.choose.among(&[0, 0, 1, -1]);
            let (source, undo, skip) = (self.number(change), self.number(-change), self.label());
            self.branch(source, value, skip);
            self.op(value, PORT);
            if self.choose.one_in(2) {
                self.op(undo, value);
                self.jump(done);
            }
            self.place(skip);
            self.op(undo, value);
        }
        self.place(done);
    }

    /// A C that is long the same, and then another target or one with a meaning of its own.
    fn rewritten_target(&mut self) {
        let (at, skip) = (self.label(), self.label());
        let usual = self.choose.among(&[at.plus(3), skip]);
        let selector = self.source();
        let special = match self.machine {
            "asa" => Word::Number(-2),
            "muxleq" => self.choose.among(&[self.selecting(selector), self.selecting(BLANK)]),
            _ => PORT,
        };
        let (target, other) =
            (self.cell(usual), self.choose.among(&[at.plus(3), skip, special, special, special]));
        let turns = self.choose.within(20..60);
        self.add_constant(0, target);
        self.after_turns(turns, |this| this.set(target, other));
        let (a, b) = (self.source(), self.noise());
        self.copy(target, at.plus(2));
        self.place(at);
        self.branch(a, b, BLANK);
        self.arithmetic();
        self.place(skip);
    }
}
