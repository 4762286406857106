//! Finds branches whose arms are short and meet again, so that they can run without branching.
//!
//! Subleq takes words apart with a branch for each bit, and no processor can predict those.

use smallvec::{SmallVec, smallvec};

use super::Instruction;
use crate::machines::rules::{Action, Jump};
use crate::marks::WATCHED;
use crate::state::State;

/// The most instructions on one way from the branch to where the arms meet.
pub(crate) const LONGEST_ARM: usize = 14;

#[derive(Clone, Debug)]
pub(crate) struct Diamond {
    /// Where the arms meet.
    pub(crate) join: u64,
    /// Each way from the branch, which it starts with, to the join.
    pub(crate) arms: Vec<Vec<Instruction>>,
}

pub(crate) fn find(state: &State, branch: Instruction, most_arms: usize) -> Option<Diamond> {
    // The join is on every way, so any one way lists the candidates, nearest first.
    let mut instruction = branch;
    for _ in 0..LONGEST_ARM {
        let join = *successors(state, &instruction)?.last()?;
        let mut arms = Vec::new();
        if walk(state, &mut vec![branch], join, &mut arms, most_arms).is_some() {
            return Some(Diamond { join, arms });
        }
        instruction = Instruction::at(state, join)?;
    }
    None
}

/// Adds to `arms` every way on from `arm` to `join`, or fails if some way does not get there.
fn walk(
    state: &State,
    arm: &mut Vec<Instruction>,
    join: u64,
    arms: &mut Vec<Vec<Instruction>>,
    most_arms: usize,
) -> Option<()> {
    for next in successors(state, arm.last()?)? {
        let loops = arm.iter().any(|earlier| earlier.pc == next);
        if loops || arms.len() == most_arms || (next != join && arm.len() == LONGEST_ARM) {
            return None;
        }
        if next == join {
            arms.push(arm.clone());
        } else {
            arm.push(Instruction::at(state, next)?);
            walk(state, arm, join, arms, most_arms)?;
            arm.pop();
        }
    }
    Some(())
}

/// Where an instruction can go, if it is safe to run when the guest would not have run it.
pub(crate) fn successors(state: &State, instruction: &Instruction) -> Option<SmallVec<[u64; 2]>> {
    let [Some(a), Some(b), Some(c)] = instruction.operands else { return None };
    if instruction.action != Action::Arithmetic
        || a.max(b) >= state.reach()
        || state.memory.marks()[b as usize] & WATCHED != 0
    {
        return None;
    }
    Some(match instruction.jump {
        Jump::Never => smallvec![instruction.pc + 3],
        Jump::Always => smallvec![c],
        Jump::OnResult => smallvec![c, instruction.pc + 3],
    })
}
