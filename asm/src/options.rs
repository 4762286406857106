//! What the caller asks for.

use std::path::PathBuf;

use expanse_image::{Endian, Format, WordSize};

use crate::{Language, Limits, Source};

/// How to assemble. Whatever is `None` takes the language's default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The language. Without it, the source's extension decides, else Expanse.
    pub language: Option<Language>,
    /// The word size: Expanse's `WORD_SIZE`.
    pub word_size: Option<WordSize>,
    /// The word size when neither `word_size` nor the language gives one: 2 bytes by default.
    pub usual_word_size: WordSize,
    /// The byte order: Expanse's `ENDIAN`.
    pub endian: Option<Endian>,
    /// The name of the machine that the image is for.
    pub machine: Option<String>,
    /// The format that the image will be written in. [`Format::Reloc`] is relocation mode.
    pub format: Option<Format>,
    /// Where imports are looked for, after the importing file's folder.
    pub include_dirs: Vec<PathBuf>,
    /// The most words that the output may hold: Expanse's `MAX_FILESIZE`.
    pub max_filesize: Option<u64>,
    /// The highest address that the output may use: Expanse's `MAX_ADDRESS`.
    pub max_address: Option<u64>,
    /// The base of numbers in `info` and `error`, 2, 8, 10 or 16: Expanse's `DIAGNOSTIC_BASE`.
    pub diagnostic_base: Option<u32>,
    /// Lets a Sublang macro take arguments of other types than its parameters' names ask for,
    /// and more arguments than it has parameters.
    pub no_type_check: bool,
    /// Bounds on time and memory.
    pub limits: Limits,
}

impl Options {
    pub(crate) fn language_of(&self, source: &Source) -> Language {
        self.language.or_else(|| Language::from_extension(source.path())).unwrap_or_default()
    }

    pub(crate) fn machine_for(&self, language: Language) -> &str {
        self.machine.as_deref().unwrap_or(language.front_end().machine)
    }
}
