//! When to sample a guest interpreter's program, and when to compile it.
//!
//! Both wait on the guest: sampling takes a small share of the steps, and the number of ops that may
//! be compiled grows with the steps that were taken in ops that are not, so that a short run never pays for a long compile.

use super::{Review, Tuning};
use crate::jit::ir::RegionId;

/// How many of the latest samples say what the guest is doing now.
pub(crate) const RECENT_SAMPLES: usize = 6;
/// The steps from one sample to the next, in lengths of a sample: at first, and in the end.
const SHORTEST_PAUSE: u64 = 100;
const LONGEST_PAUSE: u64 = 4000;
const FEWEST_OPS: u64 = 300;
/// How many times as many ops must be allowed before they are compiled again.
const GROWTH: u64 = 3;
/// The guest stands still while they are prepared, and a timeout cannot wait long.
const MOST_OPS: u64 = 1500;
/// With more steps to an op than this, dispatch is not where the time goes.
const MOST_STEPS_PER_OP: u64 = 500;
/// It is compiled again if more than one op in this many is missing.
const OPS_PER_MISS: u64 = 50;
/// A region that keeps being left counts as missing one op in this many.
const OUTGROWN_OPS_PER_MISS: u64 = 16;

pub(super) struct Specialiser {
    /// The step count at which the dispatch was found, and that at the last review.
    found_at: u64,
    reviewed_at: u64,
    next_sample_at: u64,
    samples: usize,
    /// About how many steps have gone to ops that are not compiled, since any were.
    missed_steps: u64,
    /// The region that holds the program, and how many ops were allowed when it was made.
    compiled: Option<(RegionId, u64)>,
    /// Whether that region has been found wanting in some other way.
    is_outgrown: bool,
}

impl Specialiser {
    pub(super) fn new(steps: u64, tuning: &Tuning) -> Self {
        let next_sample_at = steps + tuning.steps_per_op * FEWEST_OPS / 3;
        Self {
            found_at: steps,
            reviewed_at: steps,
            missed_steps: 0,
            next_sample_at,
            samples: 0,
            compiled: None,
            is_outgrown: false,
        }
    }

    pub(super) fn region(&self) -> Option<RegionId> {
        self.compiled.map(|compiled| compiled.0)
    }

    pub(super) fn next_sample_at(&self) -> u64 {
        self.next_sample_at
    }

    pub(super) fn start_sample(&mut self, steps: u64, tuning: &Tuning) {
        let unit = tuning.sample_steps.min(tuning.steps_per_op);
        let pause =
            ((steps - self.found_at) / 16).clamp(SHORTEST_PAUSE * unit, LONGEST_PAUSE * unit);
        self.samples += 1;
        self.next_sample_at = steps + tuning.sample_steps + pause;
    }

    pub(super) fn outgrow(&mut self) {
        self.is_outgrown = true;
    }

    fn allowed_ops(&self, tuning: &Tuning) -> u64 {
        self.missed_steps / tuning.steps_per_op
    }

    /// Takes in a review, and says how many ops to compile now, if any.
    pub(super) fn review(&mut self, review: Review, steps: u64, tuning: &Tuning) -> Option<usize> {
        let passed = steps - std::mem::replace(&mut self.reviewed_at, steps);
        let missed = review.missed.max(if self.is_outgrown {
            review.seen / OUTGROWN_OPS_PER_MISS
        } else {
            0
        });
        self.missed_steps +=
            (u128::from(passed) * u128::from(missed) / u128::from(review.seen.max(1))) as u64;
        let allowed = self.allowed_ops(tuning);
        let needed = FEWEST_OPS.max(self.compiled.map_or(0, |compiled| compiled.1 * GROWTH));
        let is_due = self.samples >= RECENT_SAMPLES && allowed >= needed;
        let is_busy =
            review.seen * MOST_STEPS_PER_OP >= tuning.sample_steps * RECENT_SAMPLES as u64;
        let is_wanting = missed * OPS_PER_MISS > review.seen;
        (is_due && is_busy && is_wanting).then_some(allowed.min(MOST_OPS) as usize)
    }

    pub(super) fn compiled(&mut self, region: RegionId, tuning: &Tuning) {
        self.compiled = Some((region, self.allowed_ops(tuning)));
        (self.missed_steps, self.is_outgrown) = (0, false);
    }
}
