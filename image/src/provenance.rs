//! What was learnt about an image's file as it was read.

use crate::Format;

/// How a file was read, and what is unsure about that.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Provenance {
    /// The format that it was read in. An assembled image has none.
    pub format: Option<Format>,
    /// A sign that its words are not those that were meant, with what to try.
    pub doubt: Option<String>,
    /// Whether the way that its words are spelt shows their size.
    pub shows_word_size: bool,
    /// Whether it has the default word size, though most files with its extension need another.
    pub size_is_a_guess: bool,
}
