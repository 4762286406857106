//! The argument of the commands that take a source, an image or a snapshot alike.

use std::path::PathBuf;

use anyhow::Context;
use expanse_image::{Endian, Image};

use super::{BuildFlags, ImageFlags};
use crate::exit::UsageError;
use crate::load::{Input, Start, accept, load, may_be_source, outline};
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
    /// See [`outline`].
    pub(crate) fn outline(&self) -> Option<Image> {
        let has_source = self.files.iter().any(|path| self.build_flags.is_source(path));
        outline(&self.files, self.image_flags.options(&self.files)).filter(|_| !has_source)
    }

    /// The program and its byte order, or `None` once the errors in its source are printed.
    pub(crate) fn load(
        &self,
        destinations: &mut Destinations,
    ) -> anyhow::Result<Option<(Start, Endian)>> {
        let (build_flags, wanted) = (&self.build_flags, self.image_flags.options(&self.files));
        let to_build = self.image_flags.options(&[]);
        match (self.files.iter().find(|path| build_flags.is_source(path)), &self.files[..]) {
            (Some(source), [_]) => {
                build_flags.program(&build_flags.input(source)?, to_build, destinations)
            }
            (Some(source), _) => {
                Err(UsageError(format!("{} is a source; give it alone", source.display())).into())
            }
            (None, [file]) => {
                let mut input = Input::image(file)?;
                match input.take_start(&wanted.for_loading()) {
                    Err(error) if may_be_source(&error) => {
                        build_flags.program(&input, to_build, destinations)
                    }
                    start => {
                        let start = start.with_context(|| input.name())?;
                        accept(start, &input, wanted, destinations).map(Some)
                    }
                }
            }
            (None, files) => load(files, wanted, destinations).map(Some),
        }
    }
}
