//! Turns a breakpoint's condition into tests by which the engine passes most steps without stopping.

use std::cmp::Ordering::{Equal, Greater, Less};

use expanse_engine::{Machine, Term, Test};

use super::expression::Expression;
use super::variable::Kind;

/// `&&` multiplies the lists of its two sides.
const MOST_LISTS: usize = 16;

/// Unless all the tests in one of these lists hold, the condition is false, and does not fail.
pub(super) struct Screening {
    pub(super) lists: Vec<Vec<Test>>,
    /// Whether it is true, and does not fail, whenever they do.
    is_exact: bool,
}

impl Screening {
    /// Gives nothing for a condition that only the debugger can work out.
    pub(super) fn of(condition: &Expression, machine: &Machine) -> Option<Self> {
        let single = |sides, holds_if| {
            Some(Self { lists: vec![vec![Test { sides, holds_if }]], is_exact: true })
        };
        match condition {
            Expression::Either(sides) => {
                let (a, b) = (Self::of(&sides[0], machine)?, Self::of(&sides[1], machine)?);
                Some(Self {
                    is_exact: a.is_exact && b.is_exact,
                    lists: [a.lists, b.lists].concat(),
                })
            }
            Expression::Both(sides) => {
                let a = Self::of(&sides[0], machine)?;
                let fits = |b: &Self| a.is_exact && a.lists.len() * b.lists.len() <= MOST_LISTS;
                let Some(b) = Self::of(&sides[1], machine).filter(fits) else {
                    return Some(Self { is_exact: false, ..a });
                };
                let pairs =
                    a.lists.iter().flat_map(|a| b.lists.iter().map(|b| [&a[..], b].concat()));
                Some(Self { lists: pairs.collect(), is_exact: b.is_exact })
            }
            Expression::Compared(comparison, sides) => {
                let holds_if = [Less, Equal, Greater].map(|it| comparison(Some(it), it == Equal));
                let by_word = holds_if[0] == holds_if[2];
                let [a, b] = sides.each_ref().map(|side| term(side, by_word, machine));
                single([a?, b?], holds_if)
            }
            value => single([term(value, false, machine)?, Term::Number(0)], [true, false, true]),
        }
    }
}

/// Compared `by_word`, as for equality, 65535 is a 2-byte -1.
fn term(side: &Expression, by_word: bool, machine: &Machine) -> Option<Term> {
    match side {
        Expression::Cell(address) if is_constant(address) => {
            let variable = address.variable(machine).ok()?;
            matches!(variable.kind, Kind::Word | Kind::Register)
                .then_some(Term::Cell(variable.address))
        }
        _ if is_constant(side) => {
            let (number, size) = (side.value(machine).ok()?, machine.word_size());
            let word = size.encode(number).filter(|_| by_word);
            word.map(|word| size.signed(word)).or(number.try_into().ok()).map(Term::Number)
        }
        _ => None,
    }
}

fn is_constant(expression: &Expression) -> bool {
    match expression {
        Expression::Number(_) => true,
        Expression::Element { index: inner, .. }
        | Expression::Indexed(_, inner)
        | Expression::Negated(inner) => is_constant(inner),
        Expression::Sum(terms) => terms.iter().all(is_constant),
        _ => false,
    }
}
