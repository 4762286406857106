//! `name = value`, which stands for a call of one of three macros.

use rustc_hash::FxHashSet;

use super::token::{Kind, Token};
use crate::chain::Name;
use crate::context::Context;
use crate::diagnostic::Problem;

/// The tokens with each assignment rewritten, and the macros that those call.
pub(super) fn replace_with_calls(
    context: &mut Context,
    tokens: Vec<Token>,
) -> Result<(Vec<Token>, FxHashSet<Name>), Problem> {
    let (mut rewritten, mut called) = (Vec::with_capacity(tokens.len()), FxHashSet::default());
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let Token { kind: Kind::Assign, origin } = token else {
            rewritten.push(token);
            continue;
        };
        let Some(target @ Token { kind: Kind::Label(_), .. }) = rewritten.pop() else {
            return Err(Problem::error("a label must come before `=`").at(origin));
        };
        let callee = match tokens.peek().map(|value| value.kind) {
            Some(Kind::Number(0)) => {
                tokens.next();
                "ASM::AssignZero"
            }
            Some(Kind::Label(label)) if !holds_literal(context.chains.name(label.name)) => {
                "ASM::AssignLabel"
            }
            Some(Kind::Number(_) | Kind::Text(_) | Kind::Label(_)) => "ASM::AssignLit",
            _ => return Err(Problem::error("a label or a literal must follow `=`").at(origin)),
        };
        let callee = context.chains.intern(callee);
        called.insert(callee);
        rewritten.extend([Token { kind: Kind::Call(callee), origin }, target]);
    }
    Ok((rewritten, called))
}

/// Macros are not expanded yet, so only a parameter's name tells what it holds.
fn holds_literal(name: &str) -> bool {
    name.starts_with("l_") || name.starts_with("L_") && name.ends_with('?')
}
