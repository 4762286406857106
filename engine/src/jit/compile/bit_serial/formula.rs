//! Turns polynomials in bits into a few operations on whole words.
//!
//! Bits whose coefficients double from one to the next are a field of their word, and bits whose
//! coefficients are equal are a population count.

use std::collections::BTreeMap;

use expanse_image::WordSize;

use super::Summary;
use super::automaton::{LANDMARK_SHIFT, PointId};
use super::execute::Executor;
use super::explore::Explorer;
use super::hypotheses::divisor_width;
use super::leftover::Leftover;
use super::polynomial::Polynomial;
use super::thread::{Choice, Thread, Witness};
use super::variables::{Digits, Unknown};
use crate::jit::ir::Steps;

/// A summary with more parts than this is no quicker than the code.
const MOST_PARTS: usize = 64;
/// Steps that take more parts than this are quicker to look up.
const MOST_PARTS_OF_STEPS: usize = 10;

/// A constant, plus the sum of some parts. Those with the same field are next to each other.
#[derive(Clone, Debug, Default)]
pub(crate) struct Formula {
    pub(crate) constant: u64,
    pub(crate) parts: Vec<Part>,
}

impl Formula {
    pub(crate) fn is_zero(&self) -> bool {
        self.constant == 0 && self.parts.is_empty()
    }
}

/// A product.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) coefficient: u64,
    pub(crate) field: Option<Field>,
    pub(crate) unknown: Option<Unknown>,
}

/// Some bits of a word, perhaps and-ed with another word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Field {
    pub(crate) digits: Digits,
    /// That other word, and how far right it is shifted first.
    pub(crate) other: Option<(Digits, i8)>,
    pub(crate) mask: Option<u64>,
    /// How far right the bits are then shifted, or none if they are counted.
    pub(crate) shift: Option<u8>,
}

/// How to work out an [`Unknown::Choice`].
pub(crate) enum Definition {
    Plain(Formula),
    /// The formula if the selector holds, and else zero.
    Selected(Selector, Formula),
    /// `value`, with [`Digits::LastWriter`] as the highest bit of `writers` if it `ascends`, and
    /// else the lowest.
    Leftover {
        writers: Formula,
        ascends: bool,
        value: Formula,
    },
}

/// A number that is 0 or 1.
pub(crate) enum Selector {
    Formula(Formula),
    /// This bit of the sum of the automaton's entries.
    Landmark(u32),
}

