//! Polynomials in bits, with arithmetic modulo the word size.

use std::rc::Rc;

use expanse_image::WordSize;

use super::variables::{Bit, Digits, Facts, Monomial, Unknown};

pub(super) type Term = (Monomial, u64);

/// Its form is canonical, so equal polynomials compare equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Polynomial {
    pub(super) constant: u64,
    /// In order, with no zero coefficients. Most steps only add a constant, and so share them.
    terms: Option<Rc<Vec<Term>>>,
    pub(super) size: WordSize,
}

impl Polynomial {
    pub(super) fn constant(value: u64, size: WordSize) -> Self {
        Self { constant: value & size.mask(), terms: None, size }
    }

    pub(super) fn of(unknown: Unknown, size: WordSize) -> Self {
        Self::from_terms([(Monomial::of(unknown), 1)], size)
    }

    /// The number that the bits of `digits` at `positions` make.
    pub(super) fn number(digits: Digits, positions: std::ops::Range<u8>, size: WordSize) -> Self {
        let term =
            |(weight, at)| Some((Monomial::ONE.times(Bit::new(digits, at))?, 1u64 << weight));
        Self::from_terms(positions.enumerate().filter_map(term), size)
    }

    pub(super) fn from_terms(terms: impl IntoIterator<Item = Term>, size: WordSize) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        if !terms.is_sorted_by_key(|term| term.0) {
            terms.sort_by_key(|term| term.0);
        }
        terms.dedup_by(|later, kept| {
            let is_alike = later.0 == kept.0;
            kept.1 = kept.1.wrapping_add(if is_alike { later.1 } else { 0 });
            is_alike
        });
        let mut constant = 0;
        terms.retain_mut(|(monomial, coefficient)| {
            *coefficient &= size.mask();
            constant += if *monomial == Monomial::ONE { *coefficient } else { 0 };
            *coefficient != 0 && *monomial != Monomial::ONE
        });
        Self { constant, terms: (!terms.is_empty()).then(|| Rc::new(terms)), size }
    }

    /// All but the constant.
    pub(super) fn terms(&self) -> &[Term] {
        self.terms.as_ref().map_or(&[], |terms| terms)
    }

    pub(super) fn as_constant(&self) -> Option<u64> {
        self.terms.is_none().then_some(self.constant)
    }

    pub(super) fn is_zero(&self) -> bool {
        self.as_constant() == Some(0)
    }

    fn all_terms(&self) -> impl Iterator<Item = Term> {
        std::iter::once((Monomial::ONE, self.constant)).chain(self.terms().iter().copied())
    }

    pub(super) fn plus_constant(&self, value: i64) -> Self {
        let constant = self.constant.wrapping_add_signed(value) & self.size.mask();
        Self { constant, ..self.clone() }
    }

    /// `self + factor * other`.
    pub(super) fn plus(&self, factor: i64, other: &Self) -> Self {
        let scale = |coefficient: u64| coefficient.wrapping_mul(factor as u64);
        let constant = self.constant.wrapping_add(scale(other.constant)) & self.size.mask();
        if other.terms.is_none() {
            return Self { constant, ..self.clone() };
        }
        if factor == -1 && std::ptr::eq(self.terms(), other.terms()) {
            return Self::constant(constant, self.size);
        }
        let (mut terms, mut own) =
            (Vec::with_capacity(self.terms().len() + other.terms().len()), self.terms());
        for &(monomial, coefficient) in other.terms() {
            let mut total = scale(coefficient);
            while let [first, rest @ ..] = own
                && first.0 <= monomial
            {
                if first.0 == monomial {
                    total = total.wrapping_add(first.1)
                } else {
                    terms.push(*first)
                }
                own = rest;
            }
            if total & self.size.mask() != 0 {
                terms.push((monomial, total & self.size.mask()));
            }
        }
        terms.extend_from_slice(own);
        Self { constant, terms: (!terms.is_empty()).then(|| Rc::new(terms)), size: self.size }
    }

    pub(super) fn scaled(&self, factor: i64) -> Self {
        Self::constant(0, self.size).plus(factor, self)
    }

    /// Itself where `bit` has `value`, and else zero, unless a term would have too many bits.
    pub(super) fn if_bit(&self, bit: Bit, value: bool) -> Option<Self> {
        let terms = self.all_terms().map(|term| Some((term.0.times(bit)?, term.1)));
        let if_set = Self::from_terms(terms.collect::<Option<Vec<_>>>()?, self.size);
        Some(if value { if_set } else { self.plus(-1, &if_set) })
    }

    /// Itself, with each bit that is among the `facts` replaced by its value.
    pub(super) fn given(&self, facts: &Facts) -> Self {
        if self.terms().iter().all(|term| term.0.given(facts) == Some(term.0)) {
            return self.clone();
        }
        let left = self.all_terms().filter_map(|term| Some((term.0.given(facts)?, term.1)));
        Self::from_terms(left, self.size)
    }

    /// Those of its terms that are `chosen`, given their signed coefficients.
    pub(super) fn part(&self, chosen: impl Fn(Monomial, i64) -> bool) -> Self {
        let terms = self.terms().iter().filter(|term| chosen(term.0, self.size.signed(term.1)));
        Self::from_terms(terms.copied(), self.size)
    }

    /// What it multiplies `unknown` by.
    pub(super) fn cofactor(&self, unknown: Unknown) -> Self {
        let terms = self.terms().iter().filter(|term| term.0.unknown() == Some(unknown));
        Self::from_terms(terms.map(|term| (term.0.without_unknown(), term.1)), self.size)
    }

    /// Whether it depends on which way earlier branches went.
    pub(super) fn has_history(&self) -> bool {
        self.terms().iter().any(|(monomial, _)| {
            monomial.bits()[0].is_some() || matches!(monomial.unknown(), Some(Unknown::Choice(_)))
        })
    }

    /// A polynomial that gives this one when it is shifted left by `shift`.
    pub(super) fn halved(&self, shift: u32) -> Option<Self> {
        let halve = |(monomial, coefficient): Term| {
            let halved = self.size.signed(coefficient).checked_shr(shift)? as u64;
            (coefficient.trailing_zeros() >= shift).then_some((monomial, halved))
        };
        Some(Self::from_terms(self.all_terms().map(halve).collect::<Option<Vec<_>>>()?, self.size))
    }

    /// `self >> shift & mask`, if each term is one bit that no other term or carry can reach.
    pub(super) fn field(&self, mask: u64, shift: u8) -> Option<Self> {
        if mask & self.size.mask() == self.size.mask() && shift == 0 {
            return Some(self.clone());
        }
        let mut taken = self.constant;
        for &(monomial, coefficient) in self.terms() {
            let is_free = coefficient.is_power_of_two() && taken & coefficient == 0;
            (is_free && monomial.unknown().is_none()).then_some(())?;
            taken |= coefficient;
        }
        Some(Self::from_terms(
            self.all_terms().map(|term| (term.0, term.1 >> shift & mask)),
            self.size,
        ))
    }

    /// Whether it is a linear combination of inputs, plus a constant.
    pub(super) fn is_of_inputs(&self) -> bool {
        self.terms().iter().all(|term| term.0.as_input().is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(polynomial: &Polynomial, word: u64) -> Option<u64> {
        let learn =
            |facts: Facts, at| facts.with(Bit::new(Digits::Source(0), at), word >> at & 1 == 1);
        polynomial.given(&(0..16).fold(Facts::default(), learn)).as_constant()
    }

    #[test]
    fn arithmetic_agrees_with_that_of_words() {
        let (mut random, size) = (fastrand::Rng::with_seed(1), WordSize::new(2).unwrap());
        let bits_from = |lowest| Polynomial::number(Digits::Source(0), lowest..16, size);
        for _ in 0..500 {
            let (word, factor, at) = (random.u64(..1 << 16), random.i64(-70..70), random.u8(..16));
            let sum = bits_from(0).plus(factor, &bits_from(at).plus_constant(7));
            let expected =
                word.wrapping_add(((word >> at) + 7).wrapping_mul(factor as u64)) & 0xFFFF;
            assert_eq!(value(&sum, word), Some(expected));

            let is_set = word >> at & 1 == 1;
            let chosen = |is_set| sum.if_bit(Bit::new(Digits::Source(0), at), is_set).unwrap();
            assert_eq!(value(&chosen(is_set), word), Some(expected));
            assert_eq!(value(&chosen(!is_set), word), Some(0));
            assert_eq!(sum.scaled(4).halved(2).unwrap().scaled(4), sum.scaled(4));
        }
    }
}
