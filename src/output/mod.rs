//! Writing files and the standard streams.

mod destinations;
mod file;
mod status_line;

use std::fmt;
use std::io::{self, BufWriter, ErrorKind, Write};

use anyhow::Context;

pub(crate) use self::destinations::Destinations;
pub(crate) use self::file::OutputFile;
pub(crate) use self::status_line::StatusLine;

/// Writes to standard output. A reader that has left is no reason to fail.
pub(crate) fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    match buffered(io::stdout().lock(), content) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write standard output"),
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub(crate) fn tell(line: impl fmt::Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Writes `content` to `out` through a buffer, and flushes it.
pub(crate) fn buffered(
    out: impl Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    content(&mut out).and_then(|()| out.flush())
}
