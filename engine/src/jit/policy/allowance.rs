//! How much time the JIT may lose before it backs off, and for how long it then does.
//!
//! The allowance grows by a share of every step and by what native code saves, and shrinks by all
//! the JIT's work. When it is spent, the plain interpreter runs alone until that has paid for another
//! *trial*. After a trial in which native code saved little, the next comes twice as late and lasts twice as long.

/// It takes this many steps to earn the time of one.
const STEPS_PER_EARNING: i64 = 5;
/// The first trial, as a part of the first allowance.
const TRIALS_PER_FIRST_ALLOWANCE: u64 = 4;
/// The part of that which is kept for running.
const RESERVES_PER_TRIAL: u64 = 8;
const MOST_DOUBLINGS: u32 = 5;
/// A trial has failed if native code saved the time of fewer than one step in this many.
const STEPS_PER_SAVED_STEP: i64 = 16;
/// After this many failures in a row, each trial has to be paid for twice.
const FAILURES_OF_A_HOPELESS_GUEST: u32 = 2;
/// Savings past this are not kept, so that a good phase does not pay for a long bad one.
const MOST_KEPT: u64 = 1 << 27;

pub(super) struct Allowance {
    /// In the steps that it takes to earn, so that a single step counts.
    left: i64,
    most: i64,
    first_trial: u64,
    /// How many trials in a row have failed.
    failures: u32,
    /// The steps of this trial, and the time that native code saved on them.
    trial_steps: u64,
    saved: i64,
}

fn steps_to_earn(time: u64) -> i64 {
    time as i64 * STEPS_PER_EARNING
}

impl Allowance {
    pub(super) fn new(first: u64) -> Self {
        Self {
            left: steps_to_earn(first),
            most: steps_to_earn(first.max(MOST_KEPT)),
            first_trial: first.div_ceil(TRIALS_PER_FIRST_ALLOWANCE),
            failures: 0,
            trial_steps: 0,
            saved: 0,
        }
    }

    pub(super) fn left(&self) -> u64 {
        (self.left / STEPS_PER_EARNING).max(0) as u64
    }

    /// What may go on compiling. The rest is kept for running, so that code that is compiled
    /// already gets its chance to pay.
    pub(super) fn surplus(&self) -> Option<u64> {
        self.left().checked_sub(self.first_trial / RESERVES_PER_TRIAL)
    }

    pub(super) fn is_spent(&self) -> bool {
        self.left < 0
    }

    /// The plain interpreter took `steps`, or did other work that takes as long.
    pub(super) fn earn(&mut self, steps: u64) {
        self.left = self.most.min(self.left + steps as i64);
    }

    pub(super) fn profiled(&mut self, steps: u64) {
        self.trial_steps += steps;
        self.earn(steps);
    }

    /// Native code took `time` for `steps`.
    pub(super) fn ran_natively(&mut self, steps: u64, time: u64) {
        self.trial_steps += steps;
        self.saved += steps as i64 - time as i64;
        self.spend(time);
        self.earn(steps + steps_to_earn(steps) as u64);
    }

    pub(super) fn spend(&mut self, time: u64) {
        self.left -= steps_to_earn(time);
    }

    /// Ends a trial, and gives the steps until the next.
    pub(super) fn back_off(&mut self) -> u64 {
        let has_failed = self.saved < self.trial_steps as i64 / STEPS_PER_SAVED_STEP;
        let trial = self.first_trial << if has_failed { self.failures } else { 0 };
        self.failures = if has_failed { MOST_DOUBLINGS.min(self.failures + 1) } else { 0 };
        (self.trial_steps, self.saved) = (0, 0);
        if self.failures >= FAILURES_OF_A_HOPELESS_GUEST {
            self.spend(trial);
        }
        (steps_to_earn(trial) - self.left) as u64
    }
}
