//! Times the engine's own work, leaving out its waits for input and output.

use std::time::{Duration, Instant};

use crate::io::Io;

pub(super) struct Stopwatch {
    /// When the lap began, and how long input and output had taken by then.
    lap_start: Option<(Instant, Duration)>,
}

impl Stopwatch {
    /// One that does not run makes what the JIT does the same in every run.
    pub(super) fn start(runs: bool, io: &Io) -> Self {
        Self { lap_start: runs.then(|| (Instant::now(), io.waited())) }
    }

    /// The time since the last lap ended.
    pub(super) fn lap(&mut self, io: &Io) -> Option<Duration> {
        let (start, waited) = self.lap_start?;
        let now = Instant::now();
        self.lap_start = Some((now, io.waited()));
        Some((now - start).saturating_sub(io.waited() - waited))
    }
}
