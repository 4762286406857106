//! `expanse run`: assemble a source and run it.

use std::path::PathBuf;

use crate::exit::Status;
use crate::flags::{BuildFlags, ImageFlags};
use crate::output::Destinations;
use crate::running::RunFlags;

/// Assemble a source and run it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse run hello.exn
  expanse run --word-size 4 -I lib --stats program.exn < input.txt")]
pub(super) struct Run {
    /// The source; `-` is standard input
    source: PathBuf,
    #[command(flatten)]
    image_flags: ImageFlags,
    #[command(flatten)]
    run_flags: RunFlags,
    #[command(flatten)]
    build_flags: BuildFlags,
}

impl Run {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let destinations = &mut Destinations::default();
        let program =
            self.build_flags.program(&self.source, self.image_flags.options(&[]), destinations)?;
        let Some((start, endian)) = program else { return Ok(Status::Failure) };
        self.run_flags.run(start, &self.run_flags.files(destinations, &[], endian)?)
    }
}
