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
    /// That of Oleg Mazonka's sqasm, and of Higher Subleq's output.
    Sqasm,
    /// That of the esolangs wiki.
    Wiki,
    /// That of the game SIC-1.
    Sic1,
}

const ALL: &[Language] = &[
    Language::Expanse,
    Language::Ksasm,
    Language::Spasm,
    Language::Sublang,
    Language::Sqasm,
    Language::Wiki,
    Language::Sic1,
];

impl Language {
    pub(crate) fn front_end(self) -> &'static FrontEnd {
        match self {
            Self::Expanse => &crate::expanse::FRONT_END,
            Self::Ksasm => &crate::ksasm::FRONT_END,
            Self::Spasm => &crate::spasm::FRONT_END,
            Self::Sublang => &crate::sublang::FRONT_END,
            Self::Sqasm => &crate::classic::SQASM,
            Self::Wiki => &crate::classic::WIKI,
            Self::Sic1 => &crate::classic::SIC1,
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
        let is_it = |own| extension.eq_ignore_ascii_case(own);
        Self::all().find(|language| language.front_end().extension.is_some_and(is_it))
    }
}
