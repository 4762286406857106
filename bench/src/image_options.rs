//! From what a user says of a program to the options of the loader and of the assembler.

use expanse_asm::Options;
use expanse_engine::MachineKind;
use expanse_image::{Endian, Format, LoadOptions, WordSize};

/// What kind of image is meant. The machine gives the word size and byte order that are not stated.
///
/// The command line uses this too, so a workload is read exactly as `exec` and `run` would read it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageOptions {
    /// The word size. Without it, the file's or the machine's.
    pub word_size: Option<WordSize>,
    /// The byte order. Without it, the machine's.
    pub endian: Option<Endian>,
    /// The machine. Without it, the file's, else `subleq`.
    pub machine: Option<MachineKind>,
    /// The format. Without it, an image's extension and content decide.
    pub format: Option<Format>,
}

impl ImageOptions {
    /// The options with which to load such an image.
    pub fn for_loading(self) -> LoadOptions {
        let (mut options, machine) = (LoadOptions::default(), self.machine.unwrap_or_default());
        options.word_size = self.word_size;
        options.usual_word_size = machine.word_size();
        options.endian = self.endian.unwrap_or(machine.endian());
        options.machine = self.machine.map(MachineKind::name);
        options.format = self.format;
        options
    }

    /// The options with which to assemble one.
    pub fn for_building(self) -> Options {
        let mut options = Options::default();
        options.word_size = self.word_size;
        options.usual_word_size = self.machine.unwrap_or_default().word_size();
        options.endian = self.endian.or(self.machine.map(MachineKind::endian));
        options.machine = self.machine.map(|machine| machine.name().into());
        options.format = self.format;
        options
    }
}
