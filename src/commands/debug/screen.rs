//! Standard output, which the guest and the debugger share.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use crate::output::{SHORT_PATIENCE, Stream};

/// The guest writes through [`Write`], and the debugger through [`Screen::say`].
#[derive(Clone)]
pub(super) struct Screen(Rc<RefCell<Shared>>);

struct Shared {
    stream: Stream,
    is_inside_a_line: bool,
}

impl Screen {
    pub(super) fn new() -> Self {
        let stream = Stream::standard_output(SHORT_PATIENCE);
        Self(Rc::new(RefCell::new(Shared { stream, is_inside_a_line: false })))
    }

    /// Ends any line that the guest has left open, then writes `lines`.
    pub(super) fn say(&self, lines: &str) -> io::Result<()> {
        let shared = &mut *self.0.borrow_mut();
        let line_end = if std::mem::take(&mut shared.is_inside_a_line) { "\n" } else { "" };
        shared.stream.write_all(format!("{line_end}{lines}").as_bytes())
    }
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let shared = &mut *self.0.borrow_mut();
        let written = shared.stream.write(bytes)?;
        if let Some(&last) = bytes[..written].last() {
            shared.is_inside_a_line = last != b'\n';
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.borrow_mut().stream.flush()
    }
}
