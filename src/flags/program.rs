//! The argument of the commands that take a source, an image or a snapshot alike.

use std::path::PathBuf;

use anyhow::ensure;
use expanse_image::Endian;

use super::{BuildFlags, ImageFlags};
use crate::exit::UsageError;
use crate::load::{Start, load};
use crate::output::Destinations;

#[derive(clap::Args)]
pub(crate) struct ProgramFlags {
    /// A source, a snapshot, or images to load one after another; `-` is standard input
    #[arg(value_name = "FILE", required = true, help_heading = None)]
    pub(crate) files: Vec<PathBuf>,
    #[command(flatten)]
    image_flags: ImageFlags,
    #[command(flatten)]
    build_flags: BuildFlags,
}

impl ProgramFlags {
    /// The program and its byte order, or `None` once the errors in its source are printed.
    pub(crate) fn load(
        &self,
        destinations: &mut Destinations,
    ) -> anyhow::Result<Option<(Start, Endian)>> {
        let Some(source) = self.files.iter().find(|path| self.build_flags.is_source(path)) else {
            return load(&self.files, self.image_flags.options(&self.files), destinations)
                .map(Some);
        };
        let name = source.display();
        ensure!(self.files.len() == 1, UsageError(format!("{name} is a source; give it alone")));
        self.build_flags.program(source, self.image_flags.options(&[]), destinations)
    }
}
