//! Loading what a run starts from: images, or a snapshot.

mod input;
mod mistaken;
mod waiting;

use std::path::PathBuf;

use anyhow::Context;
use expanse_engine::SnapshotFile;
use expanse_image::machine::Rules;
use expanse_image::{Endian, Format, Image, ImageSpec};

use self::input::is_snapshot;
pub(crate) use self::input::{Input, Sample};
pub(crate) use self::mistaken::{as_image, may_be_source};
pub(crate) use self::waiting::Waiting;
use crate::advice;
use crate::exit::UsageError;
use crate::output::{Content, Destinations};

#[allow(clippy::large_enum_variant, reason = "a command has only one")]
pub(crate) enum Start {
    Image(Image),
    Snapshot(SnapshotFile),
}

impl Start {
    /// The words, with whatever labels, source map and traps there are, and the pc.
    pub(crate) fn into_image(self) -> anyhow::Result<(Image, u64)> {
        Ok(match self {
            Self::Image(image) => (image, 0),
            Self::Snapshot(file) => {
                let snapshot = file.unpack()?;
                let pc = snapshot.pc();
                (snapshot.into_image(), pc)
            }
        })
    }
}

/// Zeros in place of the large raw images among `paths`, whose length is known without reading them.
pub(crate) fn outline(paths: &[PathBuf], wanted: ImageSpec) -> Option<Image> {
    let files = paths.iter().filter(|path| *path != "-" && !is_snapshot(path));
    let mut outlines = files.filter_map(|path| Image::outline(path, &wanted.for_loading()));
    let first = outlines.next()?;
    outlines.try_fold(first, |mut whole, next| whole.append(next).ok().map(|()| whole))
}

/// The images at `paths`, one after another, as one image; or the snapshot there. With it comes
/// the byte order in force.
pub(crate) fn load(
    paths: &[PathBuf],
    wanted: ImageSpec,
    destinations: &mut Destinations,
) -> anyhow::Result<(Start, Endian)> {
    let mut options = wanted.for_loading();
    let mut whole: Option<Image> = None;
    for path in paths {
        let mut input = Input::image(path)?;
        let start = input.take_start(&options).map_err(|error| mistaken::explain(error, &input))?;
        let name = || input.name();
        if paths.len() > 1 && matches!(start, Start::Snapshot(_)) {
            let error = UsageError("a snapshot is a whole machine; give it alone".into());
            return Err(error).with_context(name);
        }
        let image = match accept(start, &input, wanted, destinations)? {
            (Start::Image(image), _) => image,
            snapshot => return Ok(snapshot),
        };
        options.word_size = Some(image.word_size());
        match &mut whole {
            Some(whole) => whole.append(image).with_context(name)?,
            None => whole = Some(image),
        }
    }
    Ok((Start::Image(whole.context("no image was given")?), options.endian))
}

/// Checks the `start` that was read from `input`, and gives it with the byte order in force.
pub(crate) fn accept(
    start: Start,
    input: &Input,
    wanted: ImageSpec,
    destinations: &mut Destinations,
) -> anyhow::Result<(Start, Endian)> {
    let endian = wanted.for_loading().endian;
    match &start {
        Start::Image(image) => {
            let is_raw = image.provenance().format == Some(Format::Raw) && !input.is_packed;
            destinations.spare_program(input.path, is_raw.then_some(Content::RawImage));
            destinations.spare_sources(image)?;
            advice::check_reading(input, image, endian);
        }
        Start::Snapshot(snapshot) => {
            check_snapshot(snapshot.outline(), wanted).with_context(|| input.name())?;
            destinations.spare_program(input.path, (!input.is_packed).then_some(Content::Snapshot));
            destinations.spare_sources(snapshot.outline())?;
        }
    }
    Ok((start, endian))
}

fn check_snapshot(memory: &Image, wanted: ImageSpec) -> Result<(), UsageError> {
    let (size, machine) = (memory.word_size(), memory.machine().unwrap_or_default());
    Err(UsageError(if wanted.word_size.is_some_and(|wanted| wanted != size) {
        format!("the snapshot has {size}-byte words; leave out --word-size")
    } else if wanted.machine.is_some_and(|wanted| Rules::named(machine) != Some(wanted)) {
        format!("the snapshot is of the {machine} machine; leave out --machine")
    } else {
        return Ok(());
    }))
}
