//! Linear combinations: a constant plus multiples of a few SSA values.
//!
//! Subleq only subtracts, so every compiler's way to move, add or negate comes out as the same
//! short sum, with no table of idioms to get wrong.

use expanse_image::WordSize;

use super::ValueId;

pub(crate) const MOST_TERMS: usize = 4;

/// Only the low bits, as many as a word has, mean anything.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    pub(crate) offset: u64,
    /// Sorted by value, with no zero factors.
    terms: [(ValueId, i32); MOST_TERMS],
    len: u8,
}

impl Sum {
    pub(crate) const fn constant(offset: u64) -> Self {
        Self { offset, terms: [(ValueId::FIRST, 0); MOST_TERMS], len: 0 }
    }

    pub(crate) fn of(value: ValueId) -> Self {
        Self { offset: 0, terms: [(value, 1); MOST_TERMS], len: 1 }
    }

    pub(crate) fn terms(&self) -> &[(ValueId, i32)] {
        &self.terms[..self.len.into()]
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = ValueId> {
        self.terms().iter().map(|term| term.0)
    }

    /// What `value` is multiplied by.
    pub(crate) fn factor_of(&self, value: ValueId) -> i32 {
        self.terms().iter().find(|term| term.0 == value).map_or(0, |term| term.1)
    }

    pub(crate) fn as_constant(&self, size: WordSize) -> Option<u64> {
        (self.len == 0).then_some(self.offset & size.mask())
    }

    /// By how much it exceeds `other`, if that is always the same.
    pub(crate) fn distance(&self, other: &Self, size: WordSize) -> Option<u64> {
        (self.terms() == other.terms())
            .then(|| self.offset.wrapping_sub(other.offset) & size.mask())
    }

    pub(crate) fn equals(&self, other: &Self, size: WordSize) -> bool {
        self.distance(other, size) == Some(0)
    }

    /// `self + factor * other`, unless that is too long a sum.
    pub(crate) fn plus(&self, factor: i32, other: &Self) -> Option<Self> {
        let offset = self.offset.wrapping_add(other.offset.wrapping_mul(factor as u64));
        if other.len == 0 {
            return Some(Self { offset, ..*self });
        }
        let mut sum = Self::constant(offset);

        let (mut left, mut right) = (self.terms(), other.terms());
        while let Some(value) =
            left.first().into_iter().chain(right.first()).map(|term| term.0).min()
        {
            let take = |terms: &mut &[(ValueId, i32)]| match terms.first() {
                Some(&(first, factor)) if first == value => {
                    *terms = &terms[1..];
                    factor
                }
                _ => 0,
            };
            let total = take(&mut left).checked_add(take(&mut right).checked_mul(factor)?)?;
            if total != 0 {
                *sum.terms.get_mut(usize::from(sum.len))? = (value, total);
                sum.len += 1;
            }
        }
        Some(sum)
    }

    pub(crate) fn evaluate(&self, value_of: impl Fn(ValueId) -> u64) -> u64 {
        let product =
            |&(value, factor): &(ValueId, i32)| value_of(value).wrapping_mul(factor as u64);
        self.terms().iter().map(product).fold(self.offset, u64::wrapping_add)
    }
}
