//! A stream whose CRC-32 is worked out as it passes.

use std::io::{self, Read, Write};

/// A reader or a writer, with the CRC-32 of all that has gone through it.
#[doc(hidden)]
pub struct Checksummed<S> {
    stream: S,
    hasher: crc32fast::Hasher,
}

impl<S> Checksummed<S> {
    /// Starts with `before`, the bytes that have passed already.
    pub fn after(before: &[u8], stream: S) -> Self {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(before);
        Self { stream, hasher }
    }
}

impl<S: Read> Checksummed<S> {
    /// Says what is wrong, unless the checksum comes next and then the end.
    pub fn check_end(self) -> Result<(), &'static str> {
        let mut rest = Vec::new();
        let expected = self.hasher.finalize().to_le_bytes();
        match self.stream.take(expected.len() as u64 + 1).read_to_end(&mut rest) {
            Ok(0..=3) | Err(_) => Err("it is cut short"),
            Ok(5..) => Err("it is longer than its header says"),
            _ if rest != expected => Err("its checksum does not match"),
            _ => Ok(()),
        }
    }
}

impl<S: Write> Checksummed<S> {
    /// Writes the checksum.
    pub fn finish(mut self) -> io::Result<()> {
        self.stream.write_all(&self.hasher.finalize().to_le_bytes())
    }
}

impl<S: Read> Read for Checksummed<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer).inspect(|&length| self.hasher.update(&buffer[..length]))
    }
}

impl<S: Write> Write for Checksummed<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.write(bytes).inspect(|&length| self.hasher.update(&bytes[..length]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
