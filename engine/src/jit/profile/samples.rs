//! Short runs of the values that a guest interpreter's cursor, its own program counter, takes.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Address;
use crate::state::State;

/// Older runs make way, so that the choice of ops follows what the guest does now.
const MOST_RUNS: usize = 64;
/// A program may rewrite itself here and there.
const OPS_PER_CHANGING_OP: usize = 8;

/// Where a guest interpreter fetches its next op, and through which cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Dispatch {
    /// Where each op starts.
    pub(crate) pc: Address,
    pub(crate) cursor: Address,
    /// How far past the cursor's value the op is.
    pub(crate) offset: u64,
    /// Whether its ops are only operands, as Subleq's are, so that all of them run the same code.
    pub(crate) has_one_op: bool,
}

pub(crate) struct Samples {
    pub(crate) dispatch: Dispatch,
    pub(crate) runs: VecDeque<Vec<u64>>,
    open_run: Vec<u64>,
    /// What was last seen at each value of the cursor.
    ops: FxHashMap<u64, u64>,
    /// Those at which something else was seen before.
    changed: FxHashSet<u64>,
}

impl Samples {
    pub(super) fn new(dispatch: Dispatch) -> Self {
        let (runs, open_run, ops, changed) = Default::default();
        Self { dispatch, runs, open_run, ops, changed }
    }

    /// The guest is at the start of an op.
    pub(crate) fn record(&mut self, state: &State) {
        let (memory, cursor) = (&state.memory, state.memory.get(self.dispatch.cursor));
        let address = cursor.wrapping_add(self.dispatch.offset) & memory.word_size().mask();
        let address = state.rules().addressing.cell(address, memory.word_size());
        if address < memory.len() {
            self.open_run.push(cursor);
            let op = memory.get(Address(address));
            if self.ops.insert(cursor, op).is_some_and(|earlier| earlier != op) {
                self.changed.insert(cursor);
            }
        }
    }

    pub(crate) fn end_run(&mut self) {
        if self.runs.len() == MOST_RUNS {
            self.runs.pop_front();
            self.ops.clear();
            self.changed.clear();
        }
        self.runs.push_back(std::mem::take(&mut self.open_run));
    }

    /// Whether the cursor seems to walk over data or a stack, since what it points at changes.
    pub(crate) fn is_no_program(&self) -> bool {
        self.changed.len() * OPS_PER_CHANGING_OP > self.ops.len()
    }

    /// Up to `most` of the values that the cursor has had more than once, commonest first.
    pub(crate) fn commonest(&self, most: usize) -> Vec<u64> {
        let mut counts = FxHashMap::<u64, usize>::default();
        self.recent(usize::MAX).for_each(|op| *counts.entry(op).or_default() += 1);
        let mut ops: Vec<_> = counts.into_iter().filter(|&(_, count)| count > 1).collect();
        ops.sort_unstable_by_key(|&(op, count)| (Reverse(count), op));
        ops.into_iter().take(most).map(|(op, _)| op).collect()
    }

    /// The values of the cursor in the newest `runs` runs.
    pub(crate) fn recent(&self, runs: usize) -> impl Iterator<Item = u64> {
        self.runs.iter().rev().take(runs).flatten().copied()
    }
}
