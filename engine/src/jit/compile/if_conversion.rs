//! Finds branches whose arms are short and meet again, so that selects can take their place.
//!
//! Subleq takes words apart with a branch for each bit, and no processor can predict those.

use expanse_image::machine::Jump;
use smallvec::{SmallVec, smallvec};

use super::fetch::{instruction_at, successors};
use crate::state::State;
use crate::{Address, Instruction};

/// The most instructions on one path from the branch to where the arms meet.
pub(crate) const LONGEST_ARM: usize = 14;

/// One of the ways that the instruction at `from` can go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BranchEdge {
    pub(crate) from: Address,
    pub(crate) to: Address,
}

#[derive(Clone, Debug)]
pub(crate) struct IfConversion {
    /// Where the arms meet.
    pub(crate) join: Address,
    /// Each path from the branch, which it starts with, to the join.
    pub(crate) arms: Vec<Vec<Instruction>>,
    /// One rare edge that does not lead there. A test for equality has one: the difference is
    /// unpredictably positive or negative, and hardly ever zero.
    pub(crate) side_exit: Option<BranchEdge>,
}

/// The arms that start with `branch`. If they need a side exit, that is an edge that `is_rare`,
/// from some later branch.
pub(crate) fn find(
    state: &State,
    branch: Instruction,
    most_arms: usize,
    is_rare: Option<&dyn Fn(BranchEdge) -> bool>,
) -> Option<IfConversion> {
    let joins = possible_joins(state, &branch)?;
    let mut arm = Vec::new();
    let mut search = |is_rare| {
        joins.iter().find_map(|&join| {
            arm.clear();
            arm.push(branch);
            let found = IfConversion { join, arms: Vec::new(), side_exit: None };
            let mut search = Search { state, most_arms, is_rare, arm: &mut arm, found };
            search.walk().map(|()| search.found)
        })
    };
    search(None).or_else(|| search(Some(is_rare?)))
}

/// Candidates for the join, nearest first. It post-dominates `branch`, so it lies on any one path
/// from the fall-through, and is also within reach of the target.
fn possible_joins(state: &State, branch: &Instruction) -> Option<SmallVec<[Address; LONGEST_ARM]>> {
    let [taken, not_taken] = successors(state, branch)?[..] else { return None };
    let after = |pc| successors(state, &instruction_at(state, pc)?);
    let mut near: SmallVec<[Address; 64]> = smallvec![taken];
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
    let path = std::iter::successors(Some(not_taken), |&pc| after(pc)?.last().copied());
    Some(path.take(LONGEST_ARM).filter(|pc| near.contains(pc)).collect())
}

struct Search<'a> {
    state: &'a State,
    most_arms: usize,
    is_rare: Option<&'a dyn Fn(BranchEdge) -> bool>,
    /// The path that is being followed.
    arm: &'a mut Vec<Instruction>,
    found: IfConversion,
}

impl Search<'_> {
    /// Adds every path on from here to the join, or fails if too many do not get there.
    fn walk(&mut self) -> Option<()> {
        let (last, length) = (*self.arm.last()?, self.arm.len());
        for next in successors(self.state, &last)? {
            let (arms, side_exit) = (self.found.arms.len(), self.found.side_exit);
            if self.go_to(next).is_none() {
                let edge = BranchEdge { from: last.pc, to: next };
                let may_leave = side_exit.is_none()
                    && last.jump() == Jump::OnResult
                    && length > 1
                    && self.is_rare.is_some_and(|is_rare| is_rare(edge));
                self.found.side_exit = Some(may_leave.then_some(edge)?);
                self.found.arms.truncate(arms);
            }
            self.arm.truncate(length);
        }
        Some(())
    }

    fn go_to(&mut self, pc: Address) -> Option<()> {
        if self.arm.iter().any(|earlier| earlier.pc == pc)
            || self.found.arms.len() == self.most_arms
        {
            return None;
        }
        if pc == self.found.join {
            self.found.arms.push(self.arm.to_vec());
            return Some(());
        }
        self.arm.push(instruction_at(self.state, pc).filter(|_| self.arm.len() < LONGEST_ARM)?);
        self.walk()
    }
}
