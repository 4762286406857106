//! Writing to what may keep a writer waiting: the standard streams, pipes and devices.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{error, fmt};

use crate::stopping;
use crate::system::{FileId, Sink};

/// For what a run gives as it goes, and for messages.
pub(crate) const SHORT_PATIENCE: Duration = Duration::from_secs(1);
/// For results, whose reader may be busy packing them.
pub(crate) const LONG_PATIENCE: Duration = Duration::from_secs(5);

/// It waits for as long as its reader takes. But once a stop is due, a reader that has taken nothing
/// for some time is given up.
pub(crate) struct Stream {
    sink: Sink,
    wait: Wait,
}

struct Wait {
    patience: Duration,
    since: Option<Instant>,
}

/// The error of a [`Stream`] that was given up.
#[derive(Debug)]
pub(crate) struct Stalled;

impl fmt::Display for Stalled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("nothing is reading it")
    }
}

impl error::Error for Stalled {}

impl Stalled {
    pub(crate) fn is_cause_of(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

impl Wait {
    /// Tries until `attempt` is not interrupted. At `pause` it fails with [`ErrorKind::WouldBlock`].
    fn until_done<T>(
        &mut self,
        pause: Option<Instant>,
        mut attempt: impl FnMut() -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            match attempt() {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                done => {
                    self.since = None;
                    return done;
                }
            }
            let now = Instant::now();
            if now - *self.since.get_or_insert(now) >= self.patience && stopping::is_due() {
                return Err(io::Error::new(ErrorKind::TimedOut, Stalled));
            } else if pause.is_some_and(|pause| now >= pause) {
                return Err(ErrorKind::WouldBlock.into());
            }
        }
    }
}

impl Stream {
    pub(crate) fn standard_output(patience: Duration) -> Self {
        Self::new(Sink::standard_output(), patience)
    }

    pub(crate) fn standard_error(patience: Duration) -> Self {
        Self::new(Sink::standard_error(), patience)
    }

    pub(super) fn open(path: &Path, patience: Duration) -> io::Result<Self> {
        let mut wait = Wait { patience, since: None };
        Ok(Self { sink: wait.until_done(None, || Sink::open(path))?, wait })
    }

    pub(super) fn file(file: File) -> Self {
        Self::new(Sink::file(file), LONG_PATIENCE)
    }

    fn new(sink: Sink, patience: Duration) -> Self {
        Self { sink, wait: Wait { patience, since: None } }
    }

    pub(crate) fn id(&self) -> Option<FileId> {
        self.sink.id()
    }

    /// As `write`, but if it is still waiting at `pause`, it fails with [`ErrorKind::WouldBlock`].
    pub(crate) fn write_until(
        &mut self,
        bytes: &[u8],
        pause: Option<Instant>,
    ) -> io::Result<usize> {
        self.wait.until_done(pause, || self.sink.write(bytes))
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_until(bytes, None)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