pub(super) struct Lowering<'a> {
    explorer: &'a Explorer<'a>,
    choices: Vec<(Unknown, Definition)>,
    landmarks: Vec<PointId>,
    parts: usize,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(explorer: &'a Explorer) -> Self {
        Self { explorer, choices: Vec::new(), landmarks: Vec::new(), parts: 0 }
    }

    /// The summary of all that led to `end`, unless it is too long.
    pub(super) fn summary(mut self, end: &Thread) -> Option<Summary> {
        let Explorer { executor, automaton, .. } = self.explorer;
        let Executor { hypotheses, instructions, fixed, zeros, .. } = executor;
        let size = end.cells.first()?.1.size;
        let write = |(cell, value): &(_, _)| Some((*cell, self.lower(value)?));
        let writes = end.cells.iter().map(write).collect::<Option<_>>()?;
        let has_tables = size.bits() >= u32::BITS;
        let steps = end.steps.as_ref().map(|steps| self.widened(formula(steps)));
        let is_short = |it: &Formula| it.parts.len() <= MOST_PARTS_OF_STEPS;
        let needs_tables = !self.landmarks.is_empty() || !steps.as_ref().is_some_and(is_short);
        let stages =
            (needs_tables && has_tables).then(|| automaton.tabulate(end.point, &self.landmarks));
        let (stages, steps) = match stages.flatten() {
            Some(stages) => (stages, None),
            None if self.landmarks.is_empty() => {
                (Vec::new(), Some(steps.filter(|it| self.parts + it.parts.len() <= MOST_PARTS)?))
            }
            None => return None,
        };

        let sources = hypotheses.sources.iter();
        let mut bounds: Vec<_> = sources.map(|it| (formula(&it.word), it.width.into())).collect();
        bounds.extend(hypotheses.equations.iter().map(|it| (formula(it), 0)));
        let division = hypotheses.division.as_ref().map(|division| {
            let (width, divisor) = (u32::from(hypotheses.sources[0].width), &division.divisor);
            let quotient = Polynomial::number(Digits::Quotient, 0..size.bits() as u8, size);
            bounds.extend([
                (formula(divisor), divisor_width(size)),
                (formula(&divisor.plus_constant(-1)), divisor_width(size)),
                (formula(&division.high), size.bits() - width),
                (formula(&quotient), u32::from(division.top) + 1),
            ]);
            let scale = 1i64.checked_shl(width).unwrap_or(0);
            [formula(&hypotheses.sources[0].word.plus(scale, &division.high)), formula(divisor)]
        });
        bounds.retain(|bound| bound.1 < size.bits());
        let code = instructions
            .values()
            .flat_map(|(it, _)| {
                it.pc.instruction_cells().into_iter().zip(it.words).zip(it.rewritten)
            })
            .filter_map(|(word, is_rewritten)| (!is_rewritten).then_some(word));
        Some(Summary {
            end: end.pc,
            instructions: instructions.values().map(|it| it.0).collect(),
            fixed: fixed.iter().map(|(&cell, &word)| (cell, word)).chain(code).collect(),
            zeros: zeros.clone(),
            inputs: hypotheses.inputs.clone(),
            sources: hypotheses.sources.iter().map(|source| formula(&source.word)).collect(),
            division,
            bounds,
            choices: self.choices,
            stages,
            writes,
            steps,
            longest: Steps(end.longest.into()),
        })
    }

    /// `formula`, without each mask that only clears bits that the bounds make zero.
    fn widened(&self, mut formula: Formula) -> Formula {
        let hypotheses = &self.explorer.executor.hypotheses;
        let width = |digits| match digits {
            Digits::Source(source) => Some(hypotheses.sources[usize::from(source)].width),
            Digits::Quotient => hypotheses.division.as_ref().map(|division| division.top + 1),
            Digits::Uniform { .. } | Digits::LastWriter => None,
        };
        for field in formula.parts.iter_mut().filter_map(|part| part.field.as_mut()) {
            let below = (1 << field.shift.unwrap_or(0)) - 1;
            let is_whole =
                |width: u8| field.mask.is_some_and(|mask| mask | below == u64::MAX >> (64 - width));
            if width(field.digits).is_some_and(is_whole) {
                field.mask = None;
            }
        }
        formula
    }

    /// The formula for `value`, after those of the choices that it needs.
    fn lower(&mut self, value: &Polynomial) -> Option<Formula> {
        let lowered = self.widened(formula(value));
        self.parts += lowered.parts.len();
        (self.parts <= MOST_PARTS).then_some(())?;
        for unknown in lowered.parts.iter().filter_map(|part| part.unknown) {
            if let Unknown::Choice(number) = unknown
                && self.choices.iter().all(|choice| choice.0 != unknown)
            {
                let definition = self.define(&self.explorer.choices[usize::from(number)])?;
                self.choices.push((unknown, definition));
            }
        }
        Some(lowered)
    }

    fn define(&mut self, choice: &Choice) -> Option<Definition> {
        Some(match choice {
            Choice::Selected(witness, value) => {
                Definition::Selected(self.selector(*witness, value.size)?, self.lower(value)?)
            }
            Choice::Named(value) => match Leftover::of(value, &self.explorer.choices) {
                Some(Leftover { writers, ascends, value }) => Definition::Leftover {
                    writers: self.lower(&writers)?,
                    ascends,
                    value: self.lower(&value)?,
                },
                None => Definition::Plain(self.lower(value)?),
            },
        })
    }

    fn selector(&mut self, witness: Witness, size: WordSize) -> Option<Selector> {
        Some(match witness {
            Witness::Bit(bit, is_set) => {
                Selector::Formula(formula(&Polynomial::constant(1, size).if_bit(bit, is_set)?))
            }
            Witness::Landmark(point) => {
                let known = self.landmarks.iter().position(|&other| other == point);
                self.landmarks.extend(known.is_none().then_some(point));
                Selector::Landmark(
                    LANDMARK_SHIFT + known.unwrap_or(self.landmarks.len() - 1) as u32,
                )
            }
        })
    }
}

fn formula(value: &Polynomial) -> Formula {
    let (mut parts, mut groups) = (Vec::new(), BTreeMap::<_, Vec<(u8, u64)>>::new());
    for &(monomial, coefficient) in value.terms().iter() {
        let (unknown, [first, second]) = (monomial.unknown(), monomial.bits());
        let Some(first) = first else {
            parts.push(Part { coefficient, field: None, unknown });
            continue;
        };
        let other = second.map(|it| (it.digits(), it.position() as i8 - first.position() as i8));
        groups
            .entry((unknown, first.digits(), other))
            .or_default()
            .push((first.position(), coefficient));
    }
    for ((unknown, digits, other), mut bits) in groups {
        bits.sort_unstable();
        while let Some(&(lowest, coefficient)) = bits.first() {
            let those = |expected: &dyn Fn(u8) -> u64| -> u64 {
                let matching = bits.iter().filter(|it| it.1 == expected(it.0) & value.size.mask());
                matching.map(|it| 1 << it.0).sum()
            };
            let (doubling, equal) =
                (those(&|at| coefficient << (at - lowest)), those(&|_| coefficient));
            let is_counted = equal.count_ones() > doubling.count_ones();
            let mask = if is_counted { equal } else { doubling };
            bits.retain(|it| mask >> it.0 & 1 == 0);
            // A field that would be shifted back again stays where it is.
            let stays = !is_counted && coefficient.trailing_zeros() >= lowest.into();
            let coefficient =
                if stays { (value.size.signed(coefficient) >> lowest) as u64 } else { coefficient };
            let shift = (!is_counted).then_some(if stays { 0 } else { lowest });
            parts.push(Part {
                coefficient,
                field: Some(Field { digits, other, mask: Some(mask), shift }),
                unknown,
            });
        }
    }
    parts.sort_by_key(|part| part.field);
    Formula { constant: value.constant, parts }
}
