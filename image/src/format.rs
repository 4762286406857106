//! The file formats, and writing an image in one.

use std::io::{self, Write};
use std::path::Path;

use crate::machine::{BUILT_IN, Rules, SUBLEQ, TextStyle};
use crate::{Endian, Image, raw, reloc, text};

/// How an image is stored in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Bare words.
    Raw,
    /// Numbers, split by white space or commas.
    Text,
    /// An `.rsl` file: sections, with the word size, machine, symbols and source map.
    Reloc,
}

impl Format {
    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Raw, Self::Text, Self::Reloc].into_iter()
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Text => "text",
            Self::Reloc => "reloc",
        }
    }

    /// The format that the extension of `path` stands for, in either case.
    pub fn from_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "bin" | "sl" | "bootimage" => Some(Self::Raw),
            "dec" | "sq" | "sblx" | "txt" => Some(Self::Text),
            "rsl" => Some(Self::Reloc),
            _ => None,
        }
    }
}

/// The name of the machine that the extension of `path` stands for: `asa` for `.sblx`, and
/// `subleq-plus` for `.bootimage`.
pub fn implied_machine(path: &Path) -> Option<&'static str> {
    let extension = path.extension()?;
    let implies = |rules: &&Rules| {
        let text = rules.text.extension_implies_machine.then_some(rules.text.extension);
        text.into_iter().chain(rules.raw_extension).any(|own| extension.eq_ignore_ascii_case(own))
    };
    BUILT_IN.into_iter().find(implies).map(|rules| rules.name)
}

impl Image {
    /// How its machine's text images are written.
    #[doc(hidden)]
    pub fn text_style(&self) -> &'static TextStyle {
        &self.machine().and_then(Rules::named).unwrap_or(&SUBLEQ).text
    }

    /// Writes the image in `format`. Give it a buffered writer.
    pub fn write(&self, format: Format, endian: Endian, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Raw => raw::write(self, endian, out),
            Format::Text => text::write(self, out),
            Format::Reloc => reloc::write(self, endian, out),
        }
    }
}
