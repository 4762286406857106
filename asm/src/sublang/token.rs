//! The tokens that every stage passes on.

use crate::chain::{Name, Origin};
use crate::diagnostic::Problem;

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A number or a character. It is cut to 16 bits only when it becomes a word.
    Number(i32),
    /// A string, with its escapes replaced.
    Text(Name),
    /// `$n` or `&`: this word's address plus so much.
    Relative(i32),
    Label(Label),
    /// `->`, or `-a>`, `-b>` and `-c>`, which mark the word so many further on.
    Arrow(u8),
    /// `-=`
    Subtract,
    Star,
    Assign,
    Open(Bracket),
    Close(Bracket),
    /// `@Name`
    Definition(Name),
    /// `!Name`
    Call(Name),
    /// `#path`
    Include(Name),
    LineEnd,
}

/// Labels that are spelt alike differ if they are private to different expansions of macros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Label {
    pub(super) name: Name,
    /// Zero unless it is private.
    pub(super) expansion: u32,
}

impl Label {
    pub(super) fn public(name: Name) -> Self {
        Self { name, expansion: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bracket {
    Curly,
    Square,
    Round,
}

impl Bracket {
    pub(super) fn spellings(self) -> [char; 2] {
        match self {
            Self::Curly => ['{', '}'],
            Self::Square => ['[', ']'],
            Self::Round => ['(', ')'],
        }
    }
}

/// How many tokens the bracket at the start of `tokens` spans, if it is closed.
pub(super) fn group_len(tokens: &[Token], bracket: Bracket) -> Option<usize> {
    let mut depth = 0usize;
    let last = tokens.iter().position(|token| {
        depth += usize::from(token.kind == Kind::Open(bracket));
        depth -= usize::from(token.kind == Kind::Close(bracket));
        depth == 0
    });
    last.map(|last| last + 1)
}

/// The error for a bracket that nothing closes.
pub(super) fn unclosed(bracket: Bracket, origin: Origin) -> Problem {
    let [open, close] = bracket.spellings();
    Problem::unclosed(open).at(origin).help(format!("add a `{close}`"))
}

/// The name and the value, if `tokens` starts with `(name -> value)`.
pub(super) fn labelled_word(tokens: &[Token]) -> Option<(Label, Token)> {
    let group: &[Token; LABELLED_WORD_LEN] = tokens.first_chunk()?;
    match group.map(|token| token.kind) {
        [
            Kind::Open(Bracket::Round),
            Kind::Label(label),
            Kind::Arrow(_),
            _,
            Kind::Close(Bracket::Round),
        ] => Some((label, group[3])),
        _ => None,
    }
}

pub(super) const LABELLED_WORD_LEN: usize = 5;
