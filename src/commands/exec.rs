//! `expanse exec`: run an image.

use std::path::PathBuf;

use crate::exit::Status;
use crate::flags::ImageFlags;
use crate::load::{load, outline};
use crate::output::Destinations;
use crate::running::RunFlags;

/// Run an image, or go on from a snapshot
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse exec --jit image.bin
  expanse exec --word-size 4 --max-steps 1000000 --stats program.sq < input.txt
  expanse exec --display none --keys play.txt --screenshot end.png game.bootimage")]
pub(super) struct Exec {
    /// The images, loaded one after another, or one snapshot; `-` is standard input
    #[arg(value_name = "IMAGE", required = true)]
    images: Vec<PathBuf>,
    #[command(flatten)]
    image_flags: ImageFlags,
    #[command(flatten)]
    run_flags: RunFlags,
}

impl Exec {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let destinations = &mut Destinations::default();
        let wanted = self.image_flags.options(&self.images);
        self.run_flags.check_room(outline(&self.images, wanted))?;
        let (start, endian) = load(&self.images, wanted, destinations)?;
        self.run_flags.run(start, &self.run_flags.files(destinations, &self.images, endian)?)
    }
}
