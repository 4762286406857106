//! Assemblers that make Subleq images.
//!
//! ```
//! use expanse_asm::{Options, Source, assemble};
//!
//! let source = Source::bytes("halt.exn", "zero, zero, -1\nzero: 0");
//! let assembly = assemble(&source, &Options::default())?;
//! assert_eq!(assembly.image().words().collect::<Vec<_>>(), [3, 3, 0xFFFF, 0]);
//! assert_eq!(assembly.image().symbols().address_of("zero"), Some(3));
//! # Ok::<(), expanse_asm::Error>(())
//! ```

// Each language is a folder with one entry, which `language` lists. It reads files through
// `source`, reports through `diagnostic`, and fills a `layout`; `assemble` does the rest.
mod assemble;
mod chain;
mod context;
mod conventional;
mod diagnostic;
mod expand;
mod expanse;
mod interner;
mod ksasm;
mod language;
mod layout;
mod library;
mod limits;
mod listing;
mod literal;
mod options;
mod settings;
mod source;
mod spasm;
mod sublang;

pub use assemble::{Assembly, Error, assemble};
pub use diagnostic::{Diagnostic, Severity};
pub use expand::expand;
pub use language::Language;
pub use limits::Limits;
pub use options::Options;
pub use source::Source;
