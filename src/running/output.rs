//! The guest's output, which lets a run see to other things while a write is blocked.

use std::io::{self, ErrorKind, Write};
use std::time::Instant;

use crate::output::Stream;

pub(super) struct GuestOutput {
    pub(super) stream: Stream,
    /// When a write that is still waiting is to fail, so that [`Self::has_paused`].
    pub(super) pause: Option<Instant>,
    /// How the last write failed, if it did.
    failure: Option<ErrorKind>,
}

impl GuestOutput {
    pub(super) fn new(stream: Stream) -> Self {
        Self { stream, pause: None, failure: None }
    }

    pub(super) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub(super) fn has_paused(&self) -> bool {
        self.failure == Some(ErrorKind::WouldBlock)
    }
}

impl Write for GuestOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.stream.write_until(bytes, self.pause);
        self.failure = written.as_ref().err().map(io::Error::kind);
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush().inspect_err(|error| self.failure = Some(error.kind()))
    }
}
