//! KSASM: typed, memory-to-memory instructions on up to eight values at once.
//!
//! `lex` and `macros` make the tokens, `parse` the statements of `syntax`, `arrange` gives them
//! their guest addresses, and `lower` writes Expanse for the shared runtime.

mod arrange;
mod data;
mod lex;
mod lower;
mod macros;
mod mnemonic;
mod parse;
mod syntax;

use crate::context::Context;
use crate::conventional::{self, Kind, write_tokens};
use crate::diagnostic::Problem;
use crate::front_end::FrontEnd;
use crate::layout::Layout;
use crate::source::FileId;

pub(crate) const FRONT_END: FrontEnd = conventional::front_end("ksasm", assemble, expand);

fn assemble(context: &mut Context, main: FileId) -> Result<Layout, Problem> {
    let (input, constants) = macros::expand(context, main)?;
    let statements = parse::parse(input.rewind());
    if context.problems.has_errors() {
        return Ok(Layout::new(context.settings));
    }
    let program = arrange::arrange(context, &statements)?;
    let data = data::assemble(context, &program)?;
    let code = lower::lower(context, &program)?;
    let mut layout = code.finish(context, &data, &program.symbols, constants)?;
    conventional::give_types(&mut layout, &data::types(&program, &context.chains));
    Ok(layout)
}

/// The source with every macro expanded, and without comments or empty lines.
fn expand(context: &mut Context, main: FileId) -> Result<String, Problem> {
    let (input, _) = macros::expand(context, main)?;
    let (tokens, chains) = (input.kept(), &input.context.chains);
    let mut text = String::new();
    for line in tokens.split(|token| token.kind == Kind::LineEnd).filter(|line| !line.is_empty()) {
        write_tokens(line, chains, &mut text);
    }
    Ok(text)
}
