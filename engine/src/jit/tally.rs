//! Counts a region's steps by address, with one increment for each trip through a tree.
//!
//! A point in a tree is reached by just one sequence of instructions, its trail. So it is enough
//! to count where trips end, and to add those counts back along their trails when asked.

use std::sync::atomic::{AtomicU64, Ordering};

/// The trail of no instructions.
pub(super) const START: TrailId = 0;

pub(super) type TrailId = usize;

pub(super) struct Tally {
    /// Each trail's last instruction, and the trail before that.
    trails: Vec<(u64, TrailId)>,
    /// How many trips ended at each trail. Native code updates these behind a shared reference.
    ends: Vec<AtomicU64>,
}

impl Tally {
    pub(super) fn new() -> Self {
        Self { trails: vec![(0, START)], ends: vec![AtomicU64::new(0)] }
    }

    pub(super) fn extend(&mut self, trail: TrailId, pc: u64) -> TrailId {
        self.trails.push((pc, trail));
        self.ends.push(AtomicU64::new(0));
        self.trails.len() - 1
    }

    /// It stays where it is once the last trail has been made.
    pub(super) fn counter(&self, trail: TrailId) -> &AtomicU64 {
        &self.ends[trail]
    }

    /// Addresses, which may repeat, with the steps taken there.
    pub(super) fn steps(&self) -> impl Iterator<Item = (u64, u64)> {
        let mut trips: Vec<_> = self.ends.iter().map(|end| end.load(Ordering::Relaxed)).collect();
        self.trails.iter().enumerate().skip(1).rev().map(move |(id, &(pc, before))| {
            trips[before] += trips[id];
            (pc, trips[id])
        })
    }
}
