//! The snapshots of `--snapshot-every`.

use std::time::{Duration, Instant};

use expanse_engine::Machine;
use expanse_image::Image;

use crate::output::{OutputFile, tell};

pub(super) struct Autosave<'a> {
    file: &'a OutputFile,
    interval: Duration,
    next: Option<Instant>,
    /// The steps and the unsent bytes in the last one written. A guest that waits needs no other.
    saved: Option<(u64, usize)>,
    is_failing: bool,
}

impl<'a> Autosave<'a> {
    pub(super) fn new(file: &'a OutputFile, interval: Duration) -> Self {
        let next = Instant::now().checked_add(interval);
        Self { file, interval, next, saved: None, is_failing: false }
    }

    pub(super) fn next(&self) -> Option<Instant> {
        self.next
    }

    /// Does nothing until it is time. A failure does not stop the run, since it may pass.
    pub(super) fn update(&mut self, machine: &Machine, image: &Image) {
        if self.next.is_none_or(|due| Instant::now() < due) {
            return;
        }
        let state = Some((machine.steps(), machine.unsent_output().len()));
        if self.saved != state {
            match self.file.write(|out| machine.write_snapshot(image, out)) {
                Ok(()) => (self.saved, self.is_failing) = (state, false),
                Err(_) if self.is_failing => {}
                Err(error) => {
                    tell(format_args!("warning: {error:#}; the run goes on, and will try again"));
                    self.is_failing = true;
                }
            }
        }
        // Counted from here, the guest gets on however long saving takes.
        self.next = Instant::now().checked_add(self.interval);
    }
}
