//! Replaces macro calls with their bodies.
//!
//! A call takes its arguments from the tokens after it, as they are, and its body is then read
//! again for more calls. So an argument may hold a call that the body completes.

use std::fmt::Display;
use std::ops::Range;

use super::emit::Emitter;
use super::library;
use super::macros::{Macro, Macros, Piece};
use super::token::{Bracket, Kind, Label, Token, group_len, unclosed};
use crate::chain::{Name, Origin};
use crate::context::Context;
use crate::diagnostic::Problem;

/// These are set so that `--max-work` bounds memory as well as time.
pub(super) const WORK_PER_TOKEN: u64 = 20;
const WORK_PER_CALL: u64 = 100;

const SPARE_HELP: &str = "remove this or give it a line of its own; --no-type-check lets it follow the body, as asa does";

/// Gives `emitter` the tokens of `program` with no calls left in them.
pub(super) fn expand(
    context: &mut Context,
    macros: &Macros,
    program: Vec<Token>,
    emitter: &mut Emitter,
) -> Result<(), Problem> {
    let whole = Frame { start: 0, next: 0 };
    let mut expander = Expander {
        context,
        macros,
        tokens: program,
        frame: whole,
        callers: Vec::new(),
        expansions: 0,
    };
    while let Some(token) = expander.next_token() {
        let Kind::Call(name) = token.kind else {
            emitter.push(expander.context, token)?;
            continue;
        };
        let call = expander.read_call(name, token.origin);
        if let Some((callee, arguments)) = expander.context.carry_on(call)? {
            expander.enter(name, callee, &arguments, token.origin)?;
        } else {
            // A word in the call's place keeps the rest of its instruction from being an error.
            while expander.take_argument()?.is_some() {}
            emitter.push(expander.context, Token { kind: Kind::Number(0), ..token })?;
        }
    }
    Ok(())
}

struct Expander<'a> {
    context: &'a mut Context,
    macros: &'a Macros,
    /// The program, then the body of each call that is being read, innermost last.
    tokens: Vec<Token>,
    /// The innermost, which runs to the end of `tokens`.
    frame: Frame,
    callers: Vec<Frame>,
    expansions: u32,
}

#[derive(Clone, Copy)]
struct Frame {
    start: usize,
    next: usize,
}

impl<'a> Expander<'a> {
    fn rest(&self) -> &[Token] {
        &self.tokens[self.frame.next..]
    }

    fn next_token(&mut self) -> Option<Token> {
        while self.rest().is_empty() {
            self.tokens.truncate(self.frame.start);
            self.frame = self.callers.pop()?;
        }
        self.frame.next += 1;
        Some(self.tokens[self.frame.next - 1])
    }

    /// The next token or bracketed group, unless the line or the enclosing group ends first.
    fn take_argument(&mut self) -> Result<Option<Range<usize>>, Problem> {
        let length = match self.rest().first() {
            None | Some(Token { kind: Kind::LineEnd | Kind::Close(_), .. }) => return Ok(None),
            Some(&Token { kind: Kind::Open(bracket), origin }) => {
                let length =
                    group_len(self.rest(), bracket).ok_or_else(|| unclosed(bracket, origin))?;
                self.context.spend(length as u64, origin)?;
                length
            }
            Some(_) => 1,
        };
        self.frame.next += length;
        Ok(Some(self.frame.next - length..self.frame.next))
    }

