//! What stands for `unix.rs` on other systems, which have none of its signals or names.

use std::io::{self, Write};
use std::path::Path;

pub(crate) fn survive_file_size_limit() {}

pub(crate) fn restore_interrupt() {}

pub(crate) fn names_an_open_stream(_: &Path) -> bool {
    false
}

/// There is no portable way to tell a file from a pipe that leads to the terminal.
pub(crate) fn output_stays_off_the_terminal() -> bool {
    false
}

pub(crate) fn guest_output() -> Box<dyn Write> {
    Box::new(io::stdout())
}
