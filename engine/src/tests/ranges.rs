//! One value that is tested again and again. It keeps to a narrow range until the code is compiled,
//! and then comes to each edge.

use super::generator::{BLANK, Generator, PORT, Word};
use super::tables::{EARLY_TURNS, TURNS};

impl Generator<'_> {
    /// Loads `cell` with a `usual` value, or after the early turns often with one beside an edge.
    fn load_near(&mut self, cell: Word, usual: impl Fn(&mut Self) -> i64, edges: &[i64]) {
        let value = |turn| match turn < EARLY_TURNS || self.choose.one_in(3) {
            true => usual(self),
            false => self.choose.among(edges).wrapping_add(self.choose.within(-1..2)),
        };
        let values: Vec<_> = (0..TURNS).map(value).collect();
        self.load_by_turns(cell, &values);
    }

    fn add_literal(&mut self, amount: i64, to: Word) {
        let source = self.adding(Word::Literal(amount));
        self.op(source, to);
    }

    pub(super) fn tests_of_one_value(&mut self) {
        let (half, anywhere) = (1i64 << (self.word_bits - 1), self.choose.word());
        let centre = self.choose.among(&[0, 0, half, anywhere]);
        let bound = |_| {
            // Some are among the usual values, and some so far off that the range wraps round.
            let distance = self.choose.among(&[3, 12, 12, 40]);
            let side = self.choose.among(&[0, 0, 0, half, half >> 1]);
            centre.wrapping_add(side).wrapping_add(self.choose.within(-distance..distance))
        };
        let count = if self.word_bits == 8 { 3 } else { 6 };
        let bounds: Vec<_> = (0..count).map(bound).collect();
        let edges: Vec<_> = bounds.iter().flat_map(|&it| [it, it, it.wrapping_add(half)]).collect();
        let [value, other, shared] = [(); 3].map(|()| self.number(0));
        self.load_near(value, |this| centre.wrapping_add(this.choose.within(-2..3)), &edges);
        if self.word_bits > 8 {
            self.load_near(other, |_| 0, &[0, 0, 0, 20, half]);
        }
        for &bound in &bounds[self.choose.within(0..count - 1)..] {
            let tested = if self.choose.one_in(2) { shared } else { self.number(0) };
            self.compare_with_bound([value, other, tested], bound);
            match self.choose.within(0..10) {
                0 => self.op(value, PORT),
                1 if self.word_bits > 8 => self.plain_fragment(),
                2 => self.op(tested, tested),
                3 | 4 => self.observe(tested),
                _ => {}
            }
        }
    }

    /// Branches on the difference of `value` and `bound`, either way round.
    fn compare_with_bound(&mut self, [value, other, tested]: [Word; 3], bound: i64) {
        let (is_reversed, skip, branch) = (self.choose.one_in(2), self.label(), self.label());
        let mut amount = if is_reversed { bound } else { bound.wrapping_neg() };
        self.op(tested, tested);
        let times = if self.choose.one_in(8) { 2 } else { 1 };
        for _ in 0..times {
            if is_reversed { self.op(value, tested) } else { self.add(value, tested) }
        }
        amount = amount.wrapping_mul(times);
        if self.choose.one_in(8) {
            self.op(other, tested);
        }
        let (mut destination, mut target) = (tested, skip);
        match self.choose.within(0..12) {
            // The result is in no cell that the code names.
            0 => {
                let pointer = self.cell(tested);
                self.add_constant(0, pointer);
                self.copy(pointer, branch.plus(1));
                destination = BLANK;
            }
            1 => {
                let pointer = self.cell(skip);
                self.add_constant(0, pointer);
                self.copy(pointer, branch.plus(2));
                target = BLANK;
            }
            // Some machines branch on what they write out, and store nothing.
            2 => {
                self.add_literal(amount, tested);
                destination = PORT;
            }
            _ => {}
        }
        let source = if destination == PORT { tested } else { self.adding(Word::Literal(amount)) };
        self.place(branch);
        self.branch(source, destination, target);
        let count = self.number(0);
        self.add_constant(1, count);
        // Output keeps it a branch.
        if self.choose.one_in(2) {
            self.op(count, PORT);
        }
        self.place(skip);
    }

    /// A sum, and the loops that bring it back into the range of a narrower machine.
    pub(super) fn wrapped_sum(&mut self) {
        let modulus = 1i64 << (self.word_bits - self.choose.within(4..7));
        let (laps, [sum, count]) = (self.choose.within(-2..4i64), [(); 2].map(|()| self.number(0)));
        let edges: Vec<_> = (laps - 2..laps + 4).map(|lap| lap.wrapping_mul(modulus)).collect();
        let usual = |this: &mut Self| laps * modulus + this.choose.within(1..modulus);
        self.load_near(sum, usual, &edges);
        let threshold = i64::from(self.condition.holds(0));
        for _ in 0..self.choose.within(1..3) {
            let head_start = modulus * self.choose.within(0..3i64);
            self.add_literal(threshold + head_start, sum);
            self.wrapping_loop(sum, -modulus, count);
            self.wrapping_loop(sum, modulus, count);
            self.add_literal(-threshold, sum);
            self.observe(sum);
        }
    }

    /// Adds `stride` to `sum` until its sign is that of the stride.
    fn wrapping_loop(&mut self, sum: Word, stride: i64, count: Word) {
        let (top, done, source) = (self.here(), self.label(), self.adding(Word::Literal(stride)));
        self.fragile.push((source, Word::Literal(-2 * stride)));
        if self.choose.one_in(3) {
            self.op(sum, count);
        }
        self.branch(source, sum, if stride > 0 { top } else { done });
        if stride < 0 {
            if self.choose.one_in(3) {
                self.add_constant(1, count);
            }
            self.jump(top);
        }
        self.place(done);
    }
}
