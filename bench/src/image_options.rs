//! What kind of image a workload is, or makes.

use expanse_asm::Options;
use expanse_engine::MachineKind;
use expanse_image::{Endian, Format, ImageSpec, LoadOptions, WordSize};

/// What kind of image is meant. The machine gives the word size and byte order that are not stated.
///
/// A workload is read exactly as `exec` and `run` would read it with the same flags.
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
    #[doc(hidden)]
    pub fn for_loading(self) -> LoadOptions {
        self.spec().for_loading()
    }

    /// The options with which to assemble one.
    #[doc(hidden)]
    pub fn for_building(self) -> Options {
        Options::for_image(self.spec())
    }

    fn spec(self) -> ImageSpec {
        let mut spec = ImageSpec::default();
        (spec.word_size, spec.endian, spec.format) = (self.word_size, self.endian, self.format);
        spec.machine = self.machine.map(MachineKind::rules);
        spec
    }
}
