//! The commands in a file or a pipe, however it was saved.

use std::borrow::Cow;
use std::io::{self, BufRead, Cursor, Read};

use expanse_image::{decode_text, read_limited};

const LONGEST_LINE: usize = 1 << 16;
const MOST_UTF16_MIB: u32 = 64;

/// Gives each line as soon as it ends, so another program can wait for its answer. Blank lines and
/// comments are left out.
pub(super) struct Script(Box<dyn BufRead>);

impl Script {
    pub(super) fn new(mut source: impl BufRead + 'static) -> io::Result<Self> {
        let is_utf16 = matches!(decode_text(source.fill_buf()?), Cow::Owned(_));
        Ok(Self(match is_utf16 {
            true => {
                let bytes = read_limited(source, MOST_UTF16_MIB)?;
                Box::new(Cursor::new(decode_text(&bytes).into_owned()))
            }
            false => Box::new(source),
        }))
    }

    pub(super) fn next_command(&mut self) -> io::Result<Option<String>> {
        while let Some(line) = self.next_line()? {
            let line = String::from_utf8_lossy(&line).replace(['\u{FEFF}', '\u{A0}'], " ");
            let line = line.trim();
            if !line.is_empty() && !line.starts_with('#') {
                return Ok(Some(line.into()));
            }
        }
        Ok(None)
    }

    fn next_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        for byte in (&mut self.0).bytes() {
            match byte? {
                b'\n' | b'\r' => return Ok(Some(line)),
                _ if line.len() == LONGEST_LINE => {
                    let message = format!("a command is longer than {LONGEST_LINE} bytes");
                    return Err(io::Error::other(message));
                }
                byte => line.push(byte),
            }
        }
        Ok(Some(line).filter(|line| !line.is_empty()))
    }
}
