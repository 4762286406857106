//! A stream of tokens that macros can put more in front of.

use super::{Kind, Token};
use crate::chain::Name;
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::source::FileId;

/// What a call, and each token that it makes, costs against `--max-work`, which bounds memory too.
const WORK_PER_CALL: u64 = 256;
const WORK_PER_TOKEN: u64 = 32;

pub(crate) struct Input<'a> {
    pub(crate) context: &'a mut Context,
    /// The next token is the last.
    pending: Vec<Token>,
    end: Token,
}

impl<'a> Input<'a> {
    /// An input of `tokens`, which ends where `file` does.
    pub(crate) fn new(context: &'a mut Context, file: FileId, mut tokens: Vec<Token>) -> Self {
        let whole = context.sources.file(file).span;
        let span = whole.part(whole.len() - 1..whole.len());
        let origin = tokens.last().map_or(span.into(), |last| last.origin);
        let end = Token { kind: Kind::End, text: context.chains.intern(""), origin, depth: 0 };
        tokens.reverse();
        Self { context, pending: tokens, end }
    }

    pub(crate) fn len(&self) -> usize {
        self.pending.len()
    }

    pub(crate) fn text(&self, token: Token) -> &str {
        self.context.chains.name(token.text)
    }

    pub(crate) fn peek(&self) -> Token {
        self.peek_past(0)
    }

    pub(crate) fn peek_past(&self, skipped: usize) -> Token {
        self.pending.iter().rev().nth(skipped).copied().unwrap_or(self.end)
    }

    pub(crate) fn take(&mut self) -> Token {
        self.pending.pop().unwrap_or(self.end)
    }

    pub(crate) fn take_if(&mut self, kind: Kind) -> Option<Token> {
        self.pending.pop_if(|token| token.kind == kind)
    }

    /// Takes a token of `kind`, which an error calls `wanted`.
    pub(crate) fn expect(&mut self, kind: Kind, wanted: &str) -> Result<Token, Problem> {
        self.take_if(kind).ok_or_else(|| self.unexpected(wanted))
    }

    /// The error for a next token that is not what is `wanted`.
    pub(crate) fn unexpected(&self, wanted: &str) -> Problem {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the file".into(),
            Kind::LineEnd => "the end of the line".into(),
            Kind::Label => format!("the label `{}:`", self.text(token)),
            _ => format!("`{}`", self.text(token)),
        };
        Problem::error(format!("expected {wanted}, found {found}")).at(token.origin)
    }

    /// Takes the bracket that closes `open`.
    pub(crate) fn close(&mut self, open: Token) -> Result<Token, Problem> {
        let closer = open.kind.closer().expect("the token is an opening bracket");
        match self.peek().kind {
            kind if kind == closer => Ok(self.take()),
            Kind::End | Kind::LineEnd => Err(self.unclosed(open)),
            _ => {
                let wanted = match closer {
                    Kind::CloseParen => "`)`",
                    Kind::CloseBracket => "`]`",
                    _ => "`}`",
                };
                Err(self.unexpected(wanted).note(open.origin.span, "to close this"))
            }
        }
    }

    pub(crate) fn unclosed(&self, open: Token) -> Problem {
        Problem::error(format!("this `{}` is never closed", self.text(open))).at(open.origin)
    }

    pub(crate) fn unopened(&self, close: Token) -> Problem {
        Problem::error(format!("this `{}` closes nothing", self.text(close))).at(close.origin)
    }

    /// Takes the tokens up to the bracket that closes `open`, which comes last among them. Only
    /// brackets of that shape are counted.
    pub(crate) fn take_group(&mut self, open: Token) -> Result<Vec<Token>, Problem> {
        let (closer, mut depth) = (open.kind.closer(), 1);
        let length = self.pending.iter().rev().position(|token| {
            depth +=
                i32::from(token.kind.closer() == closer) - i32::from(Some(token.kind) == closer);
            depth == 0
        });
        let length = length.ok_or_else(|| self.unclosed(open))? + 1;
        let start = self.len() - length;
        Ok(self.pending.drain(start..).rev().collect())
    }

    /// Takes a block in braces, and gives what is inside them.
    pub(crate) fn take_block(&mut self) -> Result<Vec<Token>, Problem> {
        let open = self.expect(Kind::OpenBrace, "`{`")?;
        let mut tokens = self.take_group(open)?;
        tokens.pop();
        Ok(tokens)
    }

    /// Refuses to go `levels` deep into constructs that are read by recursion.
    pub(crate) fn check_nesting(&self, levels: u32, token: Token) -> Result<(), Problem> {
        let limits = self.context.settings.limits;
        if levels > limits.max_nesting {
            return Err(limits.too_nested().at(token.origin));
        }
        Ok(())
    }

    /// A new token that stands where `like` does.
    pub(crate) fn make(&mut self, kind: Kind, text: &str, like: Token) -> Result<Token, Problem> {
        self.spend(text.len() as u64 * 4, like)?;
        Ok(Token { kind, text: self.context.chains.intern(text), ..like })
    }

    /// Makes `tokens` the next to be read, on behalf of `call`.
    pub(crate) fn put_back(&mut self, tokens: &[Token], call: Token) -> Result<(), Problem> {
        self.spend(tokens.len() as u64 * 2, call)?;
        self.pending.extend(tokens.iter().rev());
        Ok(())
    }

    /// Makes `body` the next to be read, as the inside of a call of `callee`, or of an import.
    /// A word that is one of `parameters` gives way to its argument, or to nothing.
    pub(crate) fn enter(
        &mut self,
        call: Token,
        callee: Option<Name>,
        body: &[Token],
        parameters: &[Name],
        arguments: &[Vec<Token>],
    ) -> Result<(), Problem> {
        let limits = self.context.settings.limits;
        if call.depth >= limits.max_depth {
            return Err(limits.too_deep().at(call.origin));
        }
        self.spend(WORK_PER_CALL + (body.len() * (1 + parameters.len() / 8)) as u64, call)?;
        let chain = Some(self.context.chains.enter(callee, call.origin));
        for token in body.iter().rev() {
            let is_named = |name: &Name| token.kind == Kind::Word && *name == token.text;
            let tokens = match parameters.iter().position(is_named) {
                Some(index) => arguments.get(index).map_or(&[][..], Vec::as_slice),
                None => std::slice::from_ref(token),
            };
            self.spend(tokens.len() as u64 * WORK_PER_TOKEN, call)?;
            self.pending.extend(tokens.iter().rev().copied().map(|mut token| {
                (token.origin.chain, token.depth) = (chain, call.depth + 1);
                token
            }));
        }
        Ok(())
    }

    /// Adds the word `parameter` to a macro's list, in which it must be new.
    pub(crate) fn add_parameter(
        &mut self,
        parameters: &mut Vec<Name>,
        parameter: Token,
    ) -> Result<(), Problem> {
        self.spend(parameters.len() as u64 / 8, parameter)?;
        if parameters.contains(&parameter.text) {
            let message = format!("there are two parameters called `{}`", self.text(parameter));
            return Err(Problem::error(message).at(parameter.origin));
        }
        parameters.push(parameter.text);
        Ok(())
    }

    pub(crate) fn spend(&mut self, work: u64, token: Token) -> Result<(), Problem> {
        self.context.spend(work).map_err(|limit| limit.at(token.origin))
    }
}
