//! Subleq word images and their file formats.
//!
//! ```
//! use expanse_image::{Image, LoadOptions};
//!
//! let image = Image::parse(b"0, 0, -1  # halt", &LoadOptions::default())?;
//! assert_eq!(image.words().collect::<Vec<_>>(), [0, 0, 0xFFFF]);
//! # Ok::<(), expanse_image::Error>(())
//! ```

mod checksummed;
mod contents;
#[doc(hidden)]
pub mod debug_info;
mod detect;
mod encoding;
mod error;
mod foreign;
mod format;
mod hex;
mod image;
mod limited;
mod load;
#[doc(hidden)]
pub mod machine;
mod packed;
mod pieces;
mod provenance;
mod raw;
mod reloc;
mod source_map;
mod spec;
mod symbols;
mod text;
mod trap;
mod typography;
mod word;

#[doc(hidden)]
pub use checksummed::Checksummed;
pub use encoding::decode_text;
pub use error::Error;
pub use format::{Format, implied_machine};
pub use image::{Image, Section};
pub use limited::read_limited;
#[doc(hidden)]
pub use limited::{check_file_size, read_file_limited};
pub use load::LoadOptions;
#[doc(hidden)]
pub use load::MOST_STREAM_MIB;
#[doc(hidden)]
pub use packed::{is_packed, unpack, unpacked_name, unpacker};
#[doc(hidden)]
pub use provenance::Provenance;
#[doc(hidden)]
pub use raw::write_words;
#[doc(hidden)]
pub use reloc::{RelocFile, read_reloc};
pub use source_map::{CallId, FileId, Location, Site, SourceFile, SourceMap};
#[doc(hidden)]
pub use spec::ImageSpec;
#[doc(hidden)]
pub use symbols::SymbolKind;
pub use symbols::{Symbol, Symbols};
pub use trap::Trap;
#[doc(hidden)]
pub use typography::plain_character;
pub use word::{Endian, WordSize};
