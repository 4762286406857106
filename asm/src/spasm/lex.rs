//! Spasm's tokens. A line end is white space like any other.

use crate::conventional::{Kind, Lexeme, Number, lex_number, punctuation};
use crate::diagnostic::Problem;
use crate::literal::quoted_length;

/// The lexeme at the start of `text`, which ends in a line end.
pub(super) fn next(text: &str, first: char) -> Lexeme {
    let word = || {
        let is_outside = |c: char| !c.is_ascii_alphanumeric() && c != '_';
        1 + text[1..].find(is_outside).unwrap_or(text.len() - 1)
    };
    let bad = |message: &str, length| Lexeme::Bad(Problem::error(message), length);
    match first {
        _ if first == ';' || text.starts_with("///") => {
            Lexeme::Blank(text.find('\n').unwrap_or(text.len()))
        }
        '/' if text.starts_with("//") => bad("a comment starts with `;` or `///`", 2),
        '#' => bad("a comment starts with `;` or `///`, and a constant has no `#`", 1),
        '"' => match quoted_length(text) {
            Ok(length) => Lexeme::Token(Kind::String, length),
            Err(_) => bad("this string is never closed", 1),
        },
        '\'' => match quoted_length(text) {
            Ok(length) if Number::parse(&text[..length]).is_some() => {
                Lexeme::Token(Kind::Number, length)
            }
            length => bad("single quotes hold one ASCII character", length.unwrap_or(1)),
        },
        '@' if text[..word()].eq_ignore_ascii_case("@define") => Lexeme::Token(Kind::Macro, word()),
        '@' => bad("the only directive is `@define`", word()),
        ':' => Lexeme::Token(Kind::Colon, 1),
        '.' => Lexeme::Token(Kind::Dot, 1),
        '0'..='9' => lex_number(text, false),
        'a'..='z' | 'A'..='Z' | '_' => Lexeme::Token(Kind::Word, word()),
        _ => punctuation(first),
    }
}
