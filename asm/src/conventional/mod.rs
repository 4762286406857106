//! What KSASM and Spasm share. Both are byte-addressed assembly languages with token macros.
//!
//! Each front end lexes into `token`s, expands its macros over an `input`, parses, and writes
//! Expanse `code` that calls on the one runtime, in the folder of that name.

mod code;
mod debug_info;
mod expression;
mod float;
mod input;
mod integer;
mod literal;
mod macros;
mod memory;
mod names;
mod operation;
mod token;

pub(crate) use code::{Code, Label};
pub(crate) use debug_info::give_types;
pub(crate) use expression::Expression;
pub(crate) use float::IMAGINARY;
pub(crate) use input::Input;
pub(crate) use integer::Integer;
pub(crate) use literal::{Number, count_in, lex_number, split_by_width, string_bytes};
pub(crate) use memory::{Data, MEMORY_SIZE, end_in_memory};
pub(crate) use names::Names;
pub(crate) use operation::Operation;
pub(crate) use token::{Kind, Lexeme, Token, lex, punctuation, write_tokens};

use expanse_image::machine::SUBLEQ;
use expanse_image::{Endian, Format, WordSize};

use crate::front_end::{FrontEnd, Stage};
use crate::layout::Layout;

/// A front end whose name is its extension too. Every guest value fits one 8-byte word.
pub(crate) const fn front_end(
    name: &'static str,
    assemble: Stage<Layout>,
    expand: Stage<String>,
) -> FrontEnd {
    FrontEnd {
        name,
        extension: Some(name),
        word_size: WordSize::new(8),
        endian: Endian::Little,
        machine: &SUBLEQ,
        is_compiled: true,
        format: Format::Reloc,
        assemble,
        expand: Some(expand),
    }
}
