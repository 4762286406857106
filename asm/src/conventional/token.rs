//! Tokens, the loop that makes them from a file, and their way back to text.

use crate::chain::{Chains, Name, Origin};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::source::FileId;

/// The kinds of token in either language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    /// A word and its colon. The text leaves the colon out.
    Label,
    Number,
    String,
    /// `.name` in KSASM, `@define` in Spasm.
    Macro,
    /// `_`
    Placeholder,
    /// `@300`
    Position,
    /// `*8`
    Width,
    /// `:u8`
    Type,
    /// `$(`
    OpenConstant,
    /// `$[`
    OpenAddress,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Plus,
    Minus,
    Star,
    Slash,
    Tilde,
    Colon,
    Dot,
    LineEnd,
    /// What an input gives once it is empty.
    End,
}

impl Kind {
    /// The kind that closes this one, if this is an opening bracket.
    pub(crate) fn closer(self) -> Option<Self> {
        match self {
            Self::OpenParen | Self::OpenConstant => Some(Self::CloseParen),
            Self::OpenBracket | Self::OpenAddress => Some(Self::CloseBracket),
            Self::OpenBrace => Some(Self::CloseBrace),
            _ => None,
        }
    }

    pub(crate) fn is_closer(self) -> bool {
        matches!(self, Self::CloseParen | Self::CloseBracket | Self::CloseBrace)
    }

    pub(crate) fn is_operator(self) -> bool {
        matches!(self, Self::Plus | Self::Minus | Self::Star | Self::Slash | Self::Tilde)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) text: Name,
    pub(crate) origin: Origin,
    /// How many macro calls and imports it has come through.
    pub(crate) depth: u32,
}

/// What a lexer finds at the start of some text, each with its length in bytes.
pub(crate) enum Lexeme {
    Token(Kind, usize),
    /// White space or a comment.
    Blank(usize),
    Bad(Problem, usize),
}

/// The tokens of one character that both languages have.
pub(crate) fn punctuation(first: char) -> Lexeme {
    let kind = match first {
        '(' => Kind::OpenParen,
        ')' => Kind::CloseParen,
        '[' => Kind::OpenBracket,
        ']' => Kind::CloseBracket,
        '{' => Kind::OpenBrace,
        '}' => Kind::CloseBrace,
        ',' => Kind::Comma,
        '+' => Kind::Plus,
        '-' => Kind::Minus,
        '*' => Kind::Star,
        '/' => Kind::Slash,
        '~' => Kind::Tilde,
        _ if first.is_whitespace() => return Lexeme::Blank(first.len_utf8()),
        _ => return Lexeme::Bad(Problem::unexpected_character(first), first.len_utf8()),
    };
    Lexeme::Token(kind, 1)
}

/// Is given the rest of the text, and its first character.
pub(crate) type Lexer = fn(&str, char) -> Lexeme;

/// Splits `file` into tokens.
pub(crate) fn lex(context: &mut Context, file: FileId, next: Lexer) -> Result<Vec<Token>, Problem> {
    let file = context.sources.file(file);
    let (text, whole) = (file.text.clone(), file.span);
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        at += match next(&text[at..], first) {
            Lexeme::Blank(length) => length,
            Lexeme::Bad(problem, length) => return Err(problem.at(whole.part(at..at + length))),
            Lexeme::Token(kind, length) => {
                let span = whole.part(at..at + length);
                if matches!(first, '"' | '\'') {
                    context.sources.check_literal(span)?;
                }
                let spelling = &text[at..at + length - usize::from(kind == Kind::Label)];
                let text = context.chains.intern(spelling);
                tokens.push(Token { kind, text, origin: span.into(), depth: 0 });
                length
            }
        };
    }
    Ok(tokens)
}

/// Appends `tokens` to `out` as one line, spaced as a person would write them.
pub(crate) fn write_tokens(tokens: &[Token], chains: &Chains, out: &mut String) {
    let is_prefix = |token: &&Token| matches!(token.kind, Kind::Label | Kind::Position);
    let is_data =
        tokens.iter().find(|token| !is_prefix(token)).is_some_and(|t| t.kind == Kind::Type);
    let (mut previous, mut joins_next) = (Kind::Comma, true);
    for token in tokens {
        let joins_previous = match token.kind {
            Kind::Type => !is_data,
            Kind::Width => previous != Kind::Label,
            kind => kind == Kind::Comma || kind.is_closer(),
        };
        if previous == Kind::Label || !(joins_next || joins_previous) {
            out.push(' ');
        }
        out.push_str(chains.name(token.text));
        if token.kind == Kind::Label {
            out.push(':');
        }
        let is_unary = matches!(token.kind, Kind::Plus | Kind::Minus | Kind::Tilde)
            && (previous == Kind::Comma || previous.is_operator() || previous.closer().is_some());
        (previous, joins_next) = (token.kind, is_unary || token.kind.closer().is_some());
    }
    out.push('\n');
}
