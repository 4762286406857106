//! The state of a machine's timer, keys and clock.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use crate::{Address, Clock};

/// A replayed clock moves on in ticks of this, so that its log grows slowly.
const LOGGED_RESOLUTION: Duration = Duration::from_millis(1);

#[derive(Clone, Debug, Default)]
pub(crate) struct Peripherals {
    /// What the timer has counted since it last fired.
    pub(crate) ticks: u64,
    /// The events that are waiting, oldest first.
    pub(crate) keys: VecDeque<Key>,
    pub(crate) keys_taken: u64,
    /// The cells that have been used, on a machine that counts them.
    pub(crate) touched: BTreeSet<Address>,
    pub(crate) clock: Clock,
    pub(crate) clock_log: Option<ClockLog>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Key {
    /// How many steps are taken before it can be read.
    pub(crate) step: u64,
    pub(crate) code: i32,
}

impl Peripherals {
    /// The oldest key that has arrived after `steps`, or 0.
    pub(crate) fn take_key(&mut self, steps: u64) -> i32 {
        let arrived = self.keys.iter().position(|key| key.step <= steps);
        let key = arrived.and_then(|index| self.keys.remove(index));
        self.keys_taken += u64::from(key.is_some());
        key.map_or(0, |key| key.code)
    }

    /// The time since the Unix epoch, as the guest sees it after `steps`.
    pub(crate) fn time(&self, steps: u64) -> Duration {
        match (self.clock, &self.clock_log) {
            (Clock::Steps, _) => Duration::from_nanos(steps),
            (Clock::Real, Some(log)) => log.time(steps),
            (Clock::Real, None) => now(),
        }
    }
}

fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// What a real clock has read, by step. Machines that share one see the same time at the same step,
/// so a run can be replayed.
#[derive(Clone, Debug, Default)]
pub struct ClockLog(Arc<Mutex<Readings>>);

#[derive(Debug, Default)]
struct Readings {
    /// Each step at which the time moved on, and that time.
    changes: Vec<(u64, Duration)>,
    /// The first step that no machine has read the clock at or after.
    unread: u64,
}

impl ClockLog {
    fn time(&self, step: u64) -> Duration {
        let mut readings = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Readings { changes, unread } = &mut *readings;
        if step >= *unread {
            let now = now();
            if changes.last().is_none_or(|last| now.abs_diff(last.1) >= LOGGED_RESOLUTION) {
                changes.push((step, now));
            }
            *unread = step + 1;
        }
        // A run that was edited may read sooner than any before it did.
        changes[changes.partition_point(|change| change.0 <= step).saturating_sub(1)].1
    }
}
