//! Runs one turn of a loop on unknowns, in every way that it can go.

use super::shape::Shape;
use crate::jit::linear::{Atom, Linear};
use crate::jit::region::Instruction;
use crate::state::State;

const MOST_WAYS: usize = 16;
const LONGEST_TURN: usize = 96;

/// One way through a turn that goes round again. Atom `i` is what cell `i` held at the top.
#[derive(Clone, Default)]
pub(super) struct Turn {
    /// The branches that choose this way, and whether each is taken.
    pub(super) conditions: Vec<(Linear, bool)>,
    pub(super) instructions: Vec<Instruction>,
    /// What each cell holds at the end.
    pub(super) values: Vec<Linear>,
    /// What each holds just after the loop's test, and what that tested.
    pub(super) at_test: Option<(Vec<Linear>, Linear)>,
}

/// The turns from `top`, where `cells` start with `values`. Any other cell is a constant.
pub(super) fn all(
    state: &State,
    shape: &Shape,
    top: u64,
    cells: &[u64],
    values: &[Linear],
) -> Option<Vec<Turn>> {
    let (rules, size) = (state.rules(), state.memory.word_size());
    let index = |cell| cells.iter().position(|&other| other == cell);
    let mut turns = Vec::new();
    let mut waiting = vec![(top, Turn { values: values.to_vec(), ..Turn::default() })];
    while let Some((pc, mut turn)) = waiting.pop() {
        if pc == top && !turn.instructions.is_empty() {
            turns.push(turn);
            continue;
        }
        let instruction = *shape.instructions.iter().find(|instruction| instruction.pc == pc)?;
        let [a, b, c] = instruction.operands.map(Option::unwrap_or_default);
        let at_a =
            index(a).map_or_else(|| Linear::constant(state.memory.get(a)), |at| turn.values[at]);
        let result = turn.values[index(b)?].plus(rules.arithmetic.factor(), &at_a)?;
        turn.values[index(b)?] = result;
        turn.instructions.push(instruction);
        if turn.instructions.len() > LONGEST_TURN || turns.len() + waiting.len() >= MOST_WAYS {
            return None;
        }
        let known =
            turn.conditions.iter().find(|known| known.0.equals(&result, size)).map(|known| known.1);
        let fixed = result.as_constant(size).map(|word| rules.condition.holds(size.signed(word)));
        let taken = if pc == shape.test {
            turn.at_test = Some((turn.values.clone(), result));
            c != shape.exit
        } else if let Some(taken) = fixed.or(known).or((c == pc + 3).then_some(false)) {
            taken
        } else {
            let mut other = turn.clone();
            other.conditions.push((result, true));
            waiting.push((c, other));
            turn.conditions.push((result, false));
            false
        };
        waiting.push((if taken { c } else { pc + 3 }, turn));
    }
    Some(turns)
}

pub(super) fn unknown(index: usize) -> Linear {
    Linear::atom(Atom(index as u32))
}
