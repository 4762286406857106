//! The flags that say what kind of image is meant.

use std::path::PathBuf;

use expanse_engine::MachineKind;
use expanse_image::{Endian, Format, WordSize, implied_machine};

use super::values::{one_of, word_size};

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Image")]
pub(crate) struct ImageFlags {
    /// Bytes in a word, 1 to 8 [default: the machine's, 2 for subleq]
    #[arg(long, value_name = "N", value_parser = word_size, allow_negative_numbers = true)]
    pub(crate) word_size: Option<WordSize>,
    /// Byte order of a raw image [default: the machine's, little for subleq]
    #[arg(long, value_parser = one_of([("little", Endian::Little), ("big", Endian::Big)]))]
    pub(crate) endian: Option<Endian>,
    /// The machine's rules [default: subleq, or asa for Sublang and .sblx]
    #[arg(long, value_name = "NAME", value_parser = one_of(MachineKind::all().map(|kind| (kind.name(), kind))))]
    pub(crate) machine: Option<MachineKind>,
    /// The image's format [default: by its extension and content]
    #[arg(long, value_parser = one_of([("raw", Format::Raw), ("text", Format::Text), ("reloc", Format::Reloc)]))]
    pub(crate) format: Option<Format>,
}

impl ImageFlags {
    pub(crate) fn endian(&self) -> Endian {
        self.endian.unwrap_or(self.machine.unwrap_or_default().endian())
    }

    /// These flags, with the machine that an `.sblx` file among `paths` implies.
    pub(crate) fn for_files(mut self, paths: &[PathBuf]) -> Self {
        let implied = || paths.iter().find_map(|path| implied_machine(path)?.parse().ok());
        self.machine = self.machine.or_else(implied);
        self
    }
}
