//! What each turn of a counted loop does to each cell. Atom `i` is what cell `i` held at the top.

use expanse_image::WordSize;

use super::shape::{self, Piece};
use super::turn::{self, Turn, unknown};
use crate::jit::linear::Linear;
use crate::jit::region::Instruction;
use crate::machines::rules::Condition;
use crate::marks::WRITTEN;
use crate::state::State;

#[derive(Clone, Debug)]
pub(crate) struct CountedLoop {
    pub(crate) pieces: Vec<Piece>,
    pub(crate) test: u64,
    pub(crate) exit: u64,
    /// The cells that it takes as constants, its instructions among them.
    pub(crate) fixed: Vec<u64>,
    pub(crate) cells: Vec<(u64, Change)>,
    pub(crate) ways: Vec<Way>,
    /// It goes round again while this is positive.
    pub(crate) remaining: Linear,
    /// What each turn takes off that.
    pub(crate) stride: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Way {
    /// Each tests either unchanged cells, or doubling cells plus -1, 0 or 1.
    pub(crate) conditions: Vec<(Linear, bool)>,
    pub(crate) instructions: Vec<Instruction>,
}

#[derive(Clone, Debug)]
pub(crate) enum Change {
    /// Zero at the top of every turn, provided that it is at the first.
    Zero,
    /// Written before it is read and before the test, so only the last turn matters.
    Scratch,
    Unchanged,
    Doubles,
    /// It may be doubled, and then gains a sum of unchanged cells that depends on the way.
    Gains {
        doubles: bool,
        by_way: Vec<Linear>,
    },
    /// Never read. Some ways set it to a sum of doubling cells and a constant.
    Keeps {
        value: Linear,
        by_way: Vec<bool>,
    },
}

impl CountedLoop {
    /// The cells that must be zero at the top.
    pub(crate) fn zeros(&self) -> impl Iterator<Item = u64> {
        self.cells.iter().filter(|cell| matches!(cell.1, Change::Zero)).map(|cell| cell.0)
    }

