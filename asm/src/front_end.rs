//! What a language provides to the rest of the assembler.

use expanse_image::machine::Rules;
use expanse_image::{Endian, Format, WordSize};

use crate::context::Context;
use crate::diagnostic::Problem;
use crate::layout::Layout;
use crate::source::FileId;

/// A language's entry point and defaults.
pub(crate) struct FrontEnd {
    pub(crate) name: &'static str,
    /// Without the dot.
    pub(crate) extension: Option<&'static str>,
    /// The one word size that the language works at, if it is not the user's choice.
    pub(crate) word_size: Option<WordSize>,
    pub(crate) endian: Endian,
    pub(crate) machine: &'static Rules,
    /// Whether the words are of the front end's own choosing, and so suit no other machine.
    pub(crate) is_compiled: bool,
    pub(crate) format: Format,
    /// Lays out the main file. An error that it can carry on from goes to `Context::report`, and
    /// the layout is then ignored; one that it cannot is returned.
    pub(crate) assemble: Stage<Layout>,
    /// Gives the text with its macros expanded, if the language can show that.
    pub(crate) expand: Option<Stage<String>>,
}

/// Makes something of the main file.
pub(crate) type Stage<T> = fn(&mut Context, FileId) -> Result<T, Problem>;
