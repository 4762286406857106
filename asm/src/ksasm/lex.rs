//! KSASM's tokens.

use crate::conventional::{Kind, Lexeme, lex_number, punctuation};
use crate::diagnostic::Problem;

/// The lexeme at the start of `text`, which ends in a line end.
pub(super) fn next(text: &str, first: char) -> Lexeme {
    let rest = &text[first.len_utf8()..];
    let run = |belongs: fn(char) -> bool| 1 + rest.find(|c| !belongs(c)).unwrap_or(rest.len());
    let word = || run(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.');
    let digits = || run(|c| c.is_ascii_digit());
    let bad = |message: &str, length| Lexeme::Bad(Problem::error(message), length);
    match first {
        '\n' => Lexeme::Token(Kind::LineEnd, 1),
        '#' => Lexeme::Blank(run(|c| c != '\n')),
        ';' => bad("a comment starts with `#`", 1),
        '/' if rest.starts_with('/') => bad("a comment starts with `#`", 2),
        '\\' => match run(|c| c == ' ' || c == '\t') {
            end if text[end..].starts_with('\n') => Lexeme::Blank(end + 1),
            _ => bad("a `\\` that continues a line must be last on it", 1),
        },
        '"' => match run(|c| c != '"' && c != '\n') {
            end if text[end..].starts_with('"') => Lexeme::Token(Kind::String, end + 1),
            end => bad("this string is never closed", end),
        },
        '$' if rest.starts_with('(') => Lexeme::Token(Kind::OpenConstant, 2),
        '$' if rest.starts_with('[') => Lexeme::Token(Kind::OpenAddress, 2),
        '*' if digits() > 1 => Lexeme::Token(Kind::Width, digits()),
        '@' if digits() > 1 && digits() == word() => Lexeme::Token(Kind::Position, digits()),
        '@' => bad("a position is `@` and a decimal address", word()),
        '.' if word() > 1 => Lexeme::Token(Kind::Macro, word()),
        ':' if word() > 1 => Lexeme::Token(Kind::Type, word()),
        ':' => bad("a `:` must start a type, or end a label and have white space after it", 1),
        '0'..='9' => lex_number(text, true),
        'a'..='z' | 'A'..='Z' | '_' => {
            let (name, after) = text.split_at(word());
            match after.strip_prefix(':') {
                _ if name == "_" => Lexeme::Token(Kind::Placeholder, 1),
                Some(after) if after.starts_with(char::is_whitespace) => {
                    Lexeme::Token(Kind::Label, name.len() + 1)
                }
                _ => Lexeme::Token(Kind::Word, name.len()),
            }
        }
        _ => punctuation(first),
    }
}
