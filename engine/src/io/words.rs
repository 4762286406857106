//! Input and output as words, in each [`Encoding`].

use std::io::{self, ErrorKind};

use expanse_image::WordSize;
use expanse_image::machine::{Encoding, OutputFormat};

use super::Io;

/// The most bytes that one word is written as.
pub(crate) const LONGEST_OUTPUT: usize = "-9223372036854775808\n".len();
/// Enough for any word, with some leading zeros.
const LONGEST_NUMBER: usize = 64;

impl Io<'_> {
    /// The next word, or `None` at the end of input. If that fails, no part of the word is taken.
    #[inline]
    pub(crate) fn read_word(
        &mut self,
        size: WordSize,
        encoding: Encoding,
    ) -> io::Result<Option<u64>> {
        match encoding {
            Encoding::Numbers => self.read_number(size),
            Encoding::Unicode => Ok(self.read_character()?.map(u64::from)),
            _ => Ok(self.peek(0)?.inspect(|_| self.buffers.input_at += 1).map(u64::from)),
        }
    }

    fn read_number(&mut self, size: WordSize) -> io::Result<Option<u64>> {
        while self.peek(0)?.is_some_and(|byte| byte.is_ascii_whitespace()) {
            self.buffers.input_at += 1;
        }
        let mut length = 0;
        while length <= LONGEST_NUMBER
            && self.peek(length)?.is_some_and(|it| !it.is_ascii_whitespace())
        {
            length += 1;
        }
        if length == 0 {
            return Ok(None);
        }
        let text = String::from_utf8_lossy(&self.buffers.input[self.buffers.input_at..][..length]);
        let number = text.parse().ok().filter(|_| length <= LONGEST_NUMBER);
        let problem = match number.map(|number| size.encode(number)) {
            Some(Some(word)) => {
                self.buffers.input_at += length;
                return Ok(Some(word));
            }
            Some(None) => format!("does not fit a {size}-byte word"),
            None => "is not a decimal number; for other input, use --io bytes".into(),
        };
        let (text, byte) = (text.escape_debug(), self.buffers.input_taken() + 1);
        let message = format!("`{text}`, at byte {byte} of the input, {problem}");
        // As after a failed read, what the guest wrote before has to be out.
        self.flush()?;
        Err(io::Error::new(ErrorKind::InvalidData, message))
    }

    fn read_character(&mut self) -> io::Result<Option<char>> {
        // It looks no further than it must, since the next byte may not have been typed yet.
        for length in 1.. {
            let is_cut_short = self.peek(length - 1)?.is_none();
            let bytes =
                &self.buffers.input[self.buffers.input_at..][..length - usize::from(is_cut_short)];
            let (character, taken) = match std::str::from_utf8(bytes) {
                Ok(text) => (text.chars().next(), bytes.len()),
                Err(error) if error.error_len().is_none() && !is_cut_short => continue,
                Err(error) => {
                    (Some(char::REPLACEMENT_CHARACTER), error.error_len().unwrap_or(bytes.len()))
                }
            };
            self.buffers.input_at += taken;
            return Ok(character);
        }
        Ok(None)
    }

    /// Writes all of `word`, or fails and writes none.
    #[inline]
    pub(crate) fn write_word(
        &mut self,
        word: u64,
        size: WordSize,
        encoding: Encoding,
    ) -> io::Result<()> {
        match encoding {
            Encoding::Numbers => self.write(format!("{}\n", size.signed(word)).as_bytes()),
            Encoding::Unicode => {
                let character = u32::try_from(word & size.mask()).ok().and_then(char::from_u32);
                self.write(
                    character
                        .unwrap_or(char::REPLACEMENT_CHARACTER)
                        .encode_utf8(&mut [0; 4])
                        .as_bytes(),
                )
            }
            _ => self.write(&[word as u8]),
        }
    }

    /// The same, for a port with a `format` of its own.
    #[inline]
    pub(crate) fn write_formatted(
        &mut self,
        word: u64,
        size: WordSize,
        encoding: Encoding,
        format: OutputFormat,
    ) -> io::Result<()> {
        match (format, encoding) {
            (OutputFormat::Number, _) => self.write_word(word, size, Encoding::Numbers),
            (OutputFormat::Latin1, Encoding::Bytes) => {
                self.write_word(word & 0xFF, size, Encoding::Unicode)
            }
            _ => self.write_word(word, size, encoding),
        }
    }
}
