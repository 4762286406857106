//! The labels of a program.

use super::Token;
use crate::chain::{Chains, Name, Origin};
use crate::context::Context;
use crate::diagnostic::Problem;

/// What each name stands for, and where it was defined, by the name's index.
pub(crate) struct Names<T>(Vec<Option<(Name, T, Origin)>>);

impl<T: Copy + PartialEq> Names<T> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    /// Reports a name that already stands for something else.
    pub(crate) fn define(&mut self, name: Token, value: T, context: &mut Context) {
        let index = name.text.index();
        self.0.resize(self.0.len().max(index + 1), None);
        let &mut (_, known, first) = self.0[index].get_or_insert((name.text, value, name.origin));
        if known != value {
            let text = context.chains.name(name.text);
            let problem = Problem::error(format!("`{text}` is defined twice")).at(name.origin);
            context.report(match first.span == name.origin.span {
                true => problem.help("each call of the macro defines it; pass the name in"),
                false => problem.note(first.span, "it is first defined here"),
            });
        }
    }

    pub(crate) fn get(&self, name: Token, chains: &Chains) -> Result<T, Problem> {
        /// A suggestion takes a look at every name, and a source may have any number of mistakes.
        const MOST_COMPARED: usize = 5000;
        self.0.get(name.text.index()).copied().flatten().map(|(_, value, _)| value).ok_or_else(
            || {
                let text = chains.name(name.text);
                let known = self
                    .0
                    .iter()
                    .take(MOST_COMPARED)
                    .flatten()
                    .map(|&(known, ..)| chains.name(known));
                Problem::error(format!("undefined label `{text}`"))
                    .at(name.origin)
                    .suggest(text, known)
            },
        )
    }
}
