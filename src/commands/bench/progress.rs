//! Progress on standard error: one changing line on a terminal, else a line for each task.

use std::io::{self, IsTerminal, Write};
use std::time::Instant;

use expanse_bench::Progress;

use crate::output::ERASE_LINE;

pub(super) struct ProgressLine {
    started: Instant,
    on_terminal: bool,
    shown: String,
}

impl ProgressLine {
    pub(super) fn new() -> Self {
        Self {
            started: Instant::now(),
            on_terminal: io::stderr().is_terminal(),
            shown: String::new(),
        }
    }

    pub(super) fn show(&mut self, progress: Progress) {
        let Progress { workload, done, total, .. } = progress;
        let task = match progress.runner {
            Some(runner) => format!("[{}/{total}] {workload} on {runner}", done + 1),
            None => format!("building {workload}"),
        };
        let line = match self.on_terminal {
            true => format!("{ERASE_LINE}{} s  {task}", self.started.elapsed().as_secs()),
            false => format!("{task}\n"),
        };
        if line != self.shown {
            let _ = io::stderr().write_all(line.as_bytes());
            self.shown = line;
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.on_terminal {
            let _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}
