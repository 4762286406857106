//! Guesses at what the code's operands are. Each guess is a change of variables, which is valid
//! within bounds that the compiled code checks.

use expanse_image::WordSize;

use super::polynomial::Polynomial;
use super::variables::{Bit, Digits, Facts, Monomial, Unknown};
use crate::Address;

const MOST_SOURCES: usize = 2;
const MOST_EQUATIONS: usize = 2;
/// A constant smaller than this bit is part of a test of the sign.
const LOWEST_TOP_BIT: u32 = 3;

#[derive(Clone, Default)]
pub(super) struct Hypotheses {
    /// The cell of each input. Later hypotheses only add to it, so the numbers last.
    pub(super) inputs: Vec<Address>,
    /// Inputs that are known in other terms.
    pub(super) substitutions: Vec<(u16, Polynomial)>,
    pub(super) sources: Vec<Source>,
    pub(super) division: Option<Division>,
    /// Sums of inputs that are zero.
    pub(super) equations: Vec<Polynomial>,
}

/// A sum of inputs that fits in `width` bits.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) word: Polynomial,
    pub(super) width: u8,
}

/// A long division of source 0, whose first comparison is at bit `top`.
#[derive(Clone)]
pub(super) struct Division {
    pub(super) divisor: Polynomial,
    /// What the remainder starts as, which is the part of the dividend above the source.
    pub(super) high: Polynomial,
    pub(super) top: u8,
    /// For each position, the remainder once that bit has been brought down. It is less than twice
    /// the divisor, and at least the divisor just if that bit of the quotient is set.
    pub(super) partials: Vec<Polynomial>,
}

/// How many bits a divisor may have, so that no partial remainder comes near overflow.
pub(super) fn divisor_width(size: WordSize) -> u32 {
    size.bits() - 2
}

/// A branch that could not be decided.
pub(super) struct Obstacle<'a> {
    pub(super) tested: &'a Polynomial,
    /// It is taken if `tested` is less than this.
    pub(super) threshold: i64,
    /// The position of the latest bit of source 0 that a thread was split on.
    pub(super) position: Option<u8>,
}

impl Hypotheses {
    /// Supposes that `obstacle` tests the top bit of a new source.
    pub(super) fn with_source(&self, obstacle: &Obstacle) -> Vec<Self> {
        let (tested, size) = (obstacle.tested, obstacle.tested.size);
        // The constant is about the weight of the bit that it tests.
        let magnitude = size.signed(tested.constant).unsigned_abs();
        let top = (magnitude + magnitude / 2).max(1).ilog2();
        if (LOWEST_TOP_BIT..size.bits() - 1).contains(&top) {
            let word = tested.plus_constant((1 << top) - obstacle.threshold);
            return Vec::from_iter(self.split(&word, top + 1));
        }
        let signs = [0, -1, 1].map(|bias| tested.plus_constant(bias));
        signs.iter().filter_map(|word| self.with_whole_source(word)).collect()
    }

    /// Names all the bits of `word`.
    pub(super) fn with_whole_source(&self, word: &Polynomial) -> Option<Self> {
        self.split(word, word.size.bits())
    }

    /// Supposes that `word` fits in `width` bits, and names them.
    fn split(&self, word: &Polynomial, width: u32) -> Option<Self> {
        (self.sources.len() < MOST_SOURCES && self.division.is_none()).then_some(())?;
        let size = word.size;
        let (_, sign) = unit_input(word, |_| true)?;
        // The complement has the same bits, but long division knows them only one way up.
        let ones = (u64::MAX >> (64 - width)) as i64;
        let word = if sign < 0 { word.scaled(-1).plus_constant(ones) } else { word.clone() };
        let bits =
            Polynomial::number(Digits::Source(self.sources.len() as u8), 0..width as u8, size);
        let mut next = self.solved(&word, &bits, |_| true)?;
        next.sources.push(Source { word, width: width as u8 });
        Some(next)
    }

