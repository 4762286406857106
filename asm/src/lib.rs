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

// Each language is a folder with one `front_end`, which reads files through `source`, reports
// through `diagnostic`, and fills a `layout`. Only `language` lists them, and only `options`,
// `recognise` and the entry points, `assemble` and `expand`, stand above that list.
mod assemble;
mod chain;
mod classic;
mod context;
mod conventional;
mod diagnostic;
mod expand;
mod expanse;
mod front_end;
mod interner;
mod ksasm;
mod language;
mod layout;
mod library;
mod limits;
mod listing;
mod literal;
mod options;
mod recognise;
mod settings;
mod source;
mod span;
mod spasm;
mod sublang;

pub use assemble::{Assembly, Error, assemble};
pub use diagnostic::{Diagnostic, Severity, Warning};
pub use expand::expand;
pub use language::Language;
pub use limits::Limits;
pub use options::Options;
#[doc(hidden)]
pub use recognise::{Verdict, recognise};
pub use source::Source;
