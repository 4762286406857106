//! Times Subleq runners side by side, each as a whole process, and checks that they agree.
//!
//! ```no_run
//! use expanse_bench::{Plan, Workload};
//! use expanse_corpus::Program;
//!
//! let mut plan = Plan::new("expanse".into());
//! plan.workloads.extend(Program::all().map(|program| Workload::corpus(program, 10)));
//! plan.peers.push("plain=./plain{bits} {image}".parse()?);
//! plan.run(&mut |_progress| {})?.write_table(&mut std::io::stdout())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A `plan` has each `workload` written out by `prepare`. A `trial` is one timed and checked
// `process`. Trials add up to a `run`, which `report` presents.
mod error;
mod export;
mod files;
mod host;
mod image_options;
mod manifest;
mod output;
mod peer;
mod plan;
mod prepare;
mod process;
mod report;
mod run;
mod summary;
mod trial;
mod workload;

pub use error::Error;
pub use export::{export, export_unless};
pub use image_options::ImageOptions;
pub use manifest::read_manifest;
pub use peer::Peer;
pub use plan::{Plan, Progress};
pub use run::{Run, Verdict};
pub use workload::{FileOptions, Workload};
