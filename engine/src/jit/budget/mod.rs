//! Keeps the JIT from losing to the interpreter on programs that it cannot help.
//!
//! An account, in nanoseconds, of the time that the JIT has saved and spent. When it is overdrawn
//! nothing more is compiled, and the JIT rests: the plain interpreter runs alone until the account
//! is in credit.
//!
//! Entries are estimates, in steps of the plain interpreter, whose speed is measured in each rest.
//! Every so often they are audited against the clock, which sees what they cannot: page faults,
//! cache misses, and the compiler's thread getting in the way.

use std::num::NonZero;
use std::time::Duration;

/// Every step earns this many, so in the long run it is the share of time that the JIT may lose.
const ALLOWANCE: f64 = 0.07;
/// The least that a profiled step costs beyond a plain one, and the most that a native one saves.
const PROFILED_STEP: f64 = 0.3;
const NATIVE_STEP_SAVING: f64 = 0.9;
/// From the dispatcher into native code or the interpreter, and back.
const ROUND_TRIP: f64 = 30.0;
/// Nanoseconds to make one instruction of a region ready for the compiler, at worst.
const PREPARATION: f64 = 2500.0;
/// A region of this many instructions is prepared on credit.
const SIZE_ON_CREDIT: usize = 500;
/// On a processor of its own, the compiler slows the guest by about this share of its time.
const COMPILER_INTERFERENCE: f64 = 0.05;
/// Where the two threads share a core it is far more, so a long compile is paid for beforehand:
/// this many nanoseconds for each op, after the first so many.
const FEE: f64 = 2500.0;
const OPS_ON_CREDIT: usize = 1000;

/// How many times its margin the account opens with.
const MARGINS: f64 = 4.0;
/// Nanoseconds for a step, until that has been measured.
const USUAL_STEP: f64 = 2.0;
const FASTEST_STEP: f64 = 0.2;
/// Steps, and round trips counted as steps, between audits.
pub(super) const STEPS_PER_AUDIT: u64 = 40_000;
/// Work that took this many times its steps, and a millisecond more, was stopped by the system.
const LONGEST_DELAY: f64 = 8.0;
const MILLISECOND: f64 = 1e6;
/// Unless the JIT is this many times as fast as the interpreter, it matters how fast that is now.
const CLEAR_WIN: f64 = 3.0;
/// After this long without a clear win, it is measured again. The wait doubles a few times.
const FIRST_DOUBT: f64 = 2.0 * MILLISECOND;
const LONGEST_DOUBT: f64 = 16.0 * MILLISECOND;

pub(super) struct Budget {
    balance: f64,
    /// The balance that a rest works up to, and how far new code may overdraw to prove itself.
    margin: f64,
    /// Below this balance the JIT rests.
    floor: f64,
    /// While a region compiles, the balance to keep for the next, so that a small program has its
    /// first few without a rest between. A large one, which has been overdrawn, needs the profile more.
    reserve: Option<f64>,
    was_overdrawn: bool,
    /// Nanoseconds for a step of the plain interpreter.
    step: f64,
    unaudited: Entries,
    /// The time since the interpreter was measured that was no clear win, and how much may be.
    doubt: f64,
    most_doubt: f64,
    one_processor: Option<bool>,
}

#[derive(Default)]
struct Entries {
    steps: u64,
    round_trips: u64,
    /// The most that they can have saved, and what their round trips were taken to cost.
    saving: f64,
    fares: f64,
    /// The part of their time that has been charged already.
    measured: f64,
}

impl Budget {
    pub(super) fn new(opening_steps: u64) -> Self {
        let balance = opening_steps as f64 * USUAL_STEP;
        Self {
            balance,
            margin: balance / MARGINS,
            floor: 0.0,
            reserve: None,
            was_overdrawn: false,
            step: USUAL_STEP,
            unaudited: Entries::default(),
            doubt: 0.0,
            most_doubt: FIRST_DOUBT,
            one_processor: None,
        }
    }