    /// The loop at `top`, if its test and the address after it show it to be `worthwhile`.
    pub(crate) fn find(
        state: &State,
        top: u64,
        worthwhile: impl Fn(u64, u64) -> bool,
    ) -> Option<Self> {
        let shape = shape::find(state, top).filter(|shape| worthwhile(shape.test, shape.exit))?;
        let size = state.memory.word_size();

        let written: Vec<_> = shape.instructions.iter().filter_map(Instruction::writes).collect();
        let varies = |cell: &u64| {
            written.contains(cell) || state.memory.marks()[*cell as usize] & WRITTEN != 0
        };
        let named = shape
            .instructions
            .iter()
            .flat_map(|instruction| instruction.operands[..2].to_vec())
            .flatten();
        let (mut cells, mut fixed): (Vec<_>, Vec<_>) = named.partition(varies);
        cells.sort_unstable();
        cells.dedup();
        fixed.extend(
            shape.instructions.iter().flat_map(|instruction| instruction.pc..instruction.pc + 3),
        );
        if fixed.iter().any(varies) {
            return None;
        }

        let mut start: Vec<_> = (0..cells.len()).map(unknown).collect();
        let hopeful = turn::all(state, &shape, top, &cells, &start)?;
        let ends_zero = |turns: &[Turn], at: usize| {
            turns.iter().all(|turn| turn.values[at].as_constant(size) == Some(0))
        };
        let zeros: Vec<_> = (0..cells.len())
            .filter(|&at| ends_zero(&hopeful, at) && is_used(&hopeful, at, true))
            .collect();
        zeros.iter().for_each(|&at| start[at] = Linear::constant(0));
        let turns = turn::all(state, &shape, top, &cells, &start)?;

        let change = |at| match zeros.contains(&at) {
            true => ends_zero(&turns, at).then_some(Change::Zero),
            false => change(&turns, at, size),
        };
        let changes: Vec<_> = (0..cells.len()).map(change).collect::<Option<_>>()?;
        let is_all = |sum: &Linear, wanted: fn(&Change) -> bool| {
            sum.terms().iter().all(|term| wanted(&changes[term.0.0 as usize]))
        };
        let is_steady = |sum: &Linear| is_all(sum, |change| matches!(change, Change::Unchanged));
        let is_doubling = |sum: &Linear| is_all(sum, |change| matches!(change, Change::Doubles));
        let changes_fit = changes.iter().all(|change| match change {
            Change::Gains { by_way, .. } => by_way.iter().all(is_steady),
            Change::Keeps { value, .. } => is_doubling(value),
            _ => true,
        });
        let conditions_fit = turns.iter().flat_map(|turn| &turn.conditions).all(|(tested, _)| {
            is_steady(tested)
                || (is_doubling(tested) && size.signed(tested.offset).unsigned_abs() <= 1)
        });
        let goes_on_if_taken = shape.exit == shape.test + 3;
        let (remaining, stride) = countdown(state, &turns, &changes, goes_on_if_taken)
            .filter(|_| changes_fit && conditions_fit)?;
        Some(Self {
            pieces: shape.pieces,
            test: shape.test,
            exit: shape.exit,
            fixed,
            cells: cells.into_iter().zip(changes).collect(),
            ways: turns
                .into_iter()
                .map(|Turn { conditions, instructions, .. }| Way { conditions, instructions })
                .collect(),
            remaining,
            stride,
        })
    }
}

/// Whether what cell `at` held at the top matters to anything, or to anything but itself.
fn is_used(turns: &[Turn], at: usize, by_itself: bool) -> bool {
    let has = |sum: &Linear| sum.terms().iter().any(|term| term.0.0 as usize == at);
    let in_cells = |values: &[Linear]| {
        values.iter().enumerate().any(|(other, value)| (by_itself || other != at) && has(value))
    };
    turns.iter().any(|turn| {
        let at_test =
            turn.at_test.as_ref().is_none_or(|(values, tested)| in_cells(values) || has(tested));
        at_test
            || in_cells(&turn.values)
            || turn.conditions.iter().any(|condition| has(&condition.0))
    })
}

fn change(turns: &[Turn], at: usize, size: WordSize) -> Option<Change> {
    if !is_used(turns, at, true) {
        return Some(Change::Scratch);
    }
    let (before, ends) = (unknown(at), || turns.iter().map(|turn| turn.values[at]));
    let factor = |sum: Linear| {
        sum.terms().iter().find(|term| term.0.0 as usize == at).map_or(0, |term| term.1)
    };
    if let Some(times) = [1, 2].into_iter().find(|&times| ends().all(|end| factor(end) == times)) {
        let by_way: Vec<_> = ends().map(|end| end.plus(-times, &before)).collect::<Option<_>>()?;
        return Some(match (times, by_way.iter().all(|gain| gain.as_constant(size) == Some(0))) {
            (1, true) => Change::Unchanged,
            (_, true) => Change::Doubles,
            _ => Change::Gains { doubles: times == 2, by_way },
        });
    }
    let value =
        ends().find(|end| !end.equals(&before, size)).filter(|_| !is_used(turns, at, false))?;
    let by_way = ends().map(|end| {
        if end.equals(&value, size) {
            Some(true)
        } else {
            end.equals(&before, size).then_some(false)
        }
    });
    Some(Change::Keeps { value, by_way: by_way.collect::<Option<_>>()? })
}

/// A sum that is positive only if the loop goes round again, and what each turn takes off it.
fn countdown(
    state: &State,
    turns: &[Turn],
    changes: &[Change],
    goes_on_if_taken: bool,
) -> Option<(Linear, u64)> {
    let size = state.memory.word_size();
    let tested = turns.first()?.at_test.as_ref()?.1;
    let is_same =
        |turn: &Turn| turn.at_test.as_ref().is_some_and(|test| test.1.equals(&tested, size));
    let remaining = match (goes_on_if_taken, state.rules().condition) {
        (false, _) => tested,
        (true, Condition::AtMostZero) => Linear::constant(1).plus(-1, &tested)?,
        (true, Condition::Negative) => Linear::constant(0).plus(-1, &tested)?,
    };
    let mut stride = 0u64;
    for &(atom, factor) in remaining.terms() {
        let gain = match &changes[atom.0 as usize] {
            Change::Unchanged => 0,
            Change::Gains { doubles: false, by_way }
                if by_way.iter().all(|gain| gain.equals(&by_way[0], size)) =>
            {
                by_way[0].as_constant(size)?
            }
            _ => return None,
        };
        stride = stride.wrapping_sub(gain.wrapping_mul(factor as u64));
    }
    (turns.iter().all(is_same) && size.signed(stride) > 0)
        .then_some((remaining, stride & size.mask()))
}
