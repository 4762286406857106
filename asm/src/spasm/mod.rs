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
mod syntax;

use crate::context::Context;
use crate::conventional::{self, Kind, Token, write_tokens};
use crate::diagnostic::Problem;
use crate::front_end::FrontEnd;
use crate::layout::Layout;
use crate::source::FileId;

pub(crate) const FRONT_END: FrontEnd = conventional::front_end("spasm", assemble, expand);

fn assemble(context: &mut Context, main: FileId) -> Result<Layout, Problem> {
    let (input, constants) = macros::expand(context, main)?;
    let program = parse::parse(input.rewind());
    if context.problems.has_errors() {
        return Ok(Layout::new(context.settings));
    }
    let data = data::assemble(context, &program)?;
    let code = lower::lower(context, &program)?;
    let mut layout = code.finish(context, &data, &program.symbols, constants)?;
    conventional::give_types(&mut layout, &data::types(&program, &context.chains));
    Ok(layout)
}

/// The source with every macro expanded, one statement to a line.
fn expand(context: &mut Context, main: FileId) -> Result<String, Problem> {
    let (input, _) = macros::expand(context, main)?;
    let (tokens, chains) = (input.kept(), &input.context.chains);
    let same_line = |before: &Token, token: &Token| {
        before.kind != Kind::Label && !parse::starts_statement(*before, *token, chains)
    };
    let mut text = String::new();
    tokens.chunk_by(same_line).for_each(|line| write_tokens(line, chains, &mut text));
    Ok(text)
}
