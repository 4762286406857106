//! Short runs of the values that a guest interpreter's cursor takes.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Dispatch;
use crate::state::State;

/// Older runs make way, so that the choice of ops follows what the guest does now.
const MOST_RUNS: usize = 64;

pub(crate) struct Samples {
    pub(crate) dispatch: Dispatch,
    pub(super) runs: VecDeque<Vec<u64>>,
    /// What was last seen at each value of the cursor.
    ops: FxHashMap<u64, u64>,
    count: u64,
    changes: u64,
}

impl Samples {
    pub(crate) fn new(dispatch: Dispatch) -> Self {
        Self { dispatch, runs: VecDeque::new(), ops: FxHashMap::default(), count: 0, changes: 0 }
    }

    pub(crate) fn start_run(&mut self) {
        if self.runs.len() == MOST_RUNS {
            self.runs.pop_front();
            self.ops.clear();
        }
        self.runs.push_back(Vec::new());
    }

    /// The guest is at the start of an op.
    pub(crate) fn record(&mut self, state: &State) {
        let (memory, cursor) = (&state.memory, state.memory.get(self.dispatch.cursor));
        let address = cursor.wrapping_add(self.dispatch.offset) & memory.word_size().mask();
        if let Some(run) = self.runs.back_mut().filter(|_| address < memory.len()) {
            run.push(cursor);
            let op = memory.get(address);
            self.count += 1;
            self.changes +=
                u64::from(self.ops.insert(cursor, op).is_some_and(|earlier| earlier != op));
        }
    }

    /// Whether the cursor seems to walk over data or a stack, since what it points at changes.
    pub(crate) fn is_no_program(&self) -> bool {
        self.changes * 50 > self.count
    }

    /// The values of the cursor in the newest `runs` runs.
    pub(crate) fn recent(&self, runs: usize) -> impl Iterator<Item = u64> {
        self.runs.iter().rev().take(runs).flatten().copied()
    }
}
