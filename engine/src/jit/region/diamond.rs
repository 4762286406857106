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

/// The diamond that starts with `branch`. If it needs an escape, that is an edge that `is_rare`,
/// from some later branch.
pub(crate) fn find(
    state: &State,
    branch: Instruction,
    most_arms: usize,
    is_rare: Option<&dyn Fn(u64, u64) -> bool>,
) -> Option<Diamond> {
    let joins = possible_joins(state, &branch)?;
    let mut arm = Vec::new();
    let mut search = |is_rare| {
        joins.iter().find_map(|&join| {
            arm.clear();
            arm.push(branch);
            let diamond = Diamond { join, arms: Vec::new(), escape: None };
            let mut search = Search { state, most_arms, is_rare, arm: &mut arm, diamond };
            search.walk().map(|()| search.diamond)
        })
    };
    search(None).or_else(|| search(Some(is_rare?)))
}

/// The join is on every way, so it is on one way from `branch` not taken, and is near to it taken.
/// Nearest first.
fn possible_joins(state: &State, branch: &Instruction) -> Option<SmallVec<[u64; LONGEST_ARM]>> {
    let [taken, not_taken] = successors(state, branch)?[..] else { return None };
    let after = |pc| successors(state, &Instruction::at(state, pc)?);
    let mut near: SmallVec<[u64; 64]> = smallvec![taken];
    let mut farthest = 0..1;
    for _ in 1..LONGEST_ARM {
        for index in farthest.clone() {
            for next in after(near[index]).into_iter().flatten() {
                if near.len() < near.inline_size() && !near.contains(&next) {
                    near.push(next);
                }
            }
        }
        farthest = farthest.end..near.len();
    }
    let way = std::iter::successors(Some(not_taken), |&pc| after(pc)?.last().copied());
    Some(way.take(LONGEST_ARM).filter(|pc| near.contains(pc)).collect())
}

struct Search<'a> {
    state: &'a State,
    most_arms: usize,
    is_rare: Option<&'a dyn Fn(u64, u64) -> bool>,
    /// The way that is being followed.
    arm: &'a mut Vec<Instruction>,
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
                    && length > 1
                    && self.is_rare.is_some_and(|is_rare| is_rare(last.pc, next));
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
            self.diamond.arms.push(self.arm.to_vec());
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
