//! Spasm: sixteen registers, flags, a stack, and data in a memory of bytes.
//!
//! `lex` and `macros` make the tokens, `parse` the statements, `data` lays out the declarations,
//! and `lower` writes Expanse for the shared runtime.

mod data;
mod lex;
mod lower;
mod macros;
mod mnemonic;
mod parse;

use crate::context::Context;
use crate::conventional::{self, Input, Kind, Token, write_tokens};
use crate::diagnostic::Problem;
use crate::language::FrontEnd;
use crate::layout::Layout;
use crate::source::FileId;

pub(crate) const FRONT_END: FrontEnd = conventional::front_end("spasm", assemble);

fn assemble(context: &mut Context, main: FileId) -> Result<Layout, Problem> {
    let tokens = macros::expand(context, main)?;
    let program = parse::parse(Input::new(context, main, tokens));
    if context.problems.has_errors() {
        return Ok(Layout::new(context.settings));
    }
    let data = data::assemble(context, &program);
    let code = lower::lower(context, &program);
    code.finish(context, &data, &program.symbols)
}

/// The source with every macro expanded, one statement to a line.
pub(crate) fn expand(context: &mut Context, main: FileId) -> Result<String, Problem> {
    let tokens = macros::expand(context, main)?;
    let same_line = |before: &Token, token: &Token| {
        before.kind != Kind::Label && !parse::starts_statement(*before, *token, &context.chains)
    };
    let mut text = String::new();
    tokens.chunk_by(same_line).for_each(|line| write_tokens(line, &context.chains, &mut text));
    Ok(text)
}
