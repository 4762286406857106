//! The flags that say what kind of image is meant.

use std::path::PathBuf;

use expanse_engine::MachineKind;
use expanse_image::{Endian, Format, ImageSpec, WordSize, implied_machine};

use super::MachineParser;
use super::values::{by_name, word_size};

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Image")]
pub(crate) struct ImageFlags {
    /// Bytes in a word, 1 to 8 [default: the machine's, 2 for subleq]
    #[arg(long, value_name = "N", value_parser = word_size, allow_negative_numbers = true)]
    pub(crate) word_size: Option<WordSize>,
    /// Byte order of a raw image [default: the machine's, little for subleq]
    #[arg(long, value_parser = by_name(Endian::all(), Endian::name))]
    pub(crate) endian: Option<Endian>,
    /// The machine, by its name or as a FILE.toml [default: subleq, or that of the language or the extension]
    #[arg(long, value_name = "NAME", value_parser = MachineParser)]
    pub(crate) machine: Option<MachineKind>,
    /// The image's format [default: by its extension and content]
    #[arg(long, value_parser = by_name(Format::all(), Format::name))]
    pub(crate) format: Option<Format>,
}

impl ImageFlags {
    /// What the flags say, with the machine that an `.sblx` file among `paths` implies.
    pub(crate) fn options(&self, paths: &[PathBuf]) -> ImageSpec {
        let implied = || paths.iter().find_map(|path| implied_machine(path)?.parse().ok());
        let mut spec = ImageSpec::default();
        (spec.word_size, spec.endian, spec.format) = (self.word_size, self.endian, self.format);
        spec.machine = self.machine.or_else(implied).map(MachineKind::rules);
        spec
    }
}
