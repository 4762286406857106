//! A process on other systems, with what the standard library offers.

use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{io, thread};

use super::Finished;

/// Dropping it kills the process.
pub(super) struct Process {
    pub(super) started: Instant,
    child: Child,
}

impl Process {
    pub(super) fn start(command: &mut Command) -> io::Result<Self> {
        Ok(Self { started: Instant::now(), child: command.spawn()? })
    }

    pub(super) fn wait(&mut self, patience: Duration) -> io::Result<Option<Finished>> {
        let until = Instant::now() + patience;
        while Instant::now() < until {
            if let Some(status) = self.child.try_wait()? {
                let time = self.started.elapsed();
                return Ok(Some(Finished { status, time, peak_bytes: None }));
            }
            thread::sleep(Duration::from_millis(1));
        }
        Ok(None)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub(crate) fn release_memory() {}
