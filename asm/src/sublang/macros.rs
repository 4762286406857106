//! Takes the macro definitions out of the stream of tokens.

use rustc_hash::{FxHashMap, FxHashSet};

use super::parameter::Parameter;
use super::token::{Bracket, Kind, Token, group_len, labelled_word, unclosed};
use crate::chain::{Chains, Name, Origin};
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};
use crate::source::Span;

pub(super) struct Macro {
    /// Its `@Name`.
    pub(super) span: Span,
    pub(super) parameters: Vec<Parameter>,
    pub(super) body: Vec<Piece>,
}

/// One token of a macro's body.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    Token(Kind, Span),
    /// A label that a scoped macro defines, which each expansion has to itself. That holds even
    /// if it is spelt like a parameter, as it does in asa.
    Private(Name, Span),
    Argument(usize),
}

/// Every macro. Scopes do not hide them, and one may be called above its definition.
#[derive(Default)]
pub(super) struct Macros(FxHashMap<Name, Macro>);

impl Macros {
    /// The macros that `tokens` defines, and the tokens that are left.
    pub(super) fn extract(
        context: &mut Context,
        mut tokens: &[Token],
    ) -> Result<(Self, Vec<Token>), Problem> {
        let (mut macros, mut program) = (Self::default(), Vec::new());
        while let Some(&token) = tokens.split_off_first() {
            let Kind::Definition(name) = token.kind else {
                program.push(token);
                continue;
            };
            let definition = Macro::read(context, token.origin, &mut tokens)?;
            if let Some(earlier) = macros.0.insert(name, definition) {
                let name = context.chains.name(name);
                let message = format!("the macro `{name}` is defined again, and this one is used");
                let problem = Problem::warning(message).named(Warning::Redefined).at(token.origin);
                context.report(problem.note(earlier.span, "it was defined here"));
            }
        }
        Ok((macros, program))
    }

    pub(super) fn get(&self, name: Name) -> Option<&Macro> {
        self.0.get(&name)
    }

    pub(super) fn names<'a>(&self, chains: &'a Chains) -> impl Iterator<Item = &'a str> {
        self.0.keys().map(|&name| chains.name(name))
    }

    pub(super) fn add_missing(&mut self, others: Self) {
        for (name, definition) in others.0 {
            self.0.entry(name).or_insert(definition);
        }
    }
}

impl Macro {
    /// Takes the parameters and the body off the start of `tokens`.
    fn read(context: &Context, origin: Origin, tokens: &mut &[Token]) -> Result<Self, Problem> {
        let mut parameters = Vec::new();
        let mut positions = FxHashMap::default();
        let bracket = loop {
            let Some(&Token { kind, origin: at }) = tokens.first() else {
                return Err(Problem::error("this macro has no body").at(origin).help(BODY_HELP));
            };
            match kind {
                Kind::Open(bracket @ (Bracket::Curly | Bracket::Square)) => break bracket,
                Kind::LineEnd => {}
                Kind::Label(label) => {
                    if positions.insert(label.name, parameters.len()).is_some() {
                        let name = context.chains.name(label.name);
                        return Err(Problem::repeated_parameter(name).at(at));
                    }
                    parameters.push(Parameter::new(label.name, at.span, &context.chains));
                }
                _ => {
                    let problem = Problem::error("expected a parameter or the macro's body");
                    return Err(problem.at(at).note(origin.span, "of this macro").help(BODY_HELP));
                }
            }
            tokens.split_off_first();
        };
        let length =
            group_len(tokens, bracket).ok_or_else(|| unclosed(bracket, tokens[0].origin))?;
        let (group, rest) = tokens.split_at(length);
        *tokens = rest;
        if let Some(inner) = group.iter().find(|token| matches!(token.kind, Kind::Definition(_))) {
            return Err(Problem::error("a macro cannot be defined inside another")
                .at(inner.origin)
                .note(origin.span, "is this one's closing bracket missing?"));
        }
        let body = match bracket == Bracket::Curly {
            true => pieces(group, &positions, &defined_labels(group)),
            false => pieces(trimmed(&group[1..length - 1]), &positions, &FxHashSet::default()),
        };
        Ok(Self { span: origin.span, parameters, body })
    }

    /// Whether a word after a call could finish the body's last instruction, as in `!Dec n .done`.
    pub(super) fn may_take_a_target(&self) -> bool {
        !matches!(
            self.body[..],
            [.., Piece::Token(Kind::Close(Bracket::Curly), _)]
                | [
                    ..,
                    Piece::Token(Kind::Subtract, _),
                    Piece::Argument(_) | Piece::Token(Kind::Label(_) | Kind::Number(_), _),
                    _
                ]
        )
    }
}

const BODY_HELP: &str = "a macro is written `@Name a? b? { ... }`, or with `[ ... ]` for no scope";

/// Without line ends around it, an unscoped macro can stand for a part of an instruction.
fn trimmed(mut body: &[Token]) -> &[Token] {
    while let [Token { kind: Kind::LineEnd, .. }, rest @ ..]
    | [rest @ .., Token { kind: Kind::LineEnd, .. }] = body
    {
        body = rest;
    }
    body
}

/// Whether the token at `at` is the name in `(name -> value)`, which is never private.
fn names_a_word(body: &[Token], at: usize) -> bool {
    at > 0 && labelled_word(&body[at - 1..]).is_some()
}

fn defined_labels(body: &[Token]) -> FxHashSet<Name> {
    let defined = |(at, pair): (usize, &[Token])| match (pair[0].kind, pair[1].kind) {
        (Kind::Label(label), Kind::Arrow(_)) if !names_a_word(body, at) => Some(label.name),
        _ => None,
    };
    body.windows(2).enumerate().filter_map(defined).collect()
}

fn pieces(
    body: &[Token],
    parameters: &FxHashMap<Name, usize>,
    private: &FxHashSet<Name>,
) -> Vec<Piece> {
    let piece = |(at, token): (usize, &Token)| match token.kind {
        Kind::Label(label) if private.contains(&label.name) && !names_a_word(body, at) => {
            Piece::Private(label.name, token.origin.span)
        }
        Kind::Label(label) if let Some(&position) = parameters.get(&label.name) => {
            Piece::Argument(position)
        }
        kind => Piece::Token(kind, token.origin.span),
    };
    body.iter().enumerate().map(piece).collect()
}
