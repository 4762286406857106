//! The terminal, on systems that have no Unix terminals.

use std::io::{self, ErrorKind, Read};

pub(crate) struct RawKeys(());

impl RawKeys {
    pub(crate) fn begin() -> io::Result<Self> {
        Err(io::Error::new(ErrorKind::Unsupported, "it needs a Unix terminal"))
    }
}

pub(crate) struct Prompt(());

impl Prompt {
    pub(crate) fn begin() -> Self {
        Self(())
    }

    pub(crate) fn needs_own_descriptor() -> bool {
        false
    }
}

pub(crate) struct Keyboard;

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        io::stdin().read(buffer)
    }
}
