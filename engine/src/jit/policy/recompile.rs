//! When to compile code again: a region that is often left for no good reason is grown again, and
//! regions that often jump to each other are merged.
//!
//! Both wait until the time lost is a fair part of the time that compiling takes, and wait longer
//! each time that it did not help.

use rustc_hash::FxHashMap;

use super::prices::NativePace;
use super::{Limit, Request, Submitted, Tuning};
use crate::jit::ir::RegionId;

/// Jumps between regions are not worth removing if they are further apart than this.
const STEPS_PER_COSTLY_LINK: u64 = 8000;
/// The fixed cost of compiling a region, in instructions.
const REGION_OVERHEAD: u64 = 50;

#[derive(Default)]
pub(super) struct Recompiler {
    regions: FxHashMap<RegionId, Record>,
    /// The instructions of all those together.
    instructions: u64,
    costly_links: u64,
    /// Whether a region that takes the place of several is with the compiler. Their links and exits
    /// are about to go.
    is_merging: bool,
    /// How many merges have left some warm code out.
    partial_merges: u32,
    /// Exits due to reused memory since the last fresh start.
    reuse_exits: u64,
    fresh_starts: u32,
}

struct Record {
    instructions: u64,
    pace: NativePace,
    /// How many times its code has been compiled before.
    generation: u32,
    /// The time lost to its avoidable exits.
    loss: u64,
    /// The region that is being compiled to take its place.
    successor: Option<RegionId>,
}

impl Recompiler {
    pub(super) fn prepared(&mut self, request: Request, submitted: Option<Submitted>) {
        let mut generation = 0;
        match request {
            Request::Regrow { region, .. } => {
                if let Some(old) = self.regions.get_mut(&region) {
                    (generation, old.successor) =
                        (old.generation + 1, submitted.map(|it| it.region));
                }
            }
            Request::Merge { .. } => {
                self.is_merging = submitted.is_some();
                self.partial_merges += u32::from(submitted.is_none_or(|it| !it.is_closed));
            }
            Request::Specialise { .. } => self.is_merging = submitted.is_some(),
            Request::Seed { .. } => {}
        }
        if let Some(submitted @ Submitted { region, instructions, .. }) = submitted {
            let pace = NativePace::of(submitted);
            self.instructions += instructions;
            self.regions.insert(
                region,
                Record { instructions, pace, generation, loss: 0, successor: None },
            );
        }
    }

    /// Such a region is only asked for when the compiler is idle, so it is the next region to arrive.
    pub(super) fn installed(&mut self) {
        if std::mem::take(&mut self.is_merging) {
            self.costly_links = 0;
        }
    }

    pub(super) fn forget(&mut self, region: RegionId) {
        self.instructions -= self.regions.remove(&region).map_or(0, |record| record.instructions);
    }

    pub(super) fn pace(&self, region: RegionId) -> NativePace {
        self.regions.get(&region).map_or(NativePace::BEST, |record| record.pace)
    }

    /// An avoidable exit of `region` cost `time`.
    pub(super) fn blame(&mut self, region: RegionId, time: u64) {
        self.regions.entry(region).and_modify(|record| record.loss += time);
    }

    pub(super) fn count_links(&mut self, links: u64, steps: u64) {
        self.costly_links =
            (self.costly_links + links).saturating_sub(steps / STEPS_PER_COSTLY_LINK);
    }

    /// Counts an exit that is due to reused memory, and says whether it is time to start afresh.
    pub(super) fn count_reuse(&mut self) -> bool {
        self.reuse_exits += 1;
        let is_time = self.reuse_exits > backed_off(1, self.instructions, self.fresh_starts / 2);
        if is_time {
            (self.reuse_exits, self.fresh_starts) = (0, self.fresh_starts + 1);
        }
        is_time
    }

    /// The request to grow `region` again, if it is time and the `affordable` effort is enough.
    pub(super) fn regrowth(
        &mut self,
        region: RegionId,
        affordable: u64,
        tuning: &Tuning,
    ) -> Option<Request> {
        let &Record { instructions, generation, loss, successor, .. } =
            self.regions.get(&region)?;
        let patience = backed_off(tuning.loss_before_regrowth, instructions, generation / 2);
        let is_replaced = || successor.is_some_and(|newer| self.regions.contains_key(&newer));
        if loss <= patience || instructions > affordable || self.is_merging || is_replaced() {
            return None;
        }
        self.regions.get_mut(&region)?.loss = 0;
        let roomy = (instructions as usize * 9 / 8).max(tuning.region_size);
        Some(Request::Regrow {
            region,
            follows_cold_edges: generation > 0,
            limit: Limit { instructions: roomy.min(tuning.merged_size), effort: affordable },
        })
    }

    /// The request to merge what `region` leads to, if it is time and `affordable` is enough.
    pub(super) fn merge(
        &mut self,
        region: RegionId,
        affordable: u64,
        tuning: &Tuning,
    ) -> Option<Request> {
        let instructions = self.instructions.min(tuning.merged_size as u64);
        let patience = backed_off(tuning.links_before_merge, instructions, self.partial_merges);
        if self.costly_links <= patience || instructions > affordable {
            return None;
        }
        self.costly_links = 0;
        Some(Request::Merge {
            region,
            limit: Limit { instructions: tuning.merged_size, effort: affordable },
        })
    }
}

/// `each` for every instruction to compile, doubled for every failure.
fn backed_off(each: u64, instructions: u64, failures: u32) -> u64 {
    (each * (instructions + REGION_OVERHEAD)) << failures.min(24)
}
