//! `expanse run`: assemble a source and run it.

use std::path::PathBuf;

use anyhow::ensure;

use crate::build_flags::BuildFlags;
use crate::exit::Status;
use crate::image_flags::ImageFlags;
use crate::running::RunFlags;
use crate::start::Start;

/// Assemble a source and run it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse run hello.exn
  expanse run --word-size 4 -I lib --stats program.exn < input.txt")]
pub(crate) struct Run {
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
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let options = self.build_flags.options(&self.source, &self.image_flags, None)?;
        let Some(assembly) = self.build_flags.assemble(&self.source, &options)? else {
            return Ok(Status::Failure);
        };
        let source = self.source.display();
        ensure!(
            !assembly.image().is_empty(),
            "{source} makes no words, so there is nothing to run"
        );
        let endian = assembly.endian();
        self.run_flags.run(Start::Image(assembly.into_image()), endian)
    }
}
