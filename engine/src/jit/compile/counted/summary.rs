//! What each iteration of a counted loop does to each cell. Value `i` is what cell `i` held at the top.

use cranelift_codegen::entity::EntityRef;
use expanse_image::WordSize;
use expanse_image::machine::Condition;

use super::iteration::{self, Iteration, LoopPath, at_top};
use super::shape::{Piece, Shape};
use crate::jit::ir::{Sum, ValueId};
use crate::marks::WRITTEN;
use crate::state::State;
use crate::{Address, Instruction};

#[derive(Clone, Debug)]
pub(crate) struct CountedLoop {
    pub(crate) pieces: Vec<Piece>,
    pub(crate) test: Address,
    pub(crate) exit: Address,
    /// The cells that it takes as constants, its instructions among them.
    pub(crate) fixed: Vec<Address>,
    pub(crate) cells: Vec<(Address, Change)>,
    /// Each of their conditions tests either invariant cells, or doubling cells plus -1, 0 or 1.
    pub(crate) paths: Vec<LoopPath>,
    /// It goes round again while this is positive.
    pub(crate) remaining: Sum,
    /// What each iteration takes off that.
    pub(crate) stride: u64,
}

/// The recurrence of one cell.
#[derive(Clone, Debug)]
pub(crate) enum Change {
    /// Zero at the top of every iteration, provided that it is at the first.
    Zero,
    /// Written before it is read and before the test, so only the last iteration matters.
    Scratch,
    Unchanged,
    Doubles,
    /// It may be doubled, and then gains a sum of unchanged cells that depends on the path.
    Gains {
        doubles: bool,
        by_path: Vec<Sum>,
    },
    /// Never read. Some paths set it to a sum of doubling cells and a constant.
    Keeps {
        value: Sum,
        by_path: Vec<bool>,
    },
}

impl CountedLoop {
    /// The cells that must be zero at the top.
    pub(crate) fn zeros(&self) -> impl Iterator<Item = Address> {
        self.cells.iter().filter(|cell| matches!(cell.1, Change::Zero)).map(|cell| cell.0)
    }

    /// The closed form of a loop that has one exit, and only does arithmetic at fixed addresses.
    pub(super) fn of(state: &State, shape: Shape) -> Option<Self> {
        let size = state.memory.word_size();
        // The closed forms are those of a test of the sign.
        matches!(state.rules().condition, Condition::AtMostZero | Condition::Negative)
            .then_some(())?;
        // Its code does not change, so every iteration runs the same instructions.
        let (cells, fixed) = variables_and_constants(state, &shape)?;
        // These are all the paths round it, provided that `zeros` are zero at the top.
        let zeros = likely_zeros(state, &shape, &cells)?;
        let start = |at| if zeros.contains(&at) { Sum::constant(0) } else { at_top(at) };
        let start: Vec<_> = (0..cells.len()).map(start).collect();
        let iterations = iteration::all(state, &shape, &cells, &start)?;
        // Each cell has a recurrence of a known form, and the zeros are zero again by induction.
        let change = |at| match zeros.contains(&at) {
            true => ends_zero(&iterations, at, size).then_some(Change::Zero),
            false => recurrence(&iterations, at, size),
        };
        let changes: Vec<_> = (0..cells.len()).map(change).collect::<Option<_>>()?;
        // Each recurrence, and the path that iteration `i` takes, follow from the values at the top.
        (have_closed_forms(&changes) && paths_follow_bits(&iterations, &changes, size))
            .then_some(())?;
        // So does the trip count.
        let (remaining, stride) = countdown(state, &shape, &iterations, &changes)?;
        Some(Self {
            pieces: shape.pieces,
            test: shape.test,
            exit: shape.exit,
            fixed,
            cells: cells.into_iter().zip(changes).collect(),
            paths: iterations.into_iter().map(|iteration| iteration.path).collect(),
            remaining,
            stride,
        })
    }
}

/// The cells of the loop that change, here or elsewhere, and those that never do. Its own
/// instructions must be among the second.
fn variables_and_constants(state: &State, shape: &Shape) -> Option<(Vec<Address>, Vec<Address>)> {
    let written: Vec<_> = shape.instructions.iter().filter_map(Instruction::written_cell).collect();
    let varies = |cell: &Address| written.contains(cell) || state.memory.is_marked(*cell, WRITTEN);
    let operands = shape.instructions.iter().flat_map(|it| [it.source, it.destination]);
    let (mut variables, mut constants): (Vec<_>, Vec<_>) =
        operands.filter_map(|operand| operand.direct()).partition(varies);
    variables.sort_unstable();
    variables.dedup();
    let code = shape.instructions.iter().flat_map(|it| it.pc.instruction_cells());
    // Each is speculable, so none was rewritten before.
    let rewrites_itself = code.clone().any(|cell| written.contains(&cell));
    constants.extend(code);
    (!rewrites_itself).then_some((variables, constants))
}

