//! Runs Subleq images, in an interpreter or as native code. The two engines are
//! indistinguishable: same output, outcome, step count, pc and memory.
//!
//! ```
//! use expanse_engine::{Config, Limits, Machine, Outcome};
//! use expanse_image::{Image, LoadOptions};
//!
//! // Reads a byte into cell 9, writes it, and halts.
//! let image = Image::parse(b"-1 9 3  9 -1 6  0 0 -1", &LoadOptions::default())?;
//! let mut machine = Machine::new(&image, &Config::default())?;
//! let (mut input, mut output) = (&b"x"[..], Vec::new());
//!
//! assert_eq!(machine.run(&mut input, &mut output, &Limits::steps(1))?, Outcome::StepLimit);
//! assert_eq!(machine.cell(9), Some(u64::from(b'x')));
//!
//! assert_eq!(machine.run(&mut input, &mut output, &Limits::default())?, Outcome::Halted);
//! assert_eq!((machine.steps(), &output[..]), (3, &b"x"[..]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address;
mod condition;
mod config;
mod error;
mod inspection;
mod instruction;
mod interpreter;
mod io;
mod jit;
mod kind;
mod machine;
mod marks;
mod meaning;
mod memory;
mod outcome;
mod pages;
mod peripherals;
mod snapshot;
mod state;
mod stats;
#[cfg(any(test, fuzzing))]
mod tests;

#[doc(hidden)]
pub use address::{Address, INSTRUCTION_CELLS};
#[doc(hidden)]
pub use condition::{Term, Test};
pub use config::{Clock, Config, Engine, Limits};
pub use error::Error;
pub use expanse_image::machine::Encoding;
pub use inspection::StepCount;
#[doc(hidden)]
pub use instruction::{Instruction, Operand};
pub use kind::MachineKind;
pub use machine::Machine;
#[doc(hidden)]
pub use meaning::{Branch, Meaning, Operation};
pub use outcome::{Access, Fault, Outcome};
#[doc(hidden)]
pub use peripherals::ClockLog;
pub use snapshot::Snapshot;
#[doc(hidden)]
pub use snapshot::{Checkpoint, SnapshotFile, Spool};
pub use stats::{Cause, Stats};
#[cfg(fuzzing)]
pub use tests::fuzz;