    /// Eliminates one of the `chosen` inputs by `left = right`, where `left` is a sum of inputs.
    fn solved(
        &self,
        left: &Polynomial,
        right: &Polynomial,
        chosen: impl Fn(u16) -> bool,
    ) -> Option<Self> {
        let is_free = |input| {
            chosen(input) && self.substitutions.iter().all(|(_, value)| !mentions(value, input))
        };
        let (input, sign) = unit_input(left, is_free)?;
        let value =
            Polynomial::of(Unknown::Input(input), left.size).plus(sign, &right.plus(-1, left));
        let mut next = self.clone();
        next.substitutions.push((input, value));
        Some(next)
    }

    /// Supposes that `obstacle` compares a partial remainder with a divisor for the first time.
    pub(super) fn with_division(&self, obstacle: &Obstacle) -> Option<Self> {
        let ([source], None) = (&self.sources[..], &self.division) else { return None };
        let (size, top) = (obstacle.tested.size, obstacle.position?);
        let brought_down = Polynomial::number(Digits::Source(0), top..source.width, size);
        // Either way round, this is to be the partial remainder less the divisor.
        let forwards = obstacle.tested.plus_constant(-obstacle.threshold);
        let ways = [forwards.scaled(-1).plus_constant(-1), forwards];
        let mut rests = ways.into_iter().map(|way| way.plus(-1, &brought_down));
        let rest = rests.find(Polynomial::is_of_inputs)?;
        let shifted = rest.part(|_, coefficient| coefficient % 2 == 0);
        let divisor = shifted.plus(-1, &rest);
        let high = if shifted.is_zero() {
            shifted.clone()
        } else {
            shifted.halved((source.width - top).into())?
        };
        let is_in_range = |word: u64| word != 0 && word >> divisor_width(size) == 0;
        divisor.as_constant().is_none_or(is_in_range).then_some(())?;

        let mut partials = vec![brought_down.plus(1, &shifted)];
        for position in (0..top).rev() {
            let taken_off = divisor.if_bit(Bit::new(Digits::Quotient, position + 1), true)?;
            let bit = Polynomial::number(Digits::Source(0), position..position + 1, size);
            partials.push(bit.plus(2, &partials.last()?.plus(-1, &taken_off)));
        }
        partials.reverse();
        Some(Self { division: Some(Division { divisor, high, top, partials }), ..self.clone() })
    }

    /// Supposes that `obstacle` would test a partial remainder, were it known that some input is
    /// the divisor in another form, such as its negative.
    pub(super) fn with_equation(&self, obstacle: &Obstacle) -> Option<Self> {
        let division = self.division.as_ref().filter(|_| self.equations.len() < MOST_EQUATIONS)?;
        let position = obstacle.position.filter(|&position| position < division.top)?;
        let (partial, latest) = (
            division.partials.get(usize::from(position))?,
            Bit::new(Digits::Quotient, position + 1),
        );
        let is_free =
            |input| !mentions(&division.divisor, input) && !mentions(&division.high, input);
        [-1, 1].into_iter().find_map(|sign| {
            let error = obstacle.tested.plus(sign, partial);
            let [set, clear] =
                [true, false].map(|value| error.given(&Facts::default().with(latest, value)));
            let equation = set.plus(-1, &clear).halved(1).filter(|_| set.is_of_inputs())?;
            let mut next = self.solved(&equation, &Polynomial::constant(0, error.size), is_free)?;
            next.equations.push(equation);
            Some(next)
        })
    }
}

fn mentions(polynomial: &Polynomial, input: u16) -> bool {
    polynomial.terms().iter().any(|term| term.0.unknown() == Some(Unknown::Input(input)))
}

/// A `chosen` input whose coefficient is 1 or -1, and which, if `sum` has only inputs.
fn unit_input(sum: &Polynomial, chosen: impl Fn(u16) -> bool) -> Option<(u16, i64)> {
    let as_unit = |&(monomial, coefficient): &(Monomial, u64)| {
        let (input, sign) = (monomial.as_input()?, sum.size.signed(coefficient));
        (sign.unsigned_abs() == 1 && chosen(input)).then_some((input, sign))
    };
    sum.terms().iter().find_map(as_unit).filter(|_| sum.is_of_inputs())
}
