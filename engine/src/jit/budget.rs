//! Keeps the JIT from losing to the interpreter on programs that it cannot help.
//!
//! An account, in hundredths of an interpreted step, of the time that the JIT has saved and spent.
//! When it is overdrawn the JIT rests, and the plain interpreter runs alone until it is in credit.

use std::num::NonZero;

/// Every step earns this, which is the most that the JIT can cost in the long run.
const ALLOWANCE: i64 = 5;
const PROFILED_STEP: i64 = 15;
const NATIVE_STEP_SAVING: i64 = 80;
/// Into native code and out again.
const ROUND_TRIP: i64 = 1_200;
/// For each instruction, choosing and simplifying a region.
const PREPARATION: i64 = 15_000;
/// For each instruction, Cranelift, where it has no processor of its own.
const COMPILATION: i64 = 150_000;

pub(super) struct Budget {
    opening_balance: i64,
    balance: i64,
    one_processor: Option<bool>,
}

impl Budget {
    pub(super) fn new(opening_steps: u32) -> Self {
        let opening_balance = i64::from(opening_steps) * 100;
        Self { opening_balance, balance: opening_balance, one_processor: None }
    }

    fn add(&mut self, count: u64, each: i64) {
        self.balance = self.balance.saturating_add((count as i64).saturating_mul(each));
    }

    pub(super) fn rested(&mut self, steps: u64) {
        self.add(steps, ALLOWANCE);
    }

    pub(super) fn profiled(&mut self, steps: u64) {
        self.add(steps, ALLOWANCE - PROFILED_STEP);
    }

    /// One step was taken on its own.
    pub(super) fn probed(&mut self) {
        self.add(1, -ROUND_TRIP);
    }

    pub(super) fn ran_natively(&mut self, steps: u64) {
        self.add(steps, ALLOWANCE + NATIVE_STEP_SAVING);
        self.add(1, -ROUND_TRIP);
    }

    pub(super) fn compiled(&mut self, instructions: u64) {
        let one_processor = *self.one_processor.get_or_insert_with(|| {
            std::thread::available_parallelism().map_or(1, NonZero::get) == 1
        });
        self.add(instructions, -PREPARATION - if one_processor { COMPILATION } else { 0 });
    }

    /// For how many steps to rest, if the account is overdrawn.
    pub(super) fn rest(&self) -> Option<u64> {
        (self.balance < 0)
            .then(|| (self.opening_balance / 2 - self.balance) as u64 / ALLOWANCE as u64)
    }
}
