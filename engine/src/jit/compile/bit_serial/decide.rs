//! Decides a branch by the range of what it tests, or finds the bit that would decide it.

use expanse_image::WordSize;

use super::hypotheses::{Division, divisor_width};
use super::polynomial::{Polynomial, Term};
use super::variables::{Bit, Digits, Facts};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Taken(bool),
    SplitOn(Bit),
    /// One value in its range goes the other way, and no bit says when. Both ways may be followed,
    /// in the hope that they come to the same.
    Either,
    Undecided,
}

pub(super) struct Judge<'a> {
    /// A branch is taken if its result is less than this.
    pub(super) threshold: i64,
    pub(super) size: WordSize,
    pub(super) division: Option<&'a Division>,
}

/// The least and the greatest value, before they wrap.
type Range = (i128, i128);

fn range(constant: i128, bits: &[(Bit, i128)]) -> Range {
    let weights = || bits.iter().map(|it| it.1);
    let total = |sign: i128| weights().filter(|it| it.signum() == sign).sum::<i128>();
    (constant + total(-1), constant + total(1))
}

impl Judge<'_> {
    /// `position` is that of the latest bit of source 0 that was split on.
    pub(super) fn verdict(
        &self,
        tested: &Polynomial,
        facts: &Facts,
        position: Option<u8>,
    ) -> Verdict {
        let reduced = tested.given(facts);
        // With bit 1 as the sign, a test of bit 0 is the end of the test of bit 1, as in every other stage.
        let is_sign = |term: &Term| term.1 == 1 << (self.size.bits() - 1);
        let sign =
            tested.terms().iter().rfind(|term| is_sign(term)).and_then(|term| term.0.as_bit());
        let fewest_uniform = if sign.is_some_and(|bit| bit.position() == 1) { 1 } else { 2 };
        let by_bits = self.by_bits(&reduced, facts, fewest_uniform);
        if let Verdict::Taken(_) = by_bits {
            return by_bits;
        }
        position.and_then(|at| self.by_division(&reduced, facts, at)).unwrap_or(by_bits)
    }

    /// Whether the branch is taken, if that is the same throughout `range`.
    fn throughout(&self, (least, greatest): Range) -> Option<bool> {
        let wrapped = i128::from(self.size.signed(least as u64 & self.size.mask()));
        let (end, threshold) = (wrapped + (greatest - least), i128::from(self.threshold));
        let is_taken = wrapped < threshold;
        let limit = if is_taken { threshold } else { 1 << (self.size.bits() - 1) };
        (end < limit).then_some(is_taken)
    }

    fn by_range(&self, range: Range) -> Verdict {
        let all_but_an_end = [(range.0 + 1, range.1), (range.0, range.1 - 1)];
        match self.throughout(range) {
            Some(is_taken) => Verdict::Taken(is_taken),
            None if all_but_an_end.iter().any(|&it| self.throughout(it).is_some()) => {
                Verdict::Either
            }
            None => Verdict::Undecided,
        }
    }

    fn by_bits(&self, tested: &Polynomial, facts: &Facts, fewest_uniform: usize) -> Verdict {
        let weigh = |term: &Term| Some((term.0.as_bit()?, i128::from(self.size.signed(term.1))));
        let Some(mut bits) = tested.terms().iter().map(weigh).collect::<Option<Vec<_>>>() else {
            return Verdict::Undecided;
        };
        let constant = i128::from(self.size.signed(tested.constant));
        let by_low_bits =
            |constant, bits: &[(Bit, i128)]| match self.by_range(range(constant, bits)) {
                Verdict::Either if bits.len() >= fewest_uniform => {
                    self.by_uniform(range(constant, bits), bits, facts).unwrap_or(Verdict::Either)
                }
                verdict => verdict,
            };
        let whole = by_low_bits(constant, &bits);
        let heaviest = (0..bits.len()).max_by_key(|&at| bits[at].1.abs());
        let (Verdict::Either | Verdict::Undecided, Some(heaviest)) = (whole, heaviest) else {
            return whole;
        };
        let (bit, weight) = bits.remove(heaviest);
        let halves = [constant, constant + weight].map(|it| by_low_bits(it, &bits));
        let is_open = |half: &Verdict| matches!(half, Verdict::Either | Verdict::Undecided);
        match halves.iter().any(is_open) {
            false => Verdict::SplitOn(bit),
            true if whole == Verdict::Either || halves.contains(&Verdict::Undecided) => whole,
            true => Verdict::SplitOn(bit),
        }
    }

    /// The verdict if `bits` are the lowest of a source, and only go the other way when all alike.
    fn by_uniform(&self, range: Range, bits: &[(Bit, i128)], facts: &Facts) -> Option<Verdict> {
        let &(lowest, weight) = bits.first()?;
        let Digits::Source(source) = lowest.digits() else { return None };
        let is_next = |(position, (bit, other)): (usize, &(Bit, i128))| {
            *bit == Bit::new(lowest.digits(), position as u8) && other.signum() == weight.signum()
        };
        let has_bit_above = bits.len() < self.size.bits() as usize;
        (has_bit_above && bits.iter().enumerate().all(is_next)).then_some(())?;
        // The weights have one sign, so each end of the range is reached by just one pattern.
        let ends = [(range.0, (range.0 + 1, range.1)), (range.1, (range.0, range.1 - 1))];
        let uniform = |fill| Bit::new(Digits::Uniform { source, fill }, bits.len() as u8);
        ends.into_iter().zip([weight < 0, weight > 0]).find_map(|((end, rest), fill)| {
            let (otherwise, at_end) = (self.throughout(rest)?, self.throughout((end, end))?);
            let is_excluded = facts.get(uniform(!fill)) == Some(true);
            Some(match facts.get(uniform(fill)).or(is_excluded.then_some(false)) {
                Some(is_at_end) => Verdict::Taken(if is_at_end { at_end } else { otherwise }),
                None => Verdict::SplitOn(uniform(fill)),
            })
        })
    }

    /// The verdict if `tested` is the partial remainder at `position`, perhaps less the divisor,
    /// perhaps negated, plus a constant.
    fn by_division(&self, tested: &Polynomial, facts: &Facts, position: u8) -> Option<Verdict> {
        let Division { divisor, partials, .. } = self.division?;
        let partial = partials.get(usize::from(position))?.given(facts);
        let widest = (1, (1 << divisor_width(self.size)) - 1);
        let (least, most) = divisor.as_constant().map_or(widest, |it| (it.into(), it.into()));
        let matching = |sign: i64| {
            let rest = tested.plus(-sign, &partial);
            // The ranges where the quotient's bit is clear, and where it is set.
            let whole = rest.as_constant().map(|it| (it, [(0, most - 1), (least, 2 * most - 1)]));
            let less =
                || Some((rest.plus(sign, divisor).as_constant()?, [(-most, -1), (0, most - 1)]));
            let (constant, ranges) = whole.or_else(less)?;
            let constant = i128::from(self.size.signed(constant));
            Some(ranges.map(|(low, high): Range| {
                let (low, high) = if sign > 0 { (low, high) } else { (-high, -low) };
                self.by_range((constant + low, constant + high))
            }))
        };
        let (verdicts, bit) =
            (matching(1).or_else(|| matching(-1))?, Bit::new(Digits::Quotient, position));
        match (facts.get(bit), verdicts) {
            (Some(is_set), _) => Some(verdicts[usize::from(is_set)]),
            (None, [Verdict::Taken(one), Verdict::Taken(other)]) if one == other => {
                Some(verdicts[0])
            }
            (None, _) => (!verdicts.contains(&Verdict::Undecided)).then_some(Verdict::SplitOn(bit)),
        }
    }
}
