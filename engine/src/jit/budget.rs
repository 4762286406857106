//! Keeps the JIT from losing to the interpreter on programs that it cannot help.
//!
//! An account, in hundredths of an interpreted step, of the time that the JIT has saved and spent.
//! When it is overdrawn nothing more is compiled, and the JIT rests: the plain interpreter runs
//! alone until the account is in credit.

use std::num::NonZero;
use std::time::Duration;

/// Every step earns this. It bounds the JIT's long-run cost only as well as the estimates below do.
const ALLOWANCE: i64 = 4;
const PROFILED_STEP: i64 = 40;
const NATIVE_STEP_SAVING: i64 = 80;
/// From the dispatcher into native code or the interpreter, and back.
const ROUND_TRIP: i64 = 3_000;
/// A step takes about two nanoseconds.
const NANOSECOND: i64 = 45;
/// For each region, its links and its pages.
const INSTALLATION: i64 = 6_000_000;

pub(super) struct Budget {
    balance: i64,
    /// The balance that a rest works up to, and how far new code may overdraw to prove itself.
    margin: i64,
    /// Below this balance the JIT rests.
    floor: i64,
    one_processor: Option<bool>,
}

impl Budget {
    pub(super) fn new(opening_steps: u64) -> Self {
        let balance = opening_steps as i64 * 100;
        Self { balance, margin: balance / 4, floor: 0, one_processor: None }
    }

    fn add(&mut self, count: u64, each: i64) {
        self.balance = self.balance.saturating_add((count as i64).saturating_mul(each));
    }

    pub(super) fn rested(&mut self, steps: u64) {
        self.add(steps, ALLOWANCE);
        self.floor = 0;
    }

    pub(super) fn profiled(&mut self, steps: u64) {
        self.add(steps, ALLOWANCE - PROFILED_STEP);
        self.add(1, -ROUND_TRIP);
    }

    pub(super) fn ran_natively(&mut self, steps: u64) {
        self.add(steps, ALLOWANCE + NATIVE_STEP_SAVING);
        self.add(1, -ROUND_TRIP);
    }

    /// The guest stood still for this long.
    pub(super) fn prepared(&mut self, time: Duration) {
        self.add(time.as_nanos() as u64, -NANOSECOND);
    }

    /// On a processor of its own, the compiler gets in the way only a little.
    pub(super) fn compiled(&mut self, time: Duration) {
        let processors = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let one_processor = *self.one_processor.get_or_insert_with(|| processors() == 1);
        self.prepared(time / if one_processor { 1 } else { 30 });
        self.add(1, -INSTALLATION);
    }

    /// New code has been paid for, so it gets a chance even if the account is overdrawn.
    pub(super) fn start_trial(&mut self) {
        self.floor = self.floor.min(self.balance - self.margin / 2);
    }

    pub(super) fn is_in_credit(&self) -> bool {
        self.balance >= 0
    }

    /// For how many steps to rest, if it is time to.
    pub(super) fn rest(&self) -> Option<u64> {
        (self.balance < self.floor).then(|| (self.margin - self.balance) as u64 / ALLOWANCE as u64)
    }
}
