//! A line on the terminal that shows a long run to be alive.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use super::report::grouped;

const FIRST_DELAY: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(250);
const ERASE_LINE: &str = "\r\x1b[K";

pub(super) struct Progress {
    started: Instant,
    max_steps: Option<u64>,
    next_update: Option<Instant>,
    last_shown_steps: Option<u64>,
}

impl Progress {
    pub(super) fn new(started: Instant, max_steps: Option<u64>) -> Self {
        let wanted = io::stderr().is_terminal() && output_stays_off_the_terminal();
        let next_update = wanted.then(|| started + FIRST_DELAY);
        Self { started, max_steps, next_update, last_shown_steps: None }
    }

    pub(super) fn next_update(&self) -> Option<Instant> {
        self.next_update
    }

    pub(super) fn update(&mut self, steps: u64) {
        self.next_update = Some(Instant::now() + INTERVAL);
        // A guest that stands still is waiting for input, perhaps being typed on this very line.
        if self.last_shown_steps.replace(steps) == Some(steps) {
            return;
        }
        let seconds = self.started.elapsed().as_secs_f64();
        let rate = grouped((steps as f64 / seconds) as u64);
        let of = self.max_steps.map(|max| format!(" of {}", grouped(max))).unwrap_or_default();
        let line = format!("{ERASE_LINE}{}{of} steps in {seconds:.0} s, {rate}/s", grouped(steps));
        let _ = io::stderr().write_all(line.as_bytes());
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.last_shown_steps.is_some() {
            let _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}

/// A pipe does not count, since the command at its other end may print to the terminal.
#[cfg(unix)]
fn output_stays_off_the_terminal() -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::FileTypeExt;

    let output = io::stdout().as_fd().try_clone_to_owned().map(std::fs::File::from);
    let kind = output.and_then(|file| file.metadata()).map(|metadata| metadata.file_type());
    !io::stdout().is_terminal() && kind.is_ok_and(|kind| kind.is_file() || kind.is_char_device())
}

#[cfg(not(unix))]
fn output_stays_off_the_terminal() -> bool {
    false
}
