//! Numbers and strings.

use std::ops::RangeInclusive;

use super::{Kind, Lexeme, Token};
use crate::chain::Origin;
use crate::diagnostic::Problem;
use crate::literal::{escaped, split_radix};
use crate::source::Sources;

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
        let (digits, radix) = split_radix(text, "bBxX");
        let real = || text.parse().ok().filter(|_| !text.ends_with('.')).map(Self::Real);
        i128::from_str_radix(digits, radix).ok().map(Self::Whole).or_else(real)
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

/// KSASM reads `*1.5` and `*0x10` as a width and then another token. This is the error for that
/// second `token`, if it is one.
pub(crate) fn split_by_width(token: Token, sources: &Sources) -> Option<Problem> {
    let span = token.origin.span;
    let file = sources.file(sources.file_of(span));
    let line = file.line_of(span).1;
    let before = &file.slice(line)[..(span.start() - line.start()) as usize];
    let start = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = &before[start.len()..];
    let number = format!("{digits}{}", file.slice(span));
    // An exponent's sign has ended the token.
    let is_number =
        [number.clone(), format!("{number}0")].iter().any(|it| Number::parse(it).is_some());
    (start.ends_with('*') && !digits.is_empty() && is_number).then(|| {
        Problem::error(format!("`*{digits}` is read as a width, which is a whole decimal number"))
            .at(token.origin)
            .help("to multiply in an expression, put a space after `*`")
    })
}

/// The value of `digits`, which is a size or a position that an error calls `what`.
pub(crate) fn count_in(
    range: RangeInclusive<u32>,
    digits: &str,
    what: &str,
    origin: Origin,
) -> Result<u32, Problem> {
    digits.parse().ok().filter(|count| range.contains(count)).ok_or_else(|| {
        let (min, max) = range.into_inner();
        Problem::error(format!("{what} must be from {min} to {max}, not {digits}")).at(origin)
    })
}

/// The UTF-8 bytes between the quotes of `text`. A backslash that starts no escape is itself.
pub(crate) fn string_bytes(text: &str) -> Vec<u8> {
    let mut rest = text.as_bytes()[1..text.len() - 1].iter().copied().peekable();
    let escape = |letter| escaped(letter, "nrt0\\\"'");
    std::iter::from_fn(|| match rest.next()? {
        b'\\' => rest.next_if(|&next| escape(next).is_some()).map_or(Some(b'\\'), escape),
        byte => Some(byte),
    })
    .collect()
}
