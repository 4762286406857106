//! `expanse exec`: run an image.

use std::path::PathBuf;

use crate::exit::Status;
use crate::image_flags::ImageFlags;
use crate::running::RunFlags;

/// Run an image, or go on from a snapshot
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse exec --jit image.bin
  expanse exec --word-size 4 --max-steps 1000000 --stats program.sq < input.txt")]
pub(crate) struct Exec {
    /// The images, loaded one after another, or one snapshot; `-` is standard input
    #[arg(value_name = "IMAGE", required = true)]
    images: Vec<PathBuf>,
    #[command(flatten)]
    image_flags: ImageFlags,
    #[command(flatten)]
    run_flags: RunFlags,
}

impl Exec {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let start = self.image_flags.load(&self.images)?;
        self.run_flags.run(start, self.image_flags.for_files(&self.images).endian())
    }
}
