//! `expanse run`: assemble a source and run it.

use std::path::PathBuf;
use std::slice;

use crate::exit::Status;
use crate::flags::{BuildFlags, ImageFlags};
use crate::load::{accept, as_image, outline};
use crate::output::Destinations;
use crate::running::RunFlags;

/// Assemble a source and run it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse run hello.exn
  expanse run --word-size 4 -I lib --stats program.exn < input.txt")]
pub(super) struct Run {
    /// The source, or an image; `-` is standard input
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
        let Self { source, image_flags, run_flags, build_flags } = &self;
        let (input, files) = (build_flags.input(source)?, slice::from_ref(source));
        let (to_build, to_load) = (image_flags.options(&[]), image_flags.options(files));
        let may_be_image = !build_flags.is_source(source) && !build_flags.wants_listing();
        run_flags.check_room(outline(files, to_load).filter(|_| may_be_image))?;
        if may_be_image
            && let Some(start) = as_image(&input, to_load, &build_flags.options(to_build, None)?)
        {
            let (start, endian) = accept(start?, &input, to_load, destinations)?;
            // It shares a snapshot's bytes, which are otherwise freed as the machine is filled.
            drop(input);
            return run_flags.run(start, &run_flags.files(destinations, files, endian)?);
        }
        let program = build_flags.program(&input, to_build, destinations)?;
        let Some((start, endian)) = program else { return Ok(Status::Failure) };
        run_flags.run(start, &run_flags.files(destinations, &[], endian)?)
    }
}
