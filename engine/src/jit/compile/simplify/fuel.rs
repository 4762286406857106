//! Puts a check of the fuel in every loop, and finds the most steps between two checks.

use cranelift_codegen::entity::SecondaryMap;

use super::{Path, Simplifier};
use crate::jit::compile::region::{Head, NodeId};
use crate::jit::ir::{BlockId, Check, ExitReason, Op, Steps};

/// A path from the root of a tree to the end of one of its blocks.
pub(super) struct Trip {
    pub(super) from: BlockId,
    /// The root that it jumps to, if any.
    pub(super) to: Option<BlockId>,
    pub(super) longest: Steps,
}

impl Simplifier<'_> {
    /// `roots` are in reverse postorder, and were run in that order, before the entries.
    /// Gives the nodes at which the fuel is checked.
    pub(super) fn check_fuel_in_loops(&mut self, roots: &[(BlockId, &Head)]) -> Vec<NodeId> {
        // An entry takes no step, and nothing jumps to it.
        let is_head = |trip: &Trip| roots.last().is_some_and(|last| trip.from <= last.0);
        let trips: Vec<_> = std::mem::take(&mut self.trips).into_iter().filter(is_head).collect();
        // Every cycle has a jump to a tree that is no later than its own.
        let mut is_loop_header = SecondaryMap::<BlockId, bool>::new();
        for (from, to) in trips.iter().filter_map(|trip| Some((trip.from, trip.to?))) {
            is_loop_header[to] |= to <= from;
        }
        for &(block, head) in roots.iter().filter(|root| is_loop_header[root.0]) {
            let pc = self.graph.nodes[head.node].pc;
            let exit = self.new_exit(&Path::new(block, &[]), Some(pc), ExitReason::OutOfFuel);
            self.ir.blocks[block].ops.insert(0, Op::Guard { check: Check::FuelLeft, exit });
        }
        // What is left is acyclic, so the longest path is found in one pass backwards.
        let mut longest = SecondaryMap::<BlockId, Steps>::new();
        for trip in trips.iter().rev() {
            let onwards = trip.to.filter(|&to| !is_loop_header[to]).map(|to| longest[to]);
            let steps = trip.longest + onwards.unwrap_or_default();
            longest[trip.from] = longest[trip.from].max(steps);
            self.ir.longest_unchecked = self.ir.longest_unchecked.max(steps);
        }
        roots.iter().filter(|root| is_loop_header[root.0]).map(|root| root.1.node).collect()
    }
}