    /// The plain interpreter took `steps`, in `time` if there is a clock.
    pub(super) fn rested(&mut self, steps: u64, time: Option<Duration>) {
        if let Some(time) = time.filter(|_| steps >= STEPS_PER_AUDIT / 4) {
            // Any one measurement may include a pause of the whole process.
            let step = (nanoseconds(time) / steps as f64).clamp(FASTEST_STEP, 2.0 * self.step);
            if step < self.step / 2.0 {
                // What seemed to be saved was weighed against a slower part of the program.
                self.balance = self.balance.min(self.balance * step / self.step);
            }
            self.step = step;
        }
        self.balance += steps as f64 * self.step * ALLOWANCE;
        (self.floor, self.doubt) = (0.0, 0.0);
    }

    pub(super) fn profiled(&mut self, steps: u64) {
        self.enter(steps, -PROFILED_STEP);
    }

    pub(super) fn ran_natively(&mut self, steps: u64) {
        self.enter(steps, NATIVE_STEP_SAVING);
    }

    fn enter(&mut self, steps: u64, saving_each: f64) {
        let (plain, fare) = (steps as f64 * self.step, ROUND_TRIP * self.step);
        self.balance += plain * (saving_each + ALLOWANCE) - fare;
        self.unaudited.saving += plain * saving_each;
        self.unaudited.fares += fare;
        self.unaudited.steps += steps;
        self.unaudited.round_trips += 1;
    }

    /// The guest stood still for this long while a region was made ready for the compiler.
    pub(super) fn prepared(&mut self, time: Duration) {
        self.balance -= nanoseconds(time);
        self.unaudited.measured += nanoseconds(time);
    }

    /// Charges for a region of so many `ops`, and says whether it may be compiled at once.
    pub(super) fn pay_ahead(&mut self, ops: usize) -> bool {
        self.balance -= ops.saturating_sub(OPS_ON_CREDIT) as f64 * FEE;
        let reserve = (self.balance - self.margin / 4.0).clamp(0.0, self.margin * MARGINS);
        self.reserve = (!self.was_overdrawn).then_some(reserve);
        ops <= OPS_ON_CREDIT || self.is_in_credit()
    }

    pub(super) fn compiled(&mut self, time: Duration) {
        let processors = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let one_processor = *self.one_processor.get_or_insert_with(|| processors() == 1);
        let share = if one_processor { 1.0 } else { COMPILER_INTERFERENCE };
        self.balance -= nanoseconds(time) * share;
        self.reserve = None;
    }

    pub(super) fn is_audit_due(&self) -> bool {
        self.unaudited.steps + self.unaudited.round_trips * ROUND_TRIP as u64 >= STEPS_PER_AUDIT
    }

    /// All that was entered since the last audit took `time`, if there is a clock.
    pub(super) fn audit(&mut self, time: Option<Duration>) {
        let Entries { steps, saving, fares, measured, .. } = std::mem::take(&mut self.unaudited);
        let Some(time) = time else { return };
        let plain = steps as f64 * self.step;
        let time = (nanoseconds(time) - measured).min(plain * LONGEST_DELAY + MILLISECOND);
        self.balance += (plain - time).min(saving) - (saving - fares);
        if time.max(plain - saving + fares) * CLEAR_WIN > plain {
            self.doubt += time;
        }
    }

    /// New code has been paid for, so it gets a chance even if the account is overdrawn.
    pub(super) fn start_trial(&mut self) {
        self.floor = self.floor.min(self.balance - self.margin / 2.0);
    }

    /// The most instructions that a region may have for now.
    pub(super) fn affordable_size(&self) -> usize {
        SIZE_ON_CREDIT + (self.balance / PREPARATION) as usize
    }

    pub(super) fn is_in_credit(&self) -> bool {
        self.balance >= 0.0
    }

    /// For how many steps to rest, if it is time to.
    pub(super) fn rest(&mut self) -> Option<u64> {
        if self.balance < self.reserve.unwrap_or(self.floor) {
            self.was_overdrawn |= self.balance < 0.0;
            let shortfall = self.reserve.unwrap_or(0.0) + self.margin - self.balance;
            Some((shortfall / (self.step * ALLOWANCE)) as u64 + 1)
        } else if self.doubt > self.most_doubt {
            self.most_doubt = (2.0 * self.most_doubt).min(LONGEST_DOUBT);
            Some(STEPS_PER_AUDIT)
        } else {
            None
        }
    }
}

fn nanoseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e9
}

#[cfg(test)]
mod tests;
