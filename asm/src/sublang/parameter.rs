//! A macro's parameters, and the type that the start of each one's name asks for.

use super::token::{Bracket, Kind, Token, labelled_word};
use crate::chain::{Chains, Name};
use crate::diagnostic::Problem;
use crate::source::Span;

pub(super) struct Parameter {
    name: Name,
    span: Span,
    wanted: Type,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Label,
    Literal,
    Scope,
    Braced,
    Any,
}

impl Type {
    fn description(self) -> &'static str {
        match self {
            Self::Label => "a label",
            Self::Literal => "a literal",
            Self::Scope => "a scope in `{}`",
            Self::Braced => "something in `()`",
            Self::Any => "something else",
        }
    }
}

impl Parameter {
    pub(super) fn new(name: Name, span: Span, chains: &Chains) -> Self {
        let wanted = match chains.name(name).as_bytes() {
            [b'l' | b'L', b'_', ..] => Type::Literal,
            [b's' | b'S', b'_', ..] => Type::Scope,
            [b'b' | b'B' | b'm' | b'M', b'_', ..] => Type::Braced,
            [b'a' | b'A', b'_', ..] => Type::Any,
            _ => Type::Label,
        };
        Self { name, span, wanted }
    }

    /// Whether the first and last tokens of `argument` are parentheses that only hold it together.
    pub(super) fn unwraps(&self, argument: &[Token]) -> bool {
        argument[0].kind == Kind::Open(Bracket::Round)
            && (self.wanted == Type::Braced || labelled_word(argument).is_none())
    }

    /// Checks the type of the argument that starts with `first`.
    pub(super) fn check(&self, callee: Name, first: Token, chains: &Chains) -> Result<(), Problem> {
        let found = match first.kind {
            Kind::Label(_) | Kind::Relative(_) | Kind::Call(_) => Type::Label,
            Kind::Number(_) | Kind::Text(_) => Type::Literal,
            Kind::Open(Bracket::Curly) => Type::Scope,
            Kind::Open(Bracket::Round) => Type::Braced,
            _ => Type::Any,
        };
        if [Type::Any, found].contains(&self.wanted) {
            return Ok(());
        }
        let (callee, name) = (chains.name(callee), chains.name(self.name));
        let (wanted, found) = (self.wanted.description(), found.description());
        Err(Problem::error(format!("`{callee}` expects {wanted} for `{name}`, not {found}"))
            .at(first.origin)
            .note(self.span, "the parameter's name gives its type")
            .help(
                "l_ is a literal, s_ a scope, b_ and m_ in parentheses, a_ anything, and any \
                 other a label; --no-type-check turns this check off",
            ))
    }
}
