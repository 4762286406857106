//! The source languages, and what each builds for unless told otherwise.

use std::path::Path;

use expanse_image::{Endian, Format, WordSize};

use crate::context::Context;
use crate::diagnostic::Problem;
use crate::layout::Layout;
use crate::source::FileId;

/// A source language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// Expanse, in `.exn` files.
    #[default]
    Expanse,
    /// KSASM, in `.ksasm` files.
    Ksasm,
    /// Spasm, in `.spasm` files.
    Spasm,
    /// Sublang, in `.sbl` files.
    Sublang,
}

const ALL: &[Language] = &[Language::Expanse, Language::Ksasm, Language::Spasm, Language::Sublang];

impl Language {
    pub(crate) fn front_end(self) -> &'static FrontEnd {
        match self {
            Self::Expanse => &crate::expanse::FRONT_END,
            Self::Ksasm => &crate::ksasm::FRONT_END,
            Self::Spasm => &crate::spasm::FRONT_END,
            Self::Sublang => &crate::sublang::FRONT_END,
        }
    }

    /// Every language.
    pub fn all() -> impl Iterator<Item = Self> {
        ALL.iter().copied()
    }

    /// The name in lower case, as `--lang` takes it.
    pub fn name(self) -> &'static str {
        self.front_end().name
    }

    /// The language that the extension of `path` stands for, in either case.
    pub fn from_extension(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::all().find(|language| extension.eq_ignore_ascii_case(language.front_end().extension))
    }
}

/// A language's entry point and defaults.
pub(crate) struct FrontEnd {
    pub(crate) name: &'static str,
    /// Without the dot.
    pub(crate) extension: &'static str,
    /// The one word size that the language works at, if it is not the user's choice.
    pub(crate) word_size: Option<WordSize>,
    pub(crate) endian: Endian,
    pub(crate) machine: &'static str,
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
