//! Sees the last byte that the guest's input gave.

use std::io::{self, Read};

/// What has gone through a [`Tap`].
#[derive(Default)]
pub(super) struct Tail {
    /// How many reads there have been.
    pub(super) reads: u64,
    last_byte: Option<u8>,
    has_ended: bool,
}

impl Tail {
    pub(super) fn tap<'a>(&'a mut self, stream: &'a mut dyn Read) -> Tap<'a> {
        Tap { stream, tail: self }
    }

    /// Whether the last read met the end, with no number just before it.
    pub(super) fn has_ended_in_space(&self) -> bool {
        self.has_ended && self.last_byte.is_some_and(|byte| byte.is_ascii_whitespace())
    }
}

pub(super) struct Tap<'a> {
    stream: &'a mut dyn Read,
    tail: &'a mut Tail,
}

impl Read for Tap<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.tail.reads += 1;
        let length = self.stream.read(buffer)?.min(buffer.len());
        self.tail.last_byte = buffer[..length].last().copied().or(self.tail.last_byte);
        self.tail.has_ended = length == 0;
        Ok(length)
    }
}
