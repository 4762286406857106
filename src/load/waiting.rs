//! Reading what has no use for a look at the limits while it waits.

use std::io::{self, ErrorKind, Read};

use crate::stopping;
use crate::system::Source;

/// It waits until there is something to read, or a signal has asked the process to end.
pub(crate) struct Waiting(pub(crate) Source);

impl Read for Waiting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while stopping::signal().is_none() {
            match self.0.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => return read,
            }
        }
        Err(io::Error::other("interrupted"))
    }
}
