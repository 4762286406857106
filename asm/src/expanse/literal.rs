//! The values of numbers, characters and strings.

use super::lex::tab;
use crate::diagnostic::Problem;
use crate::literal::{escaped, split_radix};
use crate::source::Span;

/// The value of a number token. The caller adds the place to an error.
pub(super) fn number(text: &str) -> Result<u64, Problem> {
    let (digits, radix) = split_radix(text, "bBoOxX");
    let parsed = match digits.contains('_') {
        false => u64::from_str_radix(digits, radix),
        true if digits.split('_').any(str::is_empty) => {
            return Err(Problem::error("a `_` in a number must stand between two digits"));
        }
        true => u64::from_str_radix(&digits.replace('_', ""), radix),
    };
    let base = match radix {
        2 => "a binary",
        8 => "an octal",
        16 => "a hexadecimal",
        _ => "a decimal",
    };
    parsed.map_err(|error| match error.kind() {
        std::num::IntErrorKind::PosOverflow => {
            Problem::error("this number is larger than 2^64 - 1, the largest integer")
        }
        _ => Problem::error(format!("this is not {base} number")),
    })
}

/// The bytes between the quotes of the token `text` at `span`.
pub(super) fn string(text: &str, span: Span) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    let mut at = 1;
    let digit = |byte: u8| char::from(byte).to_digit(16).unwrap_or(0) as u8;
    while at < text.len() - 1 {
        let (byte, length) = match text.as_bytes()[at..] {
            // In C, `\033` is one byte. Reading it as three would pass unnoticed.
            [b'\\', b'0', b'0'..=b'7', ..] => {
                return Err(Problem::error("there are no octal escapes")
                    .at(span.part(at..at + 3))
                    .help(
                        r"write the byte in hex, as in \x1b, or \x00 for a zero before a digit",
                    ));
            }
            [b'\\', letter, ..] if let Some(byte) = escaped(letter, "nrt0\"'\\") => (byte, 2),
            [b'\\', b'x', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
                (digit(high) << 4 | digit(low), 4)
            }
            [b'\\', ..] => {
                return Err(Problem::error("unknown escape")
                    .at(span.part(at..text.ceil_char_boundary(at + 2)))
                    .help(
                        r#"the escapes are \n, \r, \t, \0, \", \', \\, and \x with two hex digits"#,
                    ));
            }
            [b'\t', ..] => return Err(tab().at(span.part(at..at + 1))),
            _ => (text.as_bytes()[at], 1),
        };
        bytes.push(byte);
        at += length;
    }
    Ok(bytes)
}

/// The byte of the character token `text` at `span`.
pub(super) fn character(text: &str, span: Span) -> Result<u8, Problem> {
    let message = match string(text, span)?[..] {
        [byte] => return Ok(byte),
        [] => "there is no character in `''`".into(),
        ref bytes => format!("a character is one byte, and this is {}", bytes.len()),
    };
    Err(Problem::error(message).at(span).help("a string goes between `\"`"))
}
