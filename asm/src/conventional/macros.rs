//! The parameters and the calls of token macros.

use super::{Input, Kind, Token};
use crate::chain::Name;
use crate::diagnostic::Problem;

/// What a call, and each token that it makes, costs against `--max-work`.
const WORK_PER_CALL: u64 = 256;
const WORK_PER_TOKEN: u64 = 32;

impl Input<'_> {
    /// Takes the parameters in parentheses, if there are any. Gives their names, and whether the
    /// last is written `...rest`.
    pub(crate) fn parameters(&mut self) -> Result<(Vec<Name>, bool), Problem> {
        let mut names = Vec::new();
        let Some(open) = self.take_if(Kind::OpenParen) else { return Ok((names, false)) };
        let (mut more, mut has_rest) = (self.peek().kind != Kind::CloseParen, false);
        while more {
            let rest = self.text(self.peek()).strip_prefix("...").filter(|name| !name.is_empty());
            let parameter = match rest.map(str::to_owned) {
                Some(name) => {
                    has_rest = true;
                    let token = self.take();
                    self.make(Kind::Word, &name, token)?
                }
                None => self.expect(Kind::Word, "a parameter's name")?,
            };
            self.spend(names.len() as u64 / 8, parameter)?;
            if names.contains(&parameter.text) {
                return Err(Problem::repeated_parameter(self.text(parameter)).at(parameter.origin));
            }
            names.push(parameter.text);
            more = !has_rest && self.take_if(Kind::Comma).is_some();
        }
        self.close(open).map(|_| (names, has_rest))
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
            // Each copy of a long string or number is read in full.
            let bytes: usize = tokens.iter().map(|&token| self.text(token).len()).sum();
            self.spend(tokens.len() as u64 * WORK_PER_TOKEN + bytes as u64, call)?;
            self.pending.extend(tokens.iter().rev().copied().map(|mut token| {
                (token.origin.chain, token.depth) = (chain, call.depth + 1);
                token
            }));
        }
        Ok(())
    }
}
