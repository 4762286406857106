//! Sublang, the language of the asa assembler.
//!
//! It is a macro language over tokens, so there is no syntax tree. `include` makes one stream of
//! all the files, `macros` takes the definitions out of it, `expand` replaces the calls, `emit`
//! turns what is left into words, and `labels` fills in their addresses.

mod assignment;
mod calls;
mod emit;
mod expand;
mod include;
mod labels;
mod lex;
mod library;
mod line;
mod macros;
mod parameter;
mod token;

use expanse_image::machine::ASA;
use expanse_image::{Endian, Format, WordSize};

use self::emit::Emitter;
use self::macros::Macros;
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::front_end::FrontEnd;
use crate::layout::Layout;
use crate::source::FileId;

pub(crate) const FRONT_END: FrontEnd = FrontEnd {
    name: "sublang",
    extension: Some("sbl"),
    word_size: WordSize::new(2),
    endian: Endian::Big,
    machine: &ASA,
    is_compiled: false,
    format: Format::Raw,
    assemble,
    expand: None,
};

fn assemble(context: &mut Context, main: FileId) -> Result<Layout, Problem> {
    context.sources.search_beside(main);
    let tokens = include::read(context, main)?;
    let (tokens, assigning) = assignment::replace_with_calls(context, tokens)?;
    let (mut macros, program) = Macros::extract(context, &tokens)?;
    if assigning.into_iter().any(|name| macros.get(name).is_none()) {
        let file =
            context.sources.import(main, &include::candidates("ASM"), library::LIBRARY.files)?;
        let tokens = include::read(context, file)?;
        macros.add_missing(Macros::extract(context, &tokens)?.0);
    }
    let mut emitter = Emitter::new(context);
    expand::expand(context, &macros, program, &mut emitter)?;
    emitter.finish(context, &macros)
}
