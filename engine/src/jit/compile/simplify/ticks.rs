//! Counts positive results, for a timer that counts only those.

use super::{Path, Simplifier};
use crate::jit::ir::{Operator, Sum};

impl Simplifier<'_> {
    /// `ticks`, plus one if `result` is positive.
    pub(super) fn tick(&mut self, path: &mut Path, ticks: Sum, result: Sum) -> Sum {
        let is_positive = self.is_positive(path, result);
        self.sum(path, ticks, 1, is_positive)
    }

    fn is_positive(&mut self, path: &mut Path, result: Sum) -> Sum {
        let (zero, one) = (Sum::constant(0), Sum::constant(1));
        if let Some(is_taken) = self.decide(path, &result) {
            return if is_taken { zero } else { one };
        }
        let flag_of = |path: &Path, sum: Sum| {
            path.signs.iter().rev().find(|it| it.0.equals(&sum, self.size)).map(|it| it.1)
        };
        if let Some(flag) = flag_of(path, result) {
            return flag;
        }
        // A move makes both `-x` and `x`. Exactly one is positive unless `2x` is zero, so their
        // flags add up to one test.
        let flag = match zero.plus(-1, &result).and_then(|negated| flag_of(path, negated)) {
            Some(opposite) => {
                let doubled = self.sum(path, result, 1, result);
                let either = self.operate(path, Operator::Minimum, doubled, one);
                self.sum(path, either, -1, opposite)
            }
            None => self.select(path, result, zero, one),
        };
        path.remember_sign(result, flag);
        flag
    }
}
