//! Reads one line, with its macros expanded, as words, label definitions and `-=` signs.

use super::token::{Bracket, Kind, LABELLED_WORD_LEN, Label, Token, labelled_word};
use crate::chain::{Chains, Origin};
use crate::diagnostic::Problem;

/// Addresses -1 and -2 are ports.
pub(super) const MOST_WORDS: usize = 0xFFFE;

#[derive(Clone, Copy)]
pub(super) enum Part {
    Word(Word),
    /// Marks the next word, or one so many further on.
    Definition(Label, u8, Origin),
    Subtract(Origin),
}

#[derive(Clone, Copy)]
pub(super) struct Word {
    pub(super) value: Value,
    /// The name in `(name -> value)`, which moves with the word.
    pub(super) name: Option<Label>,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy)]
pub(super) enum Value {
    Number(u16),
    Relative(u16),
    Address(Label),
    /// `*pointer`: the word is set to the pointer's value each time before it is used.
    Pointee(Label),
}

impl Word {
    pub(super) fn new(value: Value, origin: Origin) -> Self {
        Self { value, name: None, origin }
    }

    fn of(token: Token) -> Option<Self> {
        let value = match token.kind {
            Kind::Number(number) => Value::Number(number as u16),
            Kind::Relative(offset) => Value::Relative(offset as u16),
            Kind::Label(label) => Value::Address(label),
            _ => return None,
        };
        Some(Self::new(value, token.origin))
    }
}

pub(super) fn too_large(origin: Origin) -> Problem {
    Problem::error(format!("the program is too large for 16 bits: it has over {MOST_WORDS} words"))
        .at(origin)
        .help("each call of a macro copies its body; move code that repeats into a routine")
}

/// Adds the parts of the line `tokens` to `parts`.
pub(super) fn read(
    mut tokens: &[Token],
    chains: &Chains,
    parts: &mut Vec<Part>,
) -> Result<(), Problem> {
    while let Some(&token) = tokens.first() {
        let (origin, next) = (token.origin, tokens.get(1).map(|next| next.kind));
        let (part, length) = match (token.kind, next) {
            (Kind::Label(label), Some(Kind::Arrow(offset))) => {
                (Some(Part::Definition(label, offset, origin)), 2)
            }
            _ if let Some(word) = Word::of(token) => (Some(Part::Word(word)), 1),
            (Kind::Subtract, _) => (Some(Part::Subtract(origin)), 1),
            (Kind::Star, Some(Kind::Label(pointer))) => {
                (Some(Part::Word(Word::new(Value::Pointee(pointer), tokens[1].origin))), 2)
            }
            (Kind::Star, Some(Kind::Number(count))) => {
                repeat_last(parts, count, origin)?;
                (None, 2)
            }
            (Kind::Text(text), _) => {
                let words = chains.name(text).chars().chain(['\0']).take(MOST_PARTS + 1);
                parts.extend(
                    words.map(|it| Part::Word(Word::new(Value::Number(it as u16), origin))),
                );
                (None, 1)
            }
            _ if let Some((name, value)) = labelled_word(tokens)
                && let Some(word) = Word::of(value) =>
            {
                (Some(Part::Word(Word { name: Some(name), ..word })), LABELLED_WORD_LEN)
            }
            (kind, _) => return Err(misplaced(kind).at(origin)),
        };
        parts.extend(part);
        if parts.len() > MOST_PARTS {
            return Err(too_large(origin));
        }
        tokens = &tokens[length..];
    }
    Ok(())
}

/// No line of a program that fits has more tokens or parts than this.
pub(super) const MOST_PARTS: usize = 16 * MOST_WORDS;

fn repeat_last(parts: &mut Vec<Part>, count: i32, origin: Origin) -> Result<(), Problem> {
    let Some(word @ Part::Word(_)) = parts.pop() else {
        return Err(Problem::error("there is no word before this `*` to repeat").at(origin));
    };
    match usize::try_from(count) {
        Ok(count @ ..=MOST_WORDS) => parts.extend(std::iter::repeat_n(word, count)),
        Ok(_) => return Err(too_large(origin)),
        Err(_) => {
            return Err(Problem::error(format!("cannot repeat a word {count} times")).at(origin));
        }
    }
    Ok(())
}

fn misplaced(kind: Kind) -> Problem {
    match kind {
        Kind::Arrow(_) => Problem::error("a label must come before this arrow"),
        Kind::Star => Problem::error("a pointer or a count must follow `*`")
            .help("`*name` is what a pointer points at, and `word * 3` repeats a word"),
        Kind::Open(Bracket::Round) => Problem::error("unexpected `(`")
            .help("parentheses hold a macro's argument, or one word as in `(name -> 0)`"),
        Kind::Open(_) => Problem::error("unexpected `[`").help("it only starts a macro's body"),
        Kind::Close(bracket) => Problem::unopened(bracket.spellings()[1]),
        _ => Problem::error("this cannot stand here"),
    }
}
