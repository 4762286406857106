//! Value ranges: what the branches on a path have shown about each sum.
//!
//! A branch that the range decides costs nothing. One that is speculated narrows the guard that this
//! block already has on that sum, so a value is checked once however often the guest tests it.
//!
//! **Invariant:** a path's ranges hold wherever the path is, and a guard is only ever made stricter.

use expanse_image::WordSize;
use expanse_image::machine::Condition;

use super::{Path, Simplifier};
use crate::Address;
use crate::instruction::Action;
use crate::jit::compile::fetch::instruction_at;
use crate::jit::ir::{Check, ExitId, ExitReason, Fork, Op, Sum, Word};

/// The words from `low` to `low + span`, which may wrap round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Interval {
    low: u64,
    span: u64,
}

impl Interval {
    fn contains(self, other: Self, size: WordSize) -> bool {
        let start = other.low.wrapping_sub(self.low) & size.mask();
        start.checked_add(other.span).is_some_and(|end| end <= self.span)
    }

    /// The words in both, if there are some and they are all in a row.
    fn intersection(self, other: Self, size: WordSize) -> Option<Self> {
        let from = |one: Self, other: Self| {
            let start = other.low.wrapping_sub(one.low) & size.mask();
            Some(Self { low: other.low, span: one.span.checked_sub(start)?.min(other.span) })
        };
        match (from(self, other), from(other, self)) {
            (Some(one), Some(other)) => Some(one).filter(|_| one == other),
            (one, other) => one.or(other),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Range {
    /// It has no offset, and its first factor is positive.
    base: Sum,
    interval: Interval,
    /// The exit of the guard that shows it, if that may be made stricter.
    guard: Option<ExitId>,
}

impl Simplifier<'_> {
    /// What a branch on `tested` shows by going one way, if it tests the sign.
    fn range_of(&self, tested: &Sum, taken: bool) -> Option<Range> {
        let (condition, half) = (self.state.rules().condition, self.size.mask() / 2);
        matches!(condition, Condition::AtMostZero | Condition::Negative).then_some(())?;
        let zero = u64::from(condition.holds(0));
        let (low, span) = if taken { (half + 1, half + zero) } else { (zero, half - zero) };
        let (low, sign) = (low.wrapping_sub(tested.offset), tested.terms().first()?.1.signum());
        let low = if sign < 0 { low.wrapping_add(span).wrapping_neg() } else { low };
        let mut base = Sum::constant(0).plus(sign, tested)?;
        base.offset = 0;
        Some(Range { base, interval: Interval { low: low & self.size.mask(), span }, guard: None })
    }

    fn known_range(&self, path: &Path, base: &Sum) -> Option<Range> {
        path.ranges.iter().rev().find(|range| range.base.terms() == base.terms()).copied()
    }

    pub(super) fn decide_by_range(&self, path: &Path, tested: &Sum) -> Option<bool> {
        let if_taken = self.range_of(tested, true)?;
        let known = self.known_range(path, &if_taken.base)?.interval;
        let is_certain = |way: Range| way.interval.contains(known, self.size);
        is_certain(if_taken)
            .then_some(true)
            .or(is_certain(self.range_of(tested, false)?).then_some(false))
    }

    /// The range of `tested` once its branch has gone one way, with the guard on its earlier range.
    fn narrowed(&self, path: &Path, tested: &Sum, taken: bool) -> Option<Range> {
        let shown = self.range_of(tested, taken)?;
        let Some(known) = self.known_range(path, &shown.base) else { return Some(shown) };
        Some(Range { interval: known.interval.intersection(shown.interval, self.size)?, ..known })
    }

    /// Takes note that a branch on `tested` went one way.
    pub(super) fn branched(&self, path: &mut Path, tested: Sum, taken: bool) {
        let range = self.narrowed(path, &tested, taken).map(|range| Range { guard: None, ..range });
        path.branched(tested, taken, range);
    }

    /// Leaves unless the branch at `from`, whose result is `tested`, goes as `taken` says.
    /// `ways` are where it goes if it is taken, and if it is not.
    pub(super) fn speculate(
        &mut self,
        path: &mut Path,
        from: Address,
        tested: Sum,
        taken: bool,
        ways: [Option<Address>; 2],
    ) {
        let mut range = self.narrowed(path, &tested, taken);
        if !range.is_some_and(|range| self.tighten(path, range)) {
            let exit = self.new_exit(path, ways[usize::from(taken)], ExitReason::NewEdge { from });
            self.push(path, Op::Guard { check: Check::Branch { tested, taken }, exit });
            // Once it is stricter, the guard can fail although this branch goes the usual way.
            let result =
                instruction_at(self.state, from).filter(|it| it.action == Action::Arithmetic);
            let fork = match (result.and_then(|it| it.written_cell()), ways) {
                (Some(cell), [Some(taken), Some(not_taken)]) => {
                    Some(Fork { cell, taken, not_taken })
                }
                _ => None,
            };
            self.ir.exits[exit].fork = fork;
            range = range.map(|range| Range { guard: fork.map(|_| exit), ..range });
        }
        path.branched(tested, taken, range);
    }

    /// Makes the guard of `range` check all of it, if that guard is in this block.
    fn tighten(&mut self, path: &Path, Range { mut base, interval, guard }: Range) -> bool {
        let Some(guard) = guard else { return false };
        let is_it = |op: &&mut Op| matches!(op, Op::Guard { exit, .. } if *exit == guard);
        let Some(Op::Guard { check, .. }) =
            self.ir.blocks[path.block].ops.iter_mut().rev().find(is_it)
        else {
            return false;
        };
        base.offset = interval.low.wrapping_neg();
        *check = Check::AtMost { value: base, most: Word(interval.span) };
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_agree_with_the_sets_of_their_words() {
        let (mut random, size) = (fastrand::Rng::with_seed(1), WordSize::new(1).unwrap());
        let has = |it: Interval, word: u64| word.wrapping_sub(it.low) & 0xFF <= it.span;
        let mut intersections = 0;
        for _ in 0..5000 {
            let mut interval =
                || Interval { low: random.u64(..32) * 8, span: random.u64(..=16) * 8 };
            let (one, other) = (interval(), interval());
            let is_inside = (0..256).all(|word| has(one, word) || !has(other, word));
            assert_eq!(one.contains(other, size), is_inside);
            if let Some(both) = one.intersection(other, size) {
                assert!(
                    (0..256).all(|word| has(both, word) == (has(one, word) && has(other, word)))
                );
                intersections += 1;
            }
        }
        assert!(intersections > 1000);
    }
}
