//! Counts a region's steps by address, with one increment for each trip through a tree.
//!
//! A point in a tree is reached by just one sequence of instructions, its prefix. So it is enough
//! to count where trips end, and to add those counts back along their prefixes when asked.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::Address;

/// A sequence of instructions from the root of a tree. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PrefixId(usize);

pub(crate) struct StepCounters {
    /// Each prefix's last instruction, and the prefix before that.
    prefixes: Vec<(Address, PrefixId)>,
    /// How many trips ended at each prefix. Native code updates these behind a shared reference.
    ends: Vec<AtomicU64>,
}

impl StepCounters {
    pub(crate) fn new() -> Self {
        Self { prefixes: vec![Default::default()], ends: vec![AtomicU64::new(0)] }
    }

    pub(crate) fn extend(&mut self, prefix: PrefixId, pc: Address) -> PrefixId {
        self.prefixes.push((pc, prefix));
        self.ends.push(AtomicU64::new(0));
        PrefixId(self.prefixes.len() - 1)
    }

    /// It stays where it is once the last prefix has been made.
    pub(crate) fn counter(&self, prefix: PrefixId) -> &AtomicU64 {
        &self.ends[prefix.0]
    }

    /// Addresses, which may repeat, with the steps taken there.
    pub(crate) fn steps(&self) -> impl Iterator<Item = (Address, u64)> {
        let mut trips: Vec<_> = self.ends.iter().map(|end| end.load(Ordering::Relaxed)).collect();
        self.prefixes.iter().enumerate().skip(1).rev().map(move |(id, &(pc, before))| {
            trips[before.0] += trips[id];
            (pc, trips[id])
        })
    }
}
