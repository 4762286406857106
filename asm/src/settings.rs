//! What the options come to for one language.

use expanse_image::machine::Addressing;
use expanse_image::{Endian, Format, WordSize};

use crate::Limits;

/// The options, checked, with the defaults filled in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) word_size: WordSize,
    pub(crate) endian: Endian,
    pub(crate) format: Format,
    pub(crate) max_filesize: u64,
    pub(crate) max_address: u64,
    pub(crate) diagnostic_base: u32,
    pub(crate) checks_types: bool,
    /// Whether a trap is sure to stop the machine, unless its addresses wrap.
    pub(crate) has_traps: bool,
    pub(crate) addressing: Addressing,
    pub(crate) limits: Limits,
}
