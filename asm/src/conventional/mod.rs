//! What KSASM and Spasm share. Both are byte-addressed assembly languages with token macros.
//!
//! Each front end lexes into `token`s, expands its macros over an `input`, parses, and writes
//! Expanse `code` that calls on the one runtime, in the folder of that name.

mod code;
mod expression;
mod input;
mod integer;
mod literal;
mod names;
mod operation;
mod token;

pub(crate) use code::{Code, Data, Label, MEMORY_SIZE, end_in_memory};
pub(crate) use expression::Expression;
pub(crate) use input::Input;
pub(crate) use integer::Integer;
pub(crate) use literal::{Number, lex_number, string_bytes};
pub(crate) use names::Names;
pub(crate) use operation::Operation;
pub(crate) use token::{Kind, Lexeme, Token, lex, punctuation, write_tokens};

use expanse_image::{Endian, Format, WordSize};

use crate::context::Context;
use crate::diagnostic::Problem;
use crate::language::FrontEnd;
use crate::layout::Layout;
use crate::source::FileId;

/// A front end whose name is its extension too. Every guest value fits one 8-byte word.
pub(crate) const fn front_end(
    name: &'static str,
    assemble: fn(&mut Context, FileId) -> Result<Layout, Problem>,
) -> FrontEnd {
    FrontEnd {
        name,
        extension: name,
        word_size: WordSize::new(8),
        endian: Endian::Little,
        machine: "subleq",
        is_compiled: true,
        format: Format::Reloc,
        assemble,
    }
}
