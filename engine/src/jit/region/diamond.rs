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
    /// One rare edge that does not lead there. A test for equality has one: the difference is
    /// unpredictably positive or negative, and hardly ever zero.
    pub(crate) escape: Option<(u64, u64)>,
}

/// The diamond that starts with `branch`, whose escape is an edge that `is_rare`, if it needs one.
pub(crate) fn find(
    state: &State,
    branch: Instruction,
    most_arms: usize,
    is_rare: &dyn Fn(u64, u64) -> bool,
) -> Option<Diamond> {
    // The join is on every way, so any one way lists the candidates, nearest first.
    let mut instruction = branch;
    for _ in 0..LONGEST_ARM {
        let join = *successors(state, &instruction)?.last()?;
        let diamond = Diamond { join, arms: Vec::new(), escape: None };
        let mut search = Search { state, most_arms, is_rare, arm: vec![branch], diamond };
        if search.walk().is_some() {
            return Some(search.diamond);
        }
        instruction = Instruction::at(state, join)?;
    }
    None
}

struct Search<'a> {
    state: &'a State,
    most_arms: usize,
    is_rare: &'a dyn Fn(u64, u64) -> bool,
    /// The way that is being followed.
    arm: Vec<Instruction>,
    diamond: Diamond,
}

impl Search<'_> {
    /// Adds every way on from here to the join, or fails if too many do not get there.
    fn walk(&mut self) -> Option<()> {
        let (last, length) = (*self.arm.last()?, self.arm.len());
        for next in successors(self.state, &last)? {
            let (arms, escape) = (self.diamond.arms.len(), self.diamond.escape);
            if self.go_to(next).is_none() {
                let may_escape = escape.is_none()
                    && last.jump == Jump::OnResult
                    && (self.is_rare)(last.pc, next);
                self.diamond.escape = Some(may_escape.then_some((last.pc, next))?);
                self.diamond.arms.truncate(arms);
            }
            self.arm.truncate(length);
        }
        Some(())
    }

    fn go_to(&mut self, pc: u64) -> Option<()> {
        if self.arm.iter().any(|earlier| earlier.pc == pc)
            || self.diamond.arms.len() == self.most_arms
        {
            return None;
        }
        if pc == self.diamond.join {
            self.diamond.arms.push(self.arm.clone());
            return Some(());
        }
        self.arm.push(Instruction::at(self.state, pc).filter(|_| self.arm.len() < LONGEST_ARM)?);
        self.walk()
    }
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
