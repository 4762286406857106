//! Runs every arm of a short branch, and selects among their results and their step counts.

use super::{Flow, Path, Simplifier};
use crate::jit::ir::{End, Op, Place, Steps};
use crate::jit::linear::Linear;
use crate::jit::region::Edge;
use crate::jit::region::diamond::LONGEST_ARM;
use crate::machines::rules::Action;

/// What an arm has written. None of it reaches memory before the arms meet.
#[derive(Clone, Default)]
struct Writes(Vec<(u64, Linear)>);

impl Writes {
    fn get(&self, cell: u64) -> Option<Linear> {
        self.0.iter().find(|write| write.0 == cell).map(|write| write.1)
    }

    fn set(&mut self, cell: u64, value: Linear) {
        self.0.retain(|write| write.0 != cell);
        self.0.push((cell, value));
    }
}

/// Where the arms end.
struct Ends {
    join: u64,
    escape: Option<(u64, u64)>,
    /// How many of the path's branches came before the diamond.
    earlier_branches: usize,
    /// The arm that takes the escape, once it has been run.
    escaped: Option<Escaped>,
}

struct Escaped {
    branches: Vec<(Linear, bool)>,
    writes: Writes,
    steps: u64,
}

impl Simplifier<'_> {
    /// Takes all the steps from `pc` to `join`, or none. An arm that takes the edge `escape` goes on
    /// by `edges` instead, on a path of its own.
    pub(super) fn diamond(
        &mut self,
        path: &mut Path,
        pc: u64,
        join: u64,
        escape: Option<(u64, u64)>,
        edges: &[Edge],
    ) -> Option<Flow> {
        let mut ends = Ends { join, escape, earlier_branches: path.branches.len(), escaped: None };
        let mut writes = Writes::default();
        let steps = self.arm(path, &mut writes, &mut ends, pc, 0)?;
        if let Some((escaped, (from, to))) = ends.escaped.zip(escape) {
            // A result that takes a branch on every machine if all of the arm's branches go its way.
            let (escapes, stays) = (Linear::constant(u64::MAX), Linear::constant(1));
            let tested = escaped.branches.iter().rev().fold(escapes, |rest, &(tested, taken)| {
                let (taken, not_taken) = if taken { (rest, stays) } else { (stays, rest) };
                self.select(path, tested, taken, not_taken)
            });
            let (mut fork, not_taken) = (path.fork(self.new_block()), self.new_block());
            self.end(path, End::Branch { tested, taken: fork.block, not_taken });
            path.block = not_taken;
            self.commit(&mut fork, escaped.writes, Steps::Fixed(escaped.steps));
            self.go(fork, from, edges, Linear::constant(to));
        }
        self.commit(path, writes, steps);
        Some(Flow::To(Linear::constant(join)))
    }

    fn commit(&mut self, path: &mut Path, writes: Writes, steps: Steps) {
        match steps {
            Steps::Fixed(steps) => path.steps += steps,
            steps => self.push(path, Op::Spend(steps)),
        }
        for (cell, value) in writes.0 {
            self.write(path, Place::Cell(cell), value);
        }
    }

    /// Goes on from the instruction at `from` to `to`, the last of `steps` into the diamond.
    fn arm_edge(
        &mut self,
        path: &mut Path,
        writes: &mut Writes,
        ends: &mut Ends,
        edge: (u64, u64),
        steps: u64,
    ) -> Option<Steps> {
        if Some(edge) != ends.escape {
            return self.arm(path, writes, ends, edge.1, steps);
        }

        let branches = path.branches[ends.earlier_branches..].to_vec();
        let is_first =
            ends.escaped.replace(Escaped { branches, writes: writes.clone(), steps }).is_none();
        is_first.then_some(Steps::Fixed(steps))
    }

    /// Goes on from `pc`, `steps` into the diamond, and gives the steps for all of it.
    fn arm(
        &mut self,
        path: &mut Path,
        writes: &mut Writes,
        ends: &mut Ends,
        pc: u64,
        steps: u64,
    ) -> Option<Steps> {
        if pc == ends.join {
            return Some(Steps::Fixed(steps));
        }
        if steps == LONGEST_ARM as u64 || !self.may_execute(pc) {
            return None;
        }
        let size = self.size;
        let operands =
            [pc, pc + 1, pc + 2].map(|cell| self.read_in_arm(path, writes, cell).as_constant(size));
        let [Some(a), Some(b), Some(c)] = operands else { return None };
        let action = (self.state.rules().decode)([a, b, c].map(|word| size.signed(word)), size);
        if action != Action::Arithmetic || !self.may_access(a, false) || !self.may_access(b, true) {
            return None;
        }
        let result = if self.clears(a == b) {
            Linear::constant(0)
        } else {
            let [at_b, at_a] = [b, a].map(|cell| self.read_in_arm(path, writes, cell));
            self.arithmetic(path, at_b, at_a)
        };
        writes.set(b, result);
        self.steps_seen += 1;
        let tested = match self.flow(path, pc, result, Linear::constant(c)) {
            Flow::To(next) => {
                return self.arm_edge(path, writes, ends, (pc, next.as_constant(size)?), steps + 1);
            }
            Flow::Branch { tested, .. } => tested,
        };
        let mut if_taken = writes.clone();
        let mut arm = |writes: &mut Writes, taken: bool| {
            path.branches.push((tested, taken));
            let steps =
                self.arm_edge(path, writes, ends, (pc, if taken { c } else { pc + 3 }), steps + 1);
            path.branches.pop();
            steps
        };
        let arms = [arm(&mut if_taken, true)?, arm(writes, false)?];
        // An arm that escapes has no say in what is seen at the join.
        if let Some(stays) = [pc + 3, c].iter().position(|&to| ends.escape == Some((pc, to))) {
            if stays == 0 {
                *writes = if_taken;
            }
            return arms.into_iter().nth(stays);
        }
        self.merge(path, tested, &if_taken, writes);
        Some(match arms {
            [Steps::Fixed(one), Steps::Fixed(other)] if one == other => Steps::Fixed(one),
            _ => Steps::Select { tested, arms: Box::new(arms) },
        })
    }

    /// Makes `writes`, those of the arm that is not taken, right for both arms.
    fn merge(&mut self, path: &mut Path, tested: Linear, if_taken: &Writes, writes: &mut Writes) {
        let only_taken = if_taken.0.iter().filter(|write| writes.get(write.0).is_none());
        let cells: Vec<_> = only_taken.chain(&writes.0).map(|write| write.0).collect();
        for cell in cells {
            let [taken, not_taken] =
                [if_taken, writes].map(|arm| self.read_in_arm(path, arm, cell));
            let value = self.select(path, tested, taken, not_taken);
            writes.set(cell, value);
        }
    }

    fn read_in_arm(&mut self, path: &mut Path, writes: &Writes, cell: u64) -> Linear {
        writes.get(cell).unwrap_or_else(|| self.read_cell(path, cell))
    }
}
