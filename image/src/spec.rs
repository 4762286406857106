//! What a user has said about an image, from which the loader's and the assembler's options follow.

use crate::machine::{Rules, SUBLEQ};
use crate::{Endian, Format, LoadOptions, WordSize};

/// What kind of image is meant. The machine gives the word size and byte order that are not stated.
///
/// The command line and the benchmark harness both go through this, so they read a file alike.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ImageSpec {
    /// The word size. Without it, the file's or the machine's.
    pub word_size: Option<WordSize>,
    /// The byte order. Without it, the machine's.
    pub endian: Option<Endian>,
    /// The machine. Without it, the file's, else `subleq`.
    pub machine: Option<&'static Rules>,
    /// The format. Without it, an image's extension and content decide.
    pub format: Option<Format>,
}

impl ImageSpec {
    /// The word size when neither the user nor the file or the language gives one.
    pub fn usual_word_size(self) -> WordSize {
        self.machine.unwrap_or(&SUBLEQ).word_size
    }

    /// The byte order that is stated, or that the machine implies.
    pub fn implied_endian(self) -> Option<Endian> {
        self.endian.or(self.machine.map(|machine| machine.endian))
    }

    /// The options with which to load such an image.
    pub fn for_loading(self) -> LoadOptions {
        LoadOptions {
            format: self.format,
            word_size: self.word_size,
            usual_word_size: self.usual_word_size(),
            endian: self.implied_endian().unwrap_or_default(),
            machine: self.machine.map(|rules| rules.name),
        }
    }
}