    /// The macro that a call names, and the tokens of each argument.
    fn read_call(
        &mut self,
        name: Name,
        site: Origin,
    ) -> Result<(&'a Macro, Vec<Range<usize>>), Problem> {
        let callee = self.macros.get(name).ok_or_else(|| self.unknown_macro(name).at(site))?;
        let mut arguments = Vec::with_capacity(callee.parameters.len());
        while arguments.len() < callee.parameters.len() {
            let argument = self.take_argument()?.ok_or_else(|| {
                self.miscounted(name, callee, arguments.len())
                    .at(site)
                    .help("arguments stay on the call's line; join two scopes with `} {`")
            })?;
            arguments.push(argument);
        }
        for (parameter, argument) in callee.parameters.iter().zip(&mut arguments) {
            if self.context.settings.checks_types {
                parameter.check(name, self.tokens[argument.start], &self.context.chains)?;
            }
            if parameter.unwraps(&self.tokens[argument.clone()]) {
                *argument = argument.start + 1..argument.end - 1;
            }
        }
        if self.context.settings.checks_types
            && let Some(spare) = self.spare_argument(callee)
        {
            return Err(self.miscounted(name, callee, "more").at(spare).help(SPARE_HELP));
        }
        Ok((callee, arguments))
    }

    /// The first token after a call that could be an argument and that the body has no use for.
    fn spare_argument(&self, callee: &Macro) -> Option<Origin> {
        let rest = match self.rest() {
            [
                Token { kind: Kind::Label(_) | Kind::Number(_) | Kind::Relative(_), .. },
                rest @ ..,
            ] if callee.may_take_a_target() => rest,
            rest => rest,
        };
        match rest {
            [_, Token { kind: Kind::Arrow(_) | Kind::Subtract, .. }, ..] | [] => None,
            [Token { kind, origin }, ..] => matches!(
                kind,
                Kind::Label(_)
                    | Kind::Number(_)
                    | Kind::Relative(_)
                    | Kind::Text(_)
                    | Kind::Open(Bracket::Curly)
            )
            .then_some(*origin),
        }
    }

    fn miscounted(&self, name: Name, callee: &Macro, given: impl Display) -> Problem {
        Problem::miscounted(self.context.chains.name(name), callee.parameters.len(), given)
            .note(callee.span, "it is defined here")
    }

    fn unknown_macro(&self, name: Name) -> Problem {
        let chains = &self.context.chains;
        let name = chains.name(name);
        let problem = Problem::error(format!("unknown macro `{name}`"));
        match library::advice_for(&format!("@{name}")) {
            Some(advice) => problem.help(advice),
            None => problem.suggest(name, self.macros.names(chains)),
        }
    }

    /// Goes on reading in a copy of the body.
    fn enter(
        &mut self,
        name: Name,
        callee: &Macro,
        arguments: &[Range<usize>],
        site: Origin,
    ) -> Result<(), Problem> {
        let chains = &self.context.chains;
        if chains.leading_to(site).any(|(_, link)| link.site.span == site.span) {
            return Err(Problem::error(format!("`{}` expands forever", chains.name(name)))
.at(site)
                .help("it leads to a call of itself, and a macro has no way to stop; use a loop or a routine"));
        }
        let limits = &self.context.settings.limits;
        if self.callers.len() >= limits.max_depth as usize {
            return Err(limits.too_deep().at(site));
        }
        self.context.spend(WORK_PER_CALL + self.callers.len() as u64, site)?;
        let chain = Some(self.context.chains.enter(Some(name), site));
        self.expansions = self.expansions.checked_add(1).unwrap_or(1);
        let start = self.tokens.len();
        for &piece in &callee.body {
            let (kind, span) = match piece {
                Piece::Token(kind, span) => (kind, span),
                Piece::Private(name, span) => {
                    (Kind::Label(Label { name, expansion: self.expansions }), span)
                }
                Piece::Argument(position) => {
                    self.context.spend(WORK_PER_TOKEN * arguments[position].len() as u64, site)?;
                    self.tokens.extend_from_within(arguments[position].clone());
                    continue;
                }
            };
            self.tokens.push(Token { kind, origin: Origin { span, chain } });
        }
        self.callers.push(std::mem::replace(&mut self.frame, Frame { start, next: start }));
        self.context.spend(WORK_PER_TOKEN * callee.body.len() as u64, site)
    }
}
