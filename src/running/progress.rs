//! A line on the terminal that shows a long run to be alive.

use std::time::{Duration, Instant};

use thousands::Separable;

use crate::output::StatusLine;
use crate::system::output_stays_off_the_terminal;

const FIRST_DELAY: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(250);

pub(super) struct Progress {
    started: Instant,
    max_steps: Option<u64>,
    next_update: Option<Instant>,
    last_shown_steps: Option<u64>,
    line: StatusLine,
}

impl Progress {
    pub(super) fn new(started: Instant, max_steps: Option<u64>) -> Self {
        let line = StatusLine::new();
        let wanted = line.is_on_terminal() && output_stays_off_the_terminal();
        let next_update = wanted.then(|| started + FIRST_DELAY);
        Self { started, max_steps, next_update, last_shown_steps: None, line }
    }

    pub(super) fn next_update(&self) -> Option<Instant> {
        self.next_update
    }

    /// Does nothing until it is time.
    pub(super) fn update(&mut self, steps: u64) {
        let now = Instant::now();
        if self.next_update.is_none_or(|due| now < due) {
            return;
        }
        self.next_update = Some(now + INTERVAL);
        // A guest that stands still is waiting for input, perhaps being typed on this very line.
        if self.last_shown_steps.replace(steps) == Some(steps) {
            return;
        }
        let seconds = self.started.elapsed().as_secs_f64();
        let rate = ((steps as f64 / seconds) as u64).separate_with_commas();
        let of = self
            .max_steps
            .map(|max| format!(" of {}", max.separate_with_commas()))
            .unwrap_or_default();
        let steps = steps.separate_with_commas();
        self.line.show(format!("{steps}{of} steps in {seconds:.0} s, {rate}/s"));
    }
}
