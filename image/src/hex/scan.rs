//! Splits a hex image into runs of words.

use crate::Error;
use crate::text::{DOS_END_OF_FILE, error_at};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    /// What `$readmemh` reads: `@address`, `_` among the digits, and `/* */`.
    Verilog,
    /// `N*V`.
    Logisim,
}

/// A word that fills `count` cells.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) address: u64,
    pub(super) count: u64,
    pub(super) word: u64,
    /// How many digits spell the word, leading zeros included.
    pub(super) digits: usize,
    /// The offset of its text.
    pub(super) at: usize,
}

/// Gives `visit` each run from the offset `at` on, in the order of the file.
pub(super) fn scan(
    text: &[u8],
    mut at: usize,
    dialect: Dialect,
    mut visit: impl FnMut(Run) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut address = 0u64;
    loop {
        let rest = text[at..].trim_ascii_start();
        at = text.len() - rest.len();
        let refuse = move |problem: &str| error_at(text, at, problem);
        let ends_word = |byte: &u8| byte.is_ascii_whitespace() || b"/#;@\x1A".contains(byte);
        let word_length = || 1 + rest[1..].iter().position(ends_word).unwrap_or(rest.len() - 1);
        at += match rest {
            [] | [DOS_END_OF_FILE] => return Ok(()),
            [b'/', b'/', ..] | [b'#' | b';', ..] => {
                memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())
            }
            [b'/', b'*', comment @ ..] => {
                let length = memchr::memmem::find(comment, b"*/");
                4 + length.ok_or_else(|| refuse("opens a comment that is never closed"))?
            }
            [b'@', ..] if dialect == Dialect::Verilog => {
                let length = word_length();
                address = number(&rest[1..length]).map_err(refuse)?.0;
                length
            }
            _ => {
                let token = &rest[..word_length()];
                let (count, digits) = match token.iter().position(|&byte| byte == b'*') {
                    Some(star) if dialect == Dialect::Logisim => {
                        (count(&token[..star]).map_err(refuse)?, &token[star + 1..])
                    }
                    Some(_) => return Err(refuse(NO_HEADER)),
                    None => (1, token),
                };
                let (word, digits) = number(digits).map_err(refuse)?;
                let end = address.checked_add(count);
                let end = end.ok_or_else(|| refuse("runs past the last 64-bit address"))?;
                if count > 0 {
                    visit(Run { address, count, word, digits, at })?;
                }
                address = end;
                token.len()
            }
        };
    }
}

const NO_HEADER: &str =
    "repeats a word as Logisim does, but `v2.0 raw` is missing; try --format logisim";

fn count(digits: &[u8]) -> Result<u64, &'static str> {
    let count = str::from_utf8(digits).ok().and_then(|digits| digits.parse().ok());
    count.ok_or("needs a decimal count before its `*`")
}

/// The value, and how many digits it has.
fn number(token: &[u8]) -> Result<(u64, usize), &'static str> {
    let (mut value, mut digits) = (0u64, 0);
    for &byte in token.iter().filter(|&&byte| byte != b'_') {
        let Some(digit) = char::from(byte).to_digit(16) else { return Err(fault_in(token)) };
        if value >> 60 != 0 {
            return Err("does not fit even the widest word, of 8 bytes");
        }
        (value, digits) = (value << 4 | u64::from(digit), digits + 1);
    }
    if digits > 0 { Ok((value, digits)) } else { Err(fault_in(token)) }
}

fn fault_in(token: &[u8]) -> &'static str {
    let is_digit = |byte: &u8| byte.is_ascii_hexdigit() || b"xXzZ_".contains(byte);
    match token {
        [b'-', b'0'..=b'9', ..]
        | [b'0', b'x' | b'X', b'0'..=b'9' | b'a'..=b'f' | b'A'..=b'F', ..] => {
            "is not bare hex digits; for decimal and 0x numbers, try --format text"
        }
        _ if token.iter().all(is_digit) && token.iter().any(|it| b"xXzZ".contains(it)) => {
            "has unknown bits, which no cell can hold; write 0 for each x and z"
        }
        _ if token.contains(&0x1B) => "has a terminal's colour code; save the plain text",
        _ => "is not a hex number; start a comment with //",
    }
}
