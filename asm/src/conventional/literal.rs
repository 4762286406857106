//! Numbers and strings.

use super::{Kind, Lexeme};
use crate::diagnostic::Problem;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Whole(i128),
    Real(f64),
}

impl Number {
    /// The value of a hex, binary, decimal, scientific or character literal.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text.starts_with('\'') {
            let [byte] = string_bytes(text)[..] else { return None };
            return Some(Self::Whole(byte.into()));
        }
        let whole = |digits: &str, radix| i128::from_str_radix(digits, radix).map(Self::Whole).ok();
        match text.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => whole(digits, 16),
            Some(("0b" | "0B", digits)) => whole(digits, 2),
            _ if text.ends_with('.') => None,
            _ => whole(text, 10).or_else(|| text.parse().ok().map(Self::Real)),
        }
    }

    /// The value, unless it has a fraction. One that is too large for any type stays so.
    pub(crate) fn whole(self) -> Option<i128> {
        match self {
            Self::Whole(value) => Some(value),
            Self::Real(value) => (value == value.trunc()).then_some(value as i128),
        }
    }

    pub(crate) fn real(self) -> f64 {
        match self {
            Self::Whole(value) => value as f64,
            Self::Real(value) => value,
        }
    }
}

/// The number at the start of `text`. It runs on over letters, so that `12ab` is one bad number.
pub(crate) fn lex_number(text: &str, with_fraction: bool) -> Lexeme {
    let bytes = text.as_bytes();
    let is_decimal = !matches!(bytes, [b'0', b'x' | b'X', ..]);
    let goes_on = |at: usize| match bytes[at] {
        b'.' => with_fraction,
        b'+' | b'-' => is_decimal && matches!(bytes[at - 1], b'e' | b'E'),
        byte => byte.is_ascii_alphanumeric() || byte == b'_',
    };
    let length = (1..bytes.len()).find(|&at| !goes_on(at)).unwrap_or(bytes.len());
    match Number::parse(&text[..length]) {
        Some(_) => Lexeme::Token(Kind::Number, length),
        None => Lexeme::Bad(Problem::error("this number is malformed or too large"), length),
    }
}

/// The UTF-8 bytes between the quotes of `text`. A backslash that starts no escape is itself.
pub(crate) fn string_bytes(text: &str) -> Vec<u8> {
    let mut rest = text.as_bytes()[1..text.len() - 1].iter().copied().peekable();
    let escape = |letter: u8| match letter {
        b'n' => Some(b'\n'),
        b'r' => Some(b'\r'),
        b't' => Some(b'\t'),
        b'0' => Some(0),
        b'\\' | b'"' | b'\'' => Some(letter),
        _ => None,
    };
    std::iter::from_fn(|| match rest.next()? {
        b'\\' => rest.next_if(|&next| escape(next).is_some()).map_or(Some(b'\\'), escape),
        byte => Some(byte),
    })
    .collect()
}
