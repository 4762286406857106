//! What is left in a scratch cell that only some stages of a routine overwrite.
//!
//! That is no short polynomial in the operands' bits. But the stages that write make a word of bits,
//! the last of them is its highest or its lowest, and the leftover is linear in that one bit.

use super::polynomial::Polynomial;
use super::thread::Choice;
use super::variables::{Bit, Digits, Facts, Unknown};

const MOST_BITS_OF_A_STAGE: usize = 4;
/// Fewer stages than this are quicker to work out one by one.
const FEWEST_STAGES: usize = 3;

pub(super) struct Leftover {
    /// A bit for each stage that writes the cell.
    pub(super) writers: Polynomial,
    /// Whether later stages have higher bits.
    pub(super) ascends: bool,
    /// In terms of [`Digits::LastWriter`].
    pub(super) value: Polynomial,
}

/// The cell becomes `written` where `writes` is 1, and stays `before` where it is 0.
struct Stage {
    position: u8,
    writes: Polynomial,
    written: Polynomial,
    before: Unknown,
}

impl Leftover {
    /// The closed form of `value`, if it is the end of a chain of named stages.
    pub(super) fn of(value: &Polynomial, choices: &[Choice]) -> Option<Self> {
        let earlier = |stage: &Stage| Stage::of(named(stage.before, choices)?, choices);
        let mut stages: Vec<_> =
            std::iter::successors(Stage::of(value, choices), earlier).collect();
        let ascends = stages.first()?.position > stages.get(1)?.position;
        let is_in_order = |pair: &&[Stage]| {
            pair[0].position != pair[1].position && (pair[0].position > pair[1].position) == ascends
        };
        stages.truncate(stages.windows(2).take_while(is_in_order).count() + 1);
        (stages.len() >= FEWEST_STAGES).then_some(())?;

        let before = Polynomial::of(stages.last()?.before, value.size);
        let (mut writers, mut value) = (Polynomial::constant(0, value.size), before.clone());
        for Stage { position, writes, written, .. } in &stages {
            let is_last = Bit::new(Digits::LastWriter, *position);
            writers = writers.plus(1 << position, writes);
            value = value.plus(1, &written.plus(-1, &before).if_bit(is_last, true)?);
        }
        Some(Self { writers, ascends, value })
    }
}

fn named(unknown: Unknown, choices: &[Choice]) -> Option<&Polynomial> {
    let Unknown::Choice(number) = unknown else { return None };
    if let Choice::Named(value) = &choices[usize::from(number)] { Some(value) } else { None }
}

impl Stage {
    /// Tries each pattern of the bits in `value`.
    fn of(value: &Polynomial, choices: &[Choice]) -> Option<Self> {
        let monomials = || value.terms().iter().map(|term| term.0);
        let before =
            monomials().filter_map(|it| it.unknown()).rfind(|&it| named(it, choices).is_some())?;
        let mut bits: Vec<Bit> = monomials().flat_map(|it| it.bits()).flatten().collect();
        bits.sort_unstable();
        bits.dedup();
        (bits.len() <= MOST_BITS_OF_A_STAGE).then_some(())?;

        let (kept, mut written) = (Polynomial::of(before, value.size), None);
        for pattern in 0..1 << bits.len() {
            let learn = |facts: Facts, (at, &bit)| facts.with(bit, pattern >> at & 1 == 1);
            let result = value.given(&bits.iter().enumerate().fold(Facts::default(), learn));
            if result != kept {
                let is_fresh = result.cofactor(before).is_zero();
                (is_fresh && *written.get_or_insert_with(|| result.clone()) == result)
                    .then_some(())?;
            }
        }
        Some(Self {
            position: bits.iter().map(|bit| bit.position()).max()?,
            writes: value.cofactor(before).scaled(-1).plus_constant(1),
            written: written?,
            before,
        })
    }
}

#[cfg(test)]
mod tests {
    use expanse_image::WordSize;

    use super::*;

    /// A cell that stage `at` of each of `positions` sets to `at + 10` if that bit of the source is set.
    fn chain(positions: &[u8]) -> (Polynomial, Vec<Choice>) {
        let size = WordSize::new(1).unwrap();
        let (mut value, mut choices) = (Polynomial::constant(7, size), Vec::new());
        for &at in positions {
            choices.push(Choice::Named(value));
            let before = Polynomial::of(Unknown::Choice(choices.len() as u16 - 1), size);
            let change = before.scaled(-1).plus_constant(i64::from(at) + 10);
            value = before.plus(1, &change.if_bit(Bit::new(Digits::Source(0), at), true).unwrap());
        }
        (value, choices)
    }

    fn at(polynomial: &Polynomial, digits: Digits, word: u64) -> Polynomial {
        let learn = |facts: Facts, at| facts.with(Bit::new(digits, at), word >> at & 1 == 1);
        polynomial.given(&(0..8).fold(Facts::default(), learn))
    }

    #[test]
    fn the_last_stage_that_writes_decides_in_either_direction() {
        for positions in [[1, 2, 4, 7], [6, 5, 3, 0]] {
            let (value, choices) = chain(&positions);
            let Leftover { writers, ascends, value } = Leftover::of(&value, &choices).unwrap();
            for word in 0..256 {
                let writers = at(&writers, Digits::Source(0), word).as_constant().unwrap();
                let mut set = (0..8).map(|at| 1 << at).filter(|bit| writers & bit != 0);
                let last = if ascends { set.next_back() } else { set.next() };
                let expected = match positions.iter().rfind(|&&at| word >> at & 1 == 1) {
                    Some(&at) => Polynomial::constant(u64::from(at) + 10, value.size),
                    None => Polynomial::of(Unknown::Choice(0), value.size),
                };
                assert_eq!(at(&value, Digits::LastWriter, last.unwrap_or(0)), expected);
            }
        }
    }

    #[test]
    fn stages_out_of_order_have_no_closed_form() {
        for positions in [[1, 4, 2, 7], [6, 3, 3, 0]] {
            let (value, choices) = chain(&positions);
            assert!(Leftover::of(&value, &choices).is_none());
        }
    }
}
