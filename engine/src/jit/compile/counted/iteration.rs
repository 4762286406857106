//! Runs the body of a loop symbolically, along every path. Value `i` is what cell `i` held at the top.

use cranelift_codegen::entity::EntityRef;

use super::shape::Shape;
use crate::jit::compile::fetch::Speculable;
use crate::jit::ir::{Steps, Sum, ValueId};
use crate::state::State;
use crate::{Address, Instruction};

const MOST_PATHS: usize = 16;
const LONGEST_PATH: usize = 96;

/// A path from the top of a loop round to the top again.
#[derive(Clone, Debug, Default)]
pub(crate) struct LoopPath {
    /// The branches that choose it, and whether each is taken.
    pub(crate) conditions: Vec<(Sum, bool)>,
    pub(crate) instructions: Vec<Instruction>,
}

impl LoopPath {
    pub(crate) fn steps(&self) -> Steps {
        Steps(self.instructions.len() as u64)
    }
}

/// What an iteration does if it takes `path`.
#[derive(Clone, Default)]
pub(super) struct Iteration {
    pub(super) path: LoopPath,
    /// What each cell holds at the end.
    pub(super) values: Vec<Sum>,
    /// What each holds just after the loop's test, and what that tested.
    pub(super) at_test: Option<(Vec<Sum>, Sum)>,
}

/// Every iteration that goes round again, where `cells` start with `values`. Any other cell is a constant.
pub(super) fn all(
    state: &State,
    shape: &Shape,
    cells: &[Address],
    values: &[Sum],
) -> Option<Vec<Iteration>> {
    let (rules, size) = (state.rules(), state.memory.word_size());
    let index = |cell| cells.iter().position(|&other| other == cell);
    let mut finished = Vec::new();
    let mut waiting =
        vec![(shape.top, Iteration { values: values.to_vec(), ..Iteration::default() })];
    while let Some((pc, mut iteration)) = waiting.pop() {
        let Iteration { path, values, at_test } = &mut iteration;
        if pc == shape.top && !path.instructions.is_empty() {
            finished.push(iteration);
            continue;
        }
        let instruction = *shape.instructions.iter().find(|instruction| instruction.pc == pc)?;
        let Speculable { source, destination, target } = Speculable::of(state, &instruction)?;
        let value =
            index(source).map_or_else(|| Sum::constant(state.memory.get(source)), |at| values[at]);
        let result = values[index(destination)?].plus(rules.arithmetic.factor(), &value)?;
        values[index(destination)?] = result;
        path.instructions.push(instruction);
        if path.instructions.len() > LONGEST_PATH || finished.len() + waiting.len() >= MOST_PATHS {
            return None;
        }
        let constant =
            result.as_constant(size).map(|word| rules.condition.holds(size.signed(word)));
        let repeated = path.conditions.iter().find(|it| it.0.equals(&result, size)).map(|it| it.1);
        let irrelevant = (target == instruction.next()).then_some(false);
        let taken = if pc == shape.test {
            *at_test = Some((values.clone(), result));
            target != shape.exit
        } else if let Some(taken) = constant.or(repeated).or(irrelevant) {
            taken
        } else {
            let mut fork = iteration.clone();
            fork.path.conditions.push((result, true));
            waiting.push((target, fork));
            iteration.path.conditions.push((result, false));
            false
        };
        waiting.push((if taken { target } else { instruction.next() }, iteration));
    }
    Some(finished)
}

/// What cell number `index` held at the top.
pub(super) fn at_top(index: usize) -> Sum {
    Sum::of(ValueId::new(index))
}
