//! One process, from its start to its end: how long it took and how much memory.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod system;

use std::io;
use std::process::{Command, ExitStatus};
use std::time::Duration;

pub(crate) use self::system::release_memory;

/// How often a running process is looked at.
const TICK: Duration = Duration::from_millis(50);

pub(crate) struct Finished {
    pub(crate) status: ExitStatus,
    pub(crate) time: Duration,
    pub(crate) peak_bytes: Option<u64>,
}

/// Runs `command`, and asks `stop` now and then, with the time so far, for a reason to kill it.
pub(crate) fn run<Reason>(
    command: &mut Command,
    mut stop: impl FnMut(Duration) -> Option<Reason>,
) -> io::Result<Result<Finished, Reason>> {
    let mut process = system::Process::start(command)?;
    loop {
        if let Some(finished) = process.wait(TICK)? {
            return Ok(Ok(finished));
        }
        if let Some(reason) = stop(process.started.elapsed()) {
            return Ok(Err(reason));
        }
    }
}
