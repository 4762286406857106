//! Values as sums: a constant plus multiples of a few unknowns.
//!
//! Subleq only subtracts, so every compiler's way to move, add or negate comes out as the same
//! short sum, with no table of idioms to get wrong.

use expanse_image::WordSize;

pub(super) const MOST_TERMS: usize = 4;

/// A word that is known only at run time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Atom(pub(super) u32);

/// Only the low bits, as many as a word has, mean anything.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Linear {
    pub(super) offset: u64,
    /// Sorted by atom, with no zero factors.
    terms: [(Atom, i32); MOST_TERMS],
    len: u8,
}

impl Linear {
    pub(super) const fn constant(offset: u64) -> Self {
        Self { offset, terms: [(Atom(0), 0); MOST_TERMS], len: 0 }
    }

    pub(super) fn atom(atom: Atom) -> Self {
        Self { offset: 0, terms: [(atom, 1); MOST_TERMS], len: 1 }
    }

    pub(super) fn terms(&self) -> &[(Atom, i32)] {
        &self.terms[..self.len.into()]
    }

    pub(super) fn as_constant(&self, size: WordSize) -> Option<u64> {
        (self.len == 0).then_some(self.offset & size.mask())
    }

    /// By how much it exceeds `other`, if that is always the same.
    pub(super) fn distance(&self, other: &Self, size: WordSize) -> Option<u64> {
        (self.terms() == other.terms())
            .then(|| self.offset.wrapping_sub(other.offset) & size.mask())
    }

    pub(super) fn equals(&self, other: &Self, size: WordSize) -> bool {
        self.distance(other, size) == Some(0)
    }

    /// `self + factor * other`, unless that is too long a sum.
    pub(super) fn plus(&self, factor: i32, other: &Self) -> Option<Self> {
        let offset = self.offset.wrapping_add(other.offset.wrapping_mul(factor as u64));
        if other.len == 0 {
            return Some(Self { offset, ..*self });
        }
        let mut sum = Self::constant(offset);

        let (mut left, mut right) = (self.terms(), other.terms());
        while let Some(atom) =
            left.first().into_iter().chain(right.first()).map(|term| term.0).min()
        {
            let take = |terms: &mut &[(Atom, i32)]| match terms.first() {
                Some(&(first, factor)) if first == atom => {
                    *terms = &terms[1..];
                    factor
                }
                _ => 0,
            };
            let total = take(&mut left).checked_add(take(&mut right).checked_mul(factor)?)?;
            if total != 0 {
                *sum.terms.get_mut(usize::from(sum.len))? = (atom, total);
                sum.len += 1;
            }
        }
        Some(sum)
    }

    pub(super) fn evaluate(&self, value_of: impl Fn(Atom) -> u64) -> u64 {
        let product = |&(atom, factor): &(Atom, i32)| value_of(atom).wrapping_mul(factor as u64);
        self.terms().iter().map(product).fold(self.offset, u64::wrapping_add)
    }
}
