//! Exit codes, and the errors that end a command.

use std::process::ExitCode;
use std::{fmt, io};

use anstream::{AutoStream, ColorChoice};

use crate::output::{print, tell};
use crate::stopping;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    Failure = 1,
    Usage = 2,
    Fault = 3,
    Limit = 4,
    Interrupted = 130,
}

impl Status {
    pub(crate) const MEANINGS: [(Self, &str); 6] = [
        (Self::Success, "The guest halted, or the command did its work."),
        (Self::Failure, "A source or an image is bad, or the system refused something."),
        (Self::Usage, "Wrong usage."),
        (Self::Fault, "The guest faulted."),
        (Self::Limit, "A step or time limit was reached."),
        (
            Self::Interrupted,
            "Interrupted. Any other signal gives 128 plus its number. A run's files are still written.",
        ),
    ];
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

/// Prints the help, the version or the mistake that the arguments came to.
pub(crate) fn with_usage(answer: clap::Error) -> anyhow::Result<Status> {
    let (colour, status) = match answer.use_stderr() {
        true => (AutoStream::choice(&io::stderr()), Status::Usage),
        false => (AutoStream::choice(&io::stdout()), Status::Success),
    };
    // Only clap knows how to colour each terminal, but it gives up on a stream that does not block.
    if colour != ColorChoice::Never {
        let _ = answer.print();
    } else if answer.use_stderr() {
        tell(answer.to_string().trim_end());
    } else {
        print(|out| write!(out, "{answer}"))?;
    }
    Ok(status)
}

pub(crate) fn finish(result: anyhow::Result<Status>) -> ExitCode {
    let status = result.unwrap_or_else(|error| {
        tell_error(&error);
        if error.is::<UsageError>() { Status::Usage } else { Status::Failure }
    });
    let signal = stopping::signal().filter(|_| status == Status::Interrupted);
    ExitCode::from(signal.map_or(status as u8, stopping::exit_code))
}

/// `status`, unless it or one of `writes` is an error. Of several, all but the last are printed here.
pub(crate) fn all_of(
    status: anyhow::Result<Status>,
    writes: impl IntoIterator<Item = anyhow::Result<()>>,
) -> anyhow::Result<Status> {
    writes.into_iter().filter_map(Result::err).fold(status, |earlier, error| {
        earlier.err().iter().for_each(tell_error);
        Err(error)
    })
}

fn tell_error(error: &anyhow::Error) {
    tell(format_args!("error: {error:#}"));
}