/// The numbers of the cells that every iteration reads and leaves zero. That is only a guess at what
/// to assume, which the caller proves and `simplify` guards.
fn likely_zeros(state: &State, shape: &Shape, cells: &[Address]) -> Option<Vec<usize>> {
    let start: Vec<_> = (0..cells.len()).map(at_top).collect();
    let (iterations, size) =
        (iteration::all(state, shape, cells, &start)?, state.memory.word_size());
    let is_zero = |&at: &usize| ends_zero(&iterations, at, size) && is_used(&iterations, at, true);
    Some((0..cells.len()).filter(is_zero).collect())
}

fn ends_zero(iterations: &[Iteration], at: usize, size: WordSize) -> bool {
    iterations.iter().all(|iteration| iteration.values[at].as_constant(size) == Some(0))
}

/// Whether what cell `at` held at the top matters to anything, or to anything but itself.
fn is_used(iterations: &[Iteration], at: usize, by_itself: bool) -> bool {
    let has = |sum: &Sum| sum.factor_of(ValueId::new(at)) != 0;
    let in_cells = |values: &[Sum]| {
        values.iter().enumerate().any(|(other, value)| (by_itself || other != at) && has(value))
    };
    iterations.iter().any(|Iteration { path, values, at_test }| {
        at_test.as_ref().is_none_or(|(values, tested)| in_cells(values) || has(tested))
            || in_cells(values)
            || path.conditions.iter().any(|condition| has(&condition.0))
    })
}

fn recurrence(iterations: &[Iteration], at: usize, size: WordSize) -> Option<Change> {
    if !is_used(iterations, at, true) {
        return Some(Change::Scratch);
    }
    let (before, ends) = (at_top(at), || iterations.iter().map(|iteration| iteration.values[at]));
    // Every path gives `x = x + gain`, or every path gives `x = 2x + gain`.
    let is_multiplier = |&times: &i32| ends().all(|end| end.factor_of(ValueId::new(at)) == times);
    if let Some(times) = [1, 2].into_iter().find(is_multiplier) {
        let by_path: Vec<_> = ends().map(|end| end.plus(-times, &before)).collect::<Option<_>>()?;
        return Some(match (times, by_path.iter().all(|gain| gain.as_constant(size) == Some(0))) {
            (1, true) => Change::Unchanged,
            (_, true) => Change::Doubles,
            _ => Change::Gains { doubles: times == 2, by_path },
        });
    }
    // Nothing reads it, and each path either leaves it alone or gives it one and the same value.
    let value = ends()
        .find(|end| !end.equals(&before, size))
        .filter(|_| !is_used(iterations, at, false))?;
    let sets = |end: Sum| {
        end.equals(&value, size).then_some(true).or(end.equals(&before, size).then_some(false))
    };
    Some(Change::Keeps { value, by_path: ends().map(sets).collect::<Option<_>>()? })
}

fn is_invariant(sum: &Sum, changes: &[Change]) -> bool {
    sum.values().all(|value| matches!(changes[value.index()], Change::Unchanged))
}

/// Whether `sum`, less its constant, doubles in each iteration.
fn is_doubling(sum: &Sum, changes: &[Change]) -> bool {
    sum.values().all(|value| matches!(changes[value.index()], Change::Doubles))
}

/// Whether gains are the same in every iteration, and kept values are shifts of those at the top.
fn have_closed_forms(changes: &[Change]) -> bool {
    changes.iter().all(|change| match change {
        Change::Gains { by_path, .. } => by_path.iter().all(|gain| is_invariant(gain, changes)),
        Change::Keeps { value, .. } => is_doubling(value, changes),
        _ => true,
    })
}

/// Whether each branch goes the same way in every iteration, or tests the next bit of a word.
fn paths_follow_bits(iterations: &[Iteration], changes: &[Change], size: WordSize) -> bool {
    iterations.iter().flat_map(|iteration| &iteration.path.conditions).all(|(tested, _)| {
        is_invariant(tested, changes)
            || (is_doubling(tested, changes) && size.signed(tested.offset).unsigned_abs() <= 1)
    })
}

/// A sum that is positive only if the loop goes round again, and what each iteration takes off it.
fn countdown(
    state: &State,
    shape: &Shape,
    iterations: &[Iteration],
    changes: &[Change],
) -> Option<(Sum, u64)> {
    let size = state.memory.word_size();
    let tested = iterations.first()?.at_test.as_ref()?.1;
    let tests_the_same =
        |it: &Iteration| it.at_test.as_ref().is_some_and(|test| test.1.equals(&tested, size));
    let remaining = if shape.exit == shape.test.next_instruction() {
        // It goes round when it branches: `x <= 0` is `1 - x > 0`, and `x < 0` is `-x > 0`.
        Sum::constant(state.rules().condition.holds(0).into()).plus(-1, &tested)?
    } else {
        tested
    };
    let mut stride = 0u64;
    for &(value, factor) in remaining.terms() {
        let gain = match &changes[value.index()] {
            Change::Unchanged => 0,
            Change::Gains { doubles: false, by_path }
                if by_path.iter().all(|gain| gain.equals(&by_path[0], size)) =>
            {
                by_path[0].as_constant(size)?
            }
            _ => return None,
        };
        stride = stride.wrapping_sub(gain.wrapping_mul(factor as u64));
    }
    (iterations.iter().all(tests_the_same) && size.signed(stride) > 0)
        .then_some((remaining, stride & size.mask()))
}
