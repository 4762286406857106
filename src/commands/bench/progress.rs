//! Progress on standard error: one changing line on a terminal, else a line for each task.

use std::time::Instant;

use expanse_bench::Progress;

use crate::output::StatusLine;

pub(super) struct ProgressLine {
    started: Instant,
    line: StatusLine,
}

impl ProgressLine {
    pub(super) fn new() -> Self {
        Self { started: Instant::now(), line: StatusLine::new() }
    }

    pub(super) fn show(&mut self, progress: Progress) {
        let Progress { workload, done, total, .. } = progress;
        let purpose = if progress.is_warmup { ", warming up" } else { "" };
        let task = match progress.runner {
            Some(runner) => format!("[{}/{total}] {workload} on {runner}{purpose}", done + 1),
            None => format!("building {workload}"),
        };
        self.line.show(match self.line.is_on_terminal() {
            true => format!("{} s  {task}", self.started.elapsed().as_secs()),
            false => task,
        });
    }
}
