//! Sees the last bytes that pass between the guest and its streams.

use std::io::{self, Read, Write};

use expanse_engine::Encoding;

/// More than one word is written as, in any encoding.
const KEPT_BYTES: usize = 32;

/// The last bytes that went through a [`Tap`].
#[derive(Default)]
pub(super) struct Tail {
    bytes: Vec<u8>,
    has_ended: bool,
}

impl Tail {
    pub(super) fn tap<S>(&mut self, stream: S) -> Tap<'_, S> {
        Tap { stream, tail: self }
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
    }

    fn keep(&mut self, bytes: &[u8]) {
        self.bytes.extend(&bytes[bytes.len().saturating_sub(KEPT_BYTES)..]);
        self.bytes.drain(..self.bytes.len().saturating_sub(KEPT_BYTES));
    }

    /// Whether the last read met the end, with no number just before it.
    pub(super) fn has_ended_in_space(&self) -> bool {
        self.has_ended && self.bytes.last().is_some_and(u8::is_ascii_whitespace)
    }

    /// The last byte, number or code point.
    pub(super) fn last_value(&self, encoding: Encoding) -> Option<i64> {
        let text = String::from_utf8_lossy(&self.bytes);
        match encoding {
            Encoding::Numbers => text.lines().next_back()?.parse().ok(),
            Encoding::Unicode => text.chars().next_back().map(|it| u32::from(it).into()),
            _ => self.bytes.last().map(|&byte| byte.into()),
        }
    }
}

pub(super) struct Tap<'a, S> {
    stream: S,
    tail: &'a mut Tail,
}

impl<S: Read> Read for Tap<'_, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?.min(buffer.len());
        self.tail.keep(&buffer[..length]);
        self.tail.has_ended = length == 0;
        Ok(length)
    }
}

impl<S: Write> Write for Tap<'_, S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The guest has written them all, however many the stream takes.
        if self.tail.bytes.is_empty() {
            self.tail.keep(bytes);
        }
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
