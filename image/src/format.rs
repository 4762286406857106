//! The file formats, and writing an image in one.

use std::io::{self, Write};
use std::path::Path;

use crate::machine::{BUILT_IN, Rules, SUBLEQ, TextStyle};
use crate::{Endian, Image, hex, raw, reloc, text, unpacked_name};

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
    /// Bare hex words, as Verilog's `$readmemh` reads them.
    Hex,
    /// Logisim's `v2.0 raw`: hex words, with counts for those that repeat.
    Logisim,
}

impl Format {
    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Raw, Self::Text, Self::Reloc, Self::Hex, Self::Logisim].into_iter()
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Text => "text",
            Self::Reloc => "reloc",
            Self::Hex => "hex",
            Self::Logisim => "logisim",
        }
    }

    /// Whether a file in this format is something other than text.
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Raw | Self::Reloc)
    }

    /// Whether the extension of `path` tells hardware tools to expect text: `.hex`, `.mem`, `.mif`
    /// or `.coe`.
    #[doc(hidden)]
    pub fn is_named_for_hardware(path: &Path) -> bool {
        let is_it = |own| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(own));
        ["hex", "mem", "mif", "coe"].into_iter().any(is_it)
    }

    /// The format that the extension of `path` stands for, in either case.
    pub fn from_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "bin" | "sl" | "bootimage" => Some(Self::Raw),
            "dec" | "sq" | "sblx" | "txt" => Some(Self::Text),
            "rsl" => Some(Self::Reloc),
            "hex" | "mem" => Some(Self::Hex),
            _ => None,
        }
    }
}

/// The name of the machine that the extension of `path` stands for: `asa` for `.sblx`, and
/// `subleq-plus` for `.bootimage`.
pub fn implied_machine(path: &Path) -> Option<&'static str> {
    let path = unpacked_name(path);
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
            Format::Hex => hex::write_verilog(self, out),
            Format::Logisim => hex::write_logisim(self, out),
        }
    }
}
