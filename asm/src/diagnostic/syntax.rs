//! The syntax errors that every language has. The caller adds the place.

use std::fmt::Display;

use expanse_text::counted;

use super::Problem;

const LONGEST_QUOTE: usize = 40;

/// What stands where something else was expected.
pub(crate) enum Found<'a> {
    EndOfFile,
    EndOfLine,
    String,
    Keyword(&'a str),
    Label(&'a str),
    Token(&'a str),
}

impl Problem {
    pub(crate) fn expected(wanted: &str, found: Found) -> Self {
        let short = |text: &str| text[..text.floor_char_boundary(LONGEST_QUOTE)].to_owned();
        let found = match found {
            Found::EndOfFile => "the end of the file".into(),
            Found::EndOfLine => "the end of the line".into(),
            Found::String => "a string".into(),
            Found::Keyword(text) => format!("the keyword `{text}`"),
            Found::Label(text) => format!("the label `{}:`", short(text)),
            Found::Token(text) => format!("`{}`", short(text)),
        };
        Self::error(format!("expected {wanted}, found {found}"))
    }

    /// A character that starts no token. One that may be invisible, or look like another, is named
    /// by its code.
    pub(crate) fn unexpected_character(found: char) -> Self {
        let by_code = || Self::error(format!("unexpected character U+{:04X}", u32::from(found)));
        match found {
            _ if found.is_ascii_graphic() => Self::error(format!("unexpected `{found}`")),
            char::REPLACEMENT_CHARACTER => {
                Self::error("this character is not in UTF-8").help("save the file as UTF-8")
            }
            '\x1B' => by_code().help("this starts a terminal's colour code; save the plain text"),
            '\u{2018}' | '\u{2019}' | '\u{201C}' | '\u{201D}' => {
                by_code().help("this is a curly quote; type a straight one")
            }
            '\u{2010}'..='\u{2015}' | '\u{2212}' => by_code().help("this is a dash; type a `-`"),
            _ => by_code().help("it may stand only in a string or a comment"),
        }
    }

    pub(crate) fn unclosed(opener: impl Display) -> Self {
        Self::error(format!("this `{opener}` is never closed"))
    }

    pub(crate) fn unopened(closer: impl Display) -> Self {
        Self::error(format!("this `{closer}` closes nothing"))
    }

    pub(crate) fn repeated_parameter(name: &str) -> Self {
        Self::error(format!("`{name}` is already a parameter"))
    }

    /// A call of `callee` that is `given` a wrong number of arguments, or just "more".
    pub(crate) fn miscounted(callee: &str, wanted: usize, given: impl Display) -> Self {
        Self::error(format!("`{callee}` takes {}, but gets {given}", counted(wanted, "argument")))
    }
}
