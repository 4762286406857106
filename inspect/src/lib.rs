//! Tools that make a Subleq program readable: a disassembler, a debugger, a tracer and a profiler.
//!
//! ```
//! use expanse_engine::MachineKind;
//! use expanse_image::{Image, LoadOptions};
//! use expanse_inspect::Disassembly;
//!
//! let image = Image::parse(b"6 -1 3  7 7 -1  33 0", &LoadOptions::default())?;
//! let mut listing = Vec::new();
//! Disassembly::new(&image, MachineKind::default(), 0).write_listing(&mut listing)?;
//! assert!(String::from_utf8(listing)?.contains("write [6]"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod debugger;
mod disassembly;
mod frames;
mod instruction;
mod names;
mod note;
mod profile;
mod trace;

pub use debugger::{CommandError, Debugger, Reply, Request};
pub use disassembly::Disassembly;
pub use profile::Profile;
pub use trace::Tracer;
