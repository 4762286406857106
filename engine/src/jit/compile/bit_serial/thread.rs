//! A set of paths that have reached the same instruction, and the merging of two such sets.
//!
//! Whenever the guest takes one of a thread's paths, its facts hold and its polynomials are right.

use super::automaton::PointId;
use super::polynomial::Polynomial;
use super::variables::{Bit, Facts, Unknown};
use crate::Address;

/// A longer difference than this is most likely in a scratch cell, and is not multiplied out.
const LONGEST_DIFFERENCE: usize = 6;

#[derive(Clone)]
pub(super) struct Thread {
    pub(super) pc: Address,
    pub(super) facts: Facts,
    /// The cells that it has written.
    pub(super) cells: Vec<(Address, Polynomial)>,
    /// None once they are no polynomial in the bits.
    pub(super) steps: Option<Polynomial>,
    /// The most steps, and the most branches, on any of its paths.
    pub(super) longest: u32,
    pub(super) branches: u32,
    /// The bits of source 0 that it was split on.
    pub(super) bits_read: u64,
    pub(super) point: PointId,
}

/// What tells the paths of one thread from those of another.
#[derive(Clone, Copy)]
pub(super) enum Witness {
    Bit(Bit, bool),
    /// The automaton passes this point.
    Landmark(PointId),
}

/// The value of an [`Unknown::Choice`].
pub(super) enum Choice {
    /// The polynomial if the witness holds, and else zero.
    Selected(Witness, Polynomial),
    /// What was left in a scratch cell. With a name, it stays one term however many stages follow.
    Named(Polynomial),
}

impl Thread {
    /// The position of the lowest bit of source 0 that it was split on.
    pub(super) fn position(&self) -> Option<u8> {
        (self.bits_read != 0).then_some(self.bits_read.trailing_zeros() as u8)
    }

    pub(super) fn get(&self, cell: Address) -> Option<&Polynomial> {
        self.cells.iter().find(|it| it.0 == cell).map(|it| &it.1)
    }

    pub(super) fn set(&mut self, cell: Address, value: Polynomial) {
        match self.cells.iter_mut().find(|it| it.0 == cell) {
            Some(known) => known.1 = value,
            None => self.cells.push((cell, value)),
        }
    }

    /// On how many bits the two disagree. Merging near threads first keeps polynomials short.
    pub(super) fn distance(&self, other: &Self) -> usize {
        let own = |one: &Self, other: &Self| {
            one.facts.iter().filter(|fact| other.facts.get(fact.0).is_none()).count()
        };
        let opposed = self.opposed(other).count();
        let lacks_a_witness = opposed == 0 && own(self, other) + own(other, self) > 0;
        own(self, other) + own(other, self) + 2 * opposed + 100 * usize::from(lacks_a_witness)
    }

    /// Those of its facts that `other` contradicts.
    fn opposed(&self, other: &Self) -> impl Iterator<Item = (Bit, bool)> {
        self.facts.iter().filter(|&(bit, value)| other.facts.get(bit) == Some(!value))
    }

    /// One thread for the paths of both, which have written the same cells.
    pub(super) fn merged(&self, other: &Self, point: PointId, choices: &mut Vec<Choice>) -> Self {
        let merge = |(cell, own): &(Address, Polynomial)| {
            let theirs = other.get(*cell).unwrap_or(own);
            let value = self.interpolate(own, other, theirs).unwrap_or_else(|difference| {
                let witness =
                    other.opposed(self).next().map(|(bit, value)| Witness::Bit(bit, value));
                let witness = witness.unwrap_or(Witness::Landmark(other.point));
                choices.push(Choice::Selected(witness, difference));
                own.plus(1, &Polynomial::of(Unknown::Choice(choices.len() as u16 - 1), own.size))
            });
            (*cell, value)
        };
        let steps = self.steps.as_ref().zip(other.steps.as_ref());
        Self {
            cells: self.cells.iter().map(merge).collect(),
            facts: self.facts.common(&other.facts),
            steps: steps.and_then(|(own, theirs)| self.interpolate(own, other, theirs).ok()),
            longest: self.longest.max(other.longest),
            branches: self.branches.max(other.branches),
            bits_read: self.bits_read | other.bits_read,
            point,
            pc: self.pc,
        }
    }

    /// A polynomial that is `own` on this thread's paths and `theirs` on those of `other`; or else
    /// what has to be added to `own` on those.
    fn interpolate(
        &self,
        own: &Polynomial,
        other: &Self,
        theirs: &Polynomial,
    ) -> Result<Polynomial, Polynomial> {
        let difference = theirs.plus(-1, own);
        if difference.is_zero() {
            return Ok(own.clone());
        }
        let on_theirs = difference.given(&other.facts.closure());
        if on_theirs.is_zero() {
            return Ok(own.clone());
        }
        let on_own = difference.given(&self.facts.closure());
        if on_own.is_zero() {
            return Ok(theirs.clone());
        }
        let is_short = |difference: &&Polynomial| difference.terms().len() <= LONGEST_DIFFERENCE;
        let ways = self.opposed(other).flat_map(|(bit, value)| {
            let added = Some(&on_theirs).filter(is_short).and_then(|it| it.if_bit(bit, !value));
            let taken_off = Some(&on_own).filter(is_short).and_then(|it| it.if_bit(bit, value));
            [added.map(|it| own.plus(1, &it)), taken_off.map(|it| theirs.plus(-1, &it))]
        });
        let complexity = |way: &Polynomial| {
            way.terms()
                .iter()
                .map(|term| 1 + 2 * term.0.bits().iter().flatten().count())
                .sum::<usize>()
        };
        ways.flatten().min_by_key(complexity).ok_or_else(|| on_theirs.clone())
    }
}
