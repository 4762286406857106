//! Exit codes, and messages on standard error.

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    Failure = 1,
    Usage = 2,
    Fault = 3,
    Limit = 4,
    Interrupted = 130,
}

/// An error in the flags that shows only once they are taken together.
#[derive(Debug)]
pub(crate) struct UsageError(pub(crate) String);

impl fmt::Display for UsageError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for UsageError {}

pub(crate) fn finish(result: anyhow::Result<Status>) -> ExitCode {
    let status = result.unwrap_or_else(|error| {
        tell(format_args!("error: {error:#}"));
        if error.is::<UsageError>() { Status::Usage } else { Status::Failure }
    });
    ExitCode::from(status as u8)
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub(crate) fn tell(line: impl fmt::Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
