//! Splits a file into tokens.

use super::value::Binary;
use crate::diagnostic::Problem;
use crate::literal::quoted_length;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    String,
    Character,
    Keyword(Keyword),
    /// A binary operator; `-` is a unary one too.
    Operator(Binary),
    /// Any other single character.
    Mark(u8),
    DotDot,
    /// `..<`
    UpTo,
    DollarDollar,
    LineEnd,
    End,
    /// Already reported.
    Bad,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keyword {
    As,
    Break,
    Const,
    Continue,
    Else,
    Elseif,
    For,
    If,
    Import,
    In,
    Macro,
    Pub,
    Return,
    Var,
}

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Span,
    /// For a `[`, the index of its `]`; otherwise, or if there is none, 0.
    pub(super) closer: u32,
}

/// The tokens of `text`, the last of which is `End`. The text ends in a line end.
pub(super) fn tokens(text: &str, file: Span, mut report: impl FnMut(Problem)) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut open_squares = Vec::new();
    let mut tab_reported = false;
    let mut at = 0;
    while at < text.len() {
        let rest = &text[at..];
        let span = |length| file.part(at..at + length);
        let (kind, length) = match rest.as_bytes() {
            [b' ', ..] => (None, 1),
            // A no-break space, as in code that was copied from a web page.
            [0xC2, 0xA0, ..] => (None, 2),
            [b';', ..] | [b'/', b'/', ..] => (None, rest.find('\n').unwrap_or(rest.len())),
            [b'\t', ..] => {
                // A file that is indented with tabs has one mistake, not one on each line.
                if !std::mem::replace(&mut tab_reported, true) {
                    report(tab().at(span(1)));
                }
                (None, 1)
            }
            _ => match token(rest) {
                Ok((kind, length)) => (Some(kind), length),
                Err((problem, length)) => {
                    report(problem.at(span(length)));
                    (Some(Kind::Bad), length)
                }
            },
        };
        if kind == Some(Kind::Mark(b'[')) {
            open_squares.push(tokens.len());
        } else if let Some(open) = open_squares.pop_if(|_| kind == Some(Kind::Mark(b']'))) {
            tokens[open].closer = tokens.len() as u32;
        }
        tokens.extend(kind.map(|kind| Token { kind, span: span(length), closer: 0 }));
        at += length;
    }
    let end = text.trim_end().len();
    tokens.push(Token { kind: Kind::End, span: file.part(end..end), closer: 0 });
    tokens
}

pub(super) const COMMENT_HELP: &str = "a comment starts with `//` or `;`";

pub(super) fn tab() -> Problem {
    Problem::error("tabs are not allowed").help("use spaces, or `\\t` in a string")
}

fn unclosed_string() -> Problem {
    Problem::error("this string is not closed on its line")
        .help("for text on several lines, write an array of strings")
}

fn unclosed_quote() -> Problem {
    Problem::error("this character is not closed on its line")
        .help(r"write one as in 'a', '\'' or '\\'")
}

/// The token that `text` starts with, and its length.
fn token(text: &str) -> Result<(Kind, usize), (Problem, usize)> {
    let bytes = text.as_bytes();
    let word = || bytes.iter().take_while(|b| b.is_ascii_alphanumeric() || **b == b'_').count();
    let operator = |operator, length| (Kind::Operator(operator), length);
    Ok(match bytes {
        [b'\n', ..] => (Kind::LineEnd, 1),
        [b'0'..=b'9', ..] => (Kind::Number, word()),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            let length = word();
            (name_or_keyword(&text[..length]), length)
        }
        [b'"', ..] => {
            (Kind::String, quoted_length(text).map_err(|length| (unclosed_string(), length))?)
        }
        [b'\'', ..] => {
            (Kind::Character, quoted_length(text).map_err(|length| (unclosed_quote(), length))?)
        }
        [b'.', b'.', b'<', ..] => (Kind::UpTo, 3),
        [b'.', b'.', ..] => (Kind::DotDot, 2),
        [b'$', b'$', ..] => (Kind::DollarDollar, 2),
        [b'<', b'<', ..] => operator(Binary::ShiftLeft, 2),
        [b'>', b'>', ..] => operator(Binary::ShiftRight, 2),
        [b'=', b'=', ..] => operator(Binary::Equal, 2),
        [b'!', b'=', ..] => operator(Binary::NotEqual, 2),
        [b'<', b'=', ..] => operator(Binary::LessOrEqual, 2),
        [b'>', b'=', ..] => operator(Binary::GreaterOrEqual, 2),
        [b'<', ..] => operator(Binary::Less, 1),
        [b'>', ..] => operator(Binary::Greater, 1),
        [b'+' | b'-' | b'*' | b'/' | b'&' | b'|', b'=', ..] => {
            let problem = Problem::error(format!("there is no `{}` operator", &text[..2]))
                .help(format!("a `var` changes with `name = name {} value`", &text[..1]));
            return Err((problem, 2));
        }
        [b'/', b'*', ..] => {
            let problem = Problem::error("there are no block comments").help(COMMENT_HELP);
            return Err((problem, text[2..].find("*/").map_or(text.len() - 1, |end| end + 4)));
        }
        [b'+', ..] => operator(Binary::Add, 1),
        [b'-', ..] => operator(Binary::Subtract, 1),
        [b'*', ..] => operator(Binary::Multiply, 1),
        [b'/', ..] => operator(Binary::Divide, 1),
        [b'%', ..] => operator(Binary::Modulo, 1),
        [b'&', b'&', ..] | [b'|', b'|', ..] => {
            let problem = Problem::error(format!("there is no `{}` operator", &text[..2]))
                .help(format!("use `{}`, with each comparison in parentheses", &text[..1]));
            return Err((problem, 2));
        }
        [b'&', ..] => operator(Binary::And, 1),
        [b'|', ..] => operator(Binary::Or, 1),
        [b'^', ..] => operator(Binary::Xor, 1),
        [b'!', ..] => operator(Binary::Index, 1),
        [mark, ..] if b"()[]{},:@.=~#$\\".contains(mark) => (Kind::Mark(*mark), 1),
        _ => {
            let found = text.chars().next().unwrap_or_default();
            return Err((Problem::unexpected_character(found), found.len_utf8()));
        }
    })
}

fn name_or_keyword(word: &str) -> Kind {
    Kind::Keyword(match word {
        "has" => return Kind::Operator(Binary::Has),
        "as" => Keyword::As,
        "break" => Keyword::Break,
        "const" => Keyword::Const,
        "continue" => Keyword::Continue,
        "else" => Keyword::Else,
        "elseif" => Keyword::Elseif,
        "for" => Keyword::For,
        "if" => Keyword::If,
        "import" => Keyword::Import,
        "in" => Keyword::In,
        "macro" => Keyword::Macro,
        "pub" => Keyword::Pub,
        "return" => Keyword::Return,
        "var" => Keyword::Var,
        _ => return Kind::Name,
    })
}
