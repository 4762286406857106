//! The list of source languages.

use std::path::Path;

use crate::front_end::FrontEnd;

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
