//! Standard output, which the guest and the debugger share.

use std::cell::Cell;
use std::io::{self, Write};
use std::rc::Rc;

/// The guest writes through [`Write`], and the debugger through [`Screen::say`].
#[derive(Clone, Default)]
pub(super) struct Screen {
    is_inside_a_line: Rc<Cell<bool>>,
}

impl Screen {
    /// Ends any line that the guest has left open, then writes `lines`.
    pub(super) fn say(&self, lines: &str) -> io::Result<()> {
        let line_end = if self.is_inside_a_line.take() { "\n" } else { "" };
        write!(io::stdout(), "{line_end}{lines}")
    }
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = io::stdout().write(bytes)?;
        if let Some(&last) = bytes[..written].last() {
            self.is_inside_a_line.set(last != b'\n');
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
