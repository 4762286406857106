//! The Expanse language.
//!
//! `lex` splits a file into tokens, `parse` turns them into the flat code of a `program`, and
//! `resolve` binds its names; `load` does those three for a file and its imports. Then `eval` runs
//! the code, again and again until every forward label has settled. `mistakes` looks over the
//! result for what is legal but seldom meant.

mod builtin;
mod define;
mod eval;
mod float;
mod globals;
mod lex;
mod libraries;
mod literal;
mod load;
mod lowering;
mod mistakes;
mod names;
mod parse;
mod program;
mod resolve;
mod value;

use expanse_image::machine::SUBLEQ;
use expanse_image::{Endian, Format};

pub(crate) use float::f64_library;
pub(crate) use lowering::Lowering;

use crate::context::Context;
use crate::diagnostic::Problem;
use crate::front_end::FrontEnd;
use crate::layout::Layout;
use crate::library::Library;
use crate::source::FileId;
use libraries::LIBRARIES;
use program::Program;

pub(crate) const FRONT_END: FrontEnd = FrontEnd {
    name: "expanse",
    extension: Some("exn"),
    word_size: None,
    endian: Endian::Little,
    machine: &SUBLEQ,
    is_compiled: false,
    format: Format::Raw,
    assemble: |context, main| assemble(context, main, LIBRARIES, Program::default()),
    expand: None,
};

fn assemble(
    context: &mut Context,
    main: FileId,
    libraries: &[Library],
    mut program: Program,
) -> Result<Layout, Problem> {
    define::read(context, &mut program)?;
    load::load(context, &mut program, main, libraries)?;
    if context.problems.has_errors() {
        return Ok(Layout::new(context.settings));
    }
    define::warn_of_unused(context, &program);
    eval::settle(context, &program)
}
