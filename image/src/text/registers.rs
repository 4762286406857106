//! The names that Oleg Mazonka's assembler leaves in a text image for his runner to fill in.

use super::error_at;
use crate::Error;

/// `text` with -1 for each `#IN` and `#OUT`, and everything else at its old line and column.
pub(crate) fn replace_registers(text: &[u8]) -> Result<Vec<u8>, Error> {
    let mut replaced = text.to_vec();
    let mut at = 0;
    while let Some(found) = memchr::memchr3(b'#', b';', b'/', &text[at..]) {
        at += found;
        let word = text[at..].split(u8::is_ascii_whitespace).next().unwrap_or_default();
        match word {
            b"#IN" | b"#OUT" => {
                replaced[at..][..word.len()].copy_from_slice(&b"-1  "[..word.len()]);
                at += word.len();
            }
            [b'#', first, ..] if first.is_ascii_alphabetic() || *first == b'_' => {
                let problem = "is a name that the assembler left undefined, and only #IN and #OUT \
                    are known; if it starts a comment, put a space after the #";
                return Err(error_at(text, at, problem));
            }
            _ => at += memchr::memchr2(b'\n', b'\r', &text[at..]).unwrap_or(text.len() - at),
        }
    }
    Ok(replaced)
}
