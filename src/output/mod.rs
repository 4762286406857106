//! Writing files and the standard streams.

mod destinations;
mod file;
mod status_line;
mod stream;
mod temporary;

use std::cell::RefCell;
use std::fmt;
use std::io::{self, BufWriter, ErrorKind, Write};

use anyhow::Context;

pub(crate) use self::destinations::{Content, Destinations};
pub(crate) use self::file::OutputFile;
pub(crate) use self::status_line::StatusLine;
pub(crate) use self::stream::{LONG_PATIENCE, SHORT_PATIENCE, Stalled, Stream};

thread_local! {
    /// There is one, so that a stream that has been given up is not waited for again.
    static MESSAGES: RefCell<Stream> = RefCell::new(Stream::standard_error(SHORT_PATIENCE));
}

/// Writes to standard output. A reader that has left is no reason to fail.
pub(crate) fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    match buffered(Stream::standard_output(LONG_PATIENCE), content) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write standard output"),
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub(crate) fn tell(line: impl fmt::Display) {
    show(&format!("{line}\n"));
}

fn show(text: &str) {
    let _ = MESSAGES.with_borrow_mut(|stream| stream.write_all(text.as_bytes()));
}

/// Writes to standard error what is more than a message.
pub(crate) fn print_aside(
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    buffered(Stream::standard_error(LONG_PATIENCE), content)
}

/// Writes `content` to `out` through a buffer, and flushes it.
pub(crate) fn buffered(
    out: impl Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    content(&mut out).and_then(|()| out.flush())
}
