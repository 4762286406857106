//! A stream of tokens that macros can put more in front of.

use super::token::Lexer;
use super::{Kind, Token, lex};
use crate::context::Context;
use crate::diagnostic::{Found, Problem};
use crate::source::FileId;

/// What a token that is kept costs against `--max-work`, for all that will be made from it.
const WORK_PER_KEPT_TOKEN: u64 = 128;

pub(crate) struct Input<'a> {
    pub(crate) context: &'a mut Context,
    /// The next token is the last.
    pub(super) pending: Vec<Token>,
    kept: Vec<Token>,
    end: Token,
}

impl<'a> Input<'a> {
    /// An input of the tokens of `file`.
    pub(crate) fn open(
        context: &'a mut Context,
        file: FileId,
        next: Lexer,
    ) -> Result<Self, Problem> {
        let kept = lex(context, file, next)?;
        let whole = context.sources.file(file).span;
        let origin = whole.part(whole.len() - 1..whole.len()).into();
        let end = Token { kind: Kind::End, text: context.chains.intern(""), origin, depth: 0 };
        Ok(Self { context, pending: Vec::new(), kept, end }.rewind())
    }

    /// Passes a token on to the next stage.
    pub(crate) fn keep(&mut self, token: Token) -> Result<(), Problem> {
        self.kept.push(token);
        self.spend(WORK_PER_KEPT_TOKEN, token)
    }

    pub(crate) fn kept(&self) -> &[Token] {
        &self.kept
    }

    /// The input of the next stage: the tokens that were kept.
    pub(crate) fn rewind(mut self) -> Self {
        self.end.origin = self.kept.last().unwrap_or(&self.end).origin;
        self.pending = std::mem::take(&mut self.kept);
        self.pending.reverse();
        self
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
            Kind::End => Found::EndOfFile,
            Kind::LineEnd => Found::EndOfLine,
            Kind::Label => Found::Label(self.text(token)),
            _ => Found::Token(self.text(token)),
        };
        Problem::expected(wanted, found).at(token.origin)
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
        Problem::unclosed(self.text(open)).at(open.origin)
    }

    pub(crate) fn unopened(&self, close: Token) -> Problem {
        Problem::unopened(self.text(close)).at(close.origin)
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

    pub(crate) fn spend(&mut self, work: u64, token: Token) -> Result<(), Problem> {
        self.context.spend(work, token.origin)
    }
}
