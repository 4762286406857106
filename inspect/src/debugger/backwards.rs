//! Going back to the last stop: ever earlier windows of steps are run again, until one has a stop.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use expanse_engine::Outcome;

use super::motion::Arrival;
use super::points::Hit;
use super::{Debugger, Result};

const FIRST_WINDOW: u64 = 1 << 10;
/// A window should take about this many times as long to look through as to get to.
const LOOKING_PER_SEEKING: f64 = 16.0;
const MOST_GROWTH: f64 = 256.0;

/// How many steps to look through after `window`, once so many have been `searched` in all.
///
/// Each window may cost a seek, which drops the compiled code, so there should be few. But the steps
/// of the last that come before the stop are wasted, so it is no more than half of the rest.
fn next_window(window: u64, searched: u64, seeking: Duration, looking: Duration) -> u64 {
    let growth = (LOOKING_PER_SEEKING * seeking.div_duration_f64(looking)).clamp(1.0, MOST_GROWTH);
    ((window as f64 * growth) as u64).max(window).max(searched / 2)
}

impl Debugger {
    /// Goes back to the last step at which a point was hit or the pc was one of `goals`, but by
    /// at most `count` instructions.
    pub(super) fn backwards(&mut self, mut count: u64, goals: &BTreeSet<u64>) -> Result<Arrival> {
        let now = self.machine().steps();
        if self.timeline.undo_halt()? {
            count -= 1;
            let has_arrived = count == 0 || goals.contains(&self.machine().pc());
            if let Some(arrival) = self.breakpoint_here().or(has_arrived.then_some(Arrival::There))
            {
                return Ok(arrival);
            }
        }
        let earliest = now.checked_sub(count);
        let (floor, at_floor) = match earliest.filter(|&step| step >= self.timeline.first_step()) {
            Some(step) => (step, Arrival::There),
            None => (self.timeline.first_step(), Arrival::Start),
        };
        let stops = self.points.stops(goals, self.machine());
        let can_stop = stops.breakpoints.len() + stops.watchpoints.len() > 0;
        let (mut end, mut window) = (now, FIRST_WINDOW);
        while can_stop && end > floor {
            let start = self.timeline.start_of_window(end, window).max(floor);
            let began = Instant::now();
            if !self.timeline.seek(start)? {
                return Ok(Arrival::Stopped(Outcome::Interrupted));
            }
            let seeking = began.elapsed();
            match self.last_arrival(end, now, goals)? {
                Some((_, stopped @ Arrival::Stopped(_))) => return Ok(stopped),
                Some((step, arrival)) => return self.seek(step, arrival),
                None => end = start,
            }
            window = next_window(window, now - end, seeking, began.elapsed() - seeking);
        }
        // No step leads to the first, so no run can have stopped there.
        match self.seek(floor, at_floor)? {
            Arrival::Start if floor < now => Ok(match self.breakpoint_here() {
                Some(arrival) => arrival,
                None if goals.contains(&self.machine().pc()) => Arrival::There,
                None => Arrival::Start,
            }),
            arrival => Ok(arrival),
        }
    }

    /// Runs again up to step `end`, and finds the last place to stop on the way that is before step `now`.
    fn last_arrival(
        &mut self,
        end: u64,
        now: u64,
        goals: &BTreeSet<u64>,
    ) -> Result<Option<(u64, Arrival)>> {
        self.arm(goals)?;
        let mut last = None;
        while self.machine().steps() < end {
            let mut hits = match self.next_arrival(end, goals, false)? {
                Arrival::Stopped(Outcome::Halted) => break,
                stopped @ Arrival::Stopped(_) => return Ok(Some((now, stopped))),
                Arrival::Hits(hits) => hits,
                _ => Vec::new(),
            };
            let step = self.machine().steps();
            // Going back, a watchpoint stops before the write, at the instruction that makes it.
            let changes: Vec<Hit> =
                hits.extract_if(.., |hit| matches!(hit, Hit::Watch { .. })).collect();
            if step < now && !hits.is_empty() {
                last = Some((step, Arrival::Hits(hits)));
            } else if step < now && goals.contains(&self.machine().pc()) {
                last = Some((step, Arrival::There));
            } else if !changes.is_empty() {
                let undone = changes.into_iter().map(|hit| match hit {
                    Hit::Watch { number, variable, old, new } => {
                        Hit::Watch { number, variable, old: new, new: old }
                    }
                    other => other,
                });
                last = Some((step - 1, Arrival::Hits(undone.collect())));
            }
        }
        Ok(last)
    }
}
