//! If-conversion: runs every arm of a short branch, and selects among their results and their step counts.

use super::{Flow, Path, Simplifier};
use crate::Address;
use crate::jit::compile::fetch::{self, Speculable, may_execute};
use crate::jit::compile::if_conversion::{BranchEdge, LONGEST_ARM};
use crate::jit::compile::region::Edge;
use crate::jit::ir::{End, Op, Place, StepFormula, Steps, Sum};

/// What an arm has written. None of it reaches memory before the arms meet.
#[derive(Clone, Default)]
struct Writes(Vec<(Address, Sum)>);

impl Writes {
    fn get(&self, cell: Address) -> Option<Sum> {
        self.0.iter().find(|write| write.0 == cell).map(|write| write.1)
    }

    fn set(&mut self, cell: Address, value: Sum) {
        self.0.retain(|write| write.0 != cell);
        self.0.push((cell, value));
    }
}

/// Where the arms end.
struct Ends {
    join: Address,
    side_exit: Option<BranchEdge>,
    /// How many of the path's branches came before these.
    earlier_branches: usize,
    /// The arm that takes the side exit, once it has been run.
    leaving: Option<Leaving>,
}

struct Leaving {
    branches: Vec<(Sum, bool)>,
    writes: Writes,
    steps: Steps,
}

impl Simplifier<'_> {
    /// Takes all the steps from `pc` to `join`, or none. An arm that takes `side_exit` goes on
    /// by `edges` instead, on a path of its own.
    pub(super) fn if_convert(
        &mut self,
        path: &mut Path,
        pc: Address,
        join: Address,
        side_exit: Option<BranchEdge>,
        edges: &[Edge],
    ) -> Option<Flow> {
        let mut ends =
            Ends { join, side_exit, earlier_branches: path.branches.len(), leaving: None };
        let mut writes = Writes::default();
        let steps = self.arm(path, &mut writes, &mut ends, pc, Steps(0))?;
        if let Some((leaving, BranchEdge { from, to })) = ends.leaving.zip(side_exit) {
            // `tested` is to take a branch just if all of that arm's branches go its way.
            let [leaves, stays] = [true, false].map(|branches| {
                let result = [-1, 1, 0]
                    .into_iter()
                    .find(|&it| self.ir.guest.condition.holds(it) == branches);
                Sum::constant(result.unwrap_or_default() as u64)
            });
            let tested = leaving.branches.iter().rev().fold(leaves, |rest, &(tested, taken)| {
                let (taken, not_taken) = if taken { (rest, stays) } else { (stays, rest) };
                self.select(path, tested, taken, not_taken)
            });
            let (mut fork, not_taken) = (path.fork(self.new_block()), self.new_block());
            self.end(path, End::Branch { tested, taken: fork.block, not_taken });
            path.block = not_taken;
            self.commit(&mut fork, leaving.writes, StepFormula::Fixed(leaving.steps));
            self.go(fork, from, edges, self.address_of(to));
        }
        self.commit(path, writes, steps);
        Some(Flow::To(self.address_of(join)))
    }

    fn commit(&mut self, path: &mut Path, writes: Writes, steps: StepFormula) {
        match steps {
            StepFormula::Fixed(steps) => path.steps += steps,
            steps => {
                path.most_spent += Steps(LONGEST_ARM as u64);
                self.push(path, Op::Spend(steps));
            }
        }
        for (cell, value) in writes.0 {
            self.write(path, Place::Cell(cell), value);
        }
    }

    /// Goes on along `edge`, after `steps` from the first branch.
    fn arm_edge(
        &mut self,
        path: &mut Path,
        writes: &mut Writes,
        ends: &mut Ends,
        edge: BranchEdge,
        steps: Steps,
    ) -> Option<StepFormula> {
        if Some(edge) != ends.side_exit {
            return self.arm(path, writes, ends, edge.to, steps);
        }

        let branches = path.branches[ends.earlier_branches..].to_vec();
        let is_first =
            ends.leaving.replace(Leaving { branches, writes: writes.clone(), steps }).is_none();
        is_first.then_some(StepFormula::Fixed(steps))
    }

    /// Goes on from `pc`, after `steps` from the first branch, and gives the steps to the join.
    fn arm(
        &mut self,
        path: &mut Path,
        writes: &mut Writes,
        ends: &mut Ends,
        pc: Address,
        steps: Steps,
    ) -> Option<StepFormula> {
        if pc == ends.join {
            return Some(StepFormula::Fixed(steps));
        }
        if steps.0 == LONGEST_ARM as u64 || !may_execute(self.state, pc) {
            return None;
        }
        let size = self.size;
        let words = pc
            .instruction_cells()
            .map(|cell| self.read_in_arm(path, writes, cell).as_constant(size));
        let instruction = fetch::decode(self.state, pc, words);
        let Speculable { source, destination, target } = Speculable::of(self.state, &instruction)?;
        let result = if instruction.clears {
            Sum::constant(0)
        } else {
            let [old, value] =
                [destination, source].map(|cell| self.read_in_arm(path, writes, cell));
            self.arithmetic(path, old, value)
        };
        writes.set(destination, result);
        if let Some(counter) = self.tick_counter {
            let ticks = self.read_in_arm(path, writes, counter);
            writes.set(counter, self.tick(path, ticks, result));
        }
        self.instructions += 1;
        let (next, edge) = (instruction.next(), |to| BranchEdge { from: pc, to });
        let tested = match self.flow(path, pc, result, self.address_of(target)) {
            Flow::To(to) => {
                return self.arm_edge(
                    path,
                    writes,
                    ends,
                    edge(self.cell_at(to)?),
                    steps + Steps::ONE,
                );
            }
            Flow::Branch { tested, .. } => tested,
        };
        let mut if_taken = writes.clone();
        let mut arm = |writes: &mut Writes, taken: bool| {
            path.branches.push((tested, taken));
            let steps = self.arm_edge(
                path,
                writes,
                ends,
                edge(if taken { target } else { next }),
                steps + Steps::ONE,
            );
            path.branches.pop();
            steps
        };
        let arms = [arm(&mut if_taken, true)?, arm(writes, false)?];
        // An arm that takes the side exit never reaches the join, so nothing is selected from it.
        if let Some(stays) = [next, target].iter().position(|&to| ends.side_exit == Some(edge(to)))
        {
            if stays == 0 {
                *writes = if_taken;
            }
            return arms.into_iter().nth(stays);
        }
        self.merge(path, tested, &if_taken, writes);
        Some(match arms {
            [StepFormula::Fixed(one), StepFormula::Fixed(other)] if one == other => {
                StepFormula::Fixed(one)
            }
            _ => StepFormula::Select { tested, arms: Box::new(arms) },
        })
    }

    /// Makes `writes`, those of the arm that is not taken, right for both arms.
    fn merge(&mut self, path: &mut Path, tested: Sum, if_taken: &Writes, writes: &mut Writes) {
        let only_taken = if_taken.0.iter().filter(|write| writes.get(write.0).is_none());
        let cells: Vec<_> = only_taken.chain(&writes.0).map(|write| write.0).collect();
        for cell in cells {
            let [taken, not_taken] =
                [if_taken, writes].map(|arm| self.read_in_arm(path, arm, cell));
            let value = self.select(path, tested, taken, not_taken);
            writes.set(cell, value);
        }
    }

    fn read_in_arm(&mut self, path: &mut Path, writes: &Writes, cell: Address) -> Sum {
        writes.get(cell).unwrap_or_else(|| self.read_cell(path, cell))
    }
}
