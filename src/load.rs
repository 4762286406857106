//! Loading what a run starts from: images, or a snapshot.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Context;
use expanse_asm::Language;
use expanse_engine::Snapshot;
use expanse_image::machine::Rules;
use expanse_image::{Endian, Format, Image, ImageSpec, LoadOptions};

use crate::byte_order;
use crate::exit::UsageError;
use crate::output::{Destinations, tell};

pub(crate) enum Start {
    Image(Image),
    Snapshot(Snapshot),
}

impl Start {
    /// The words, with whatever labels, source map and traps there are.
    pub(crate) fn into_image(self) -> Image {
        match self {
            Self::Image(image) => image,
            Self::Snapshot(snapshot) => snapshot.into_image(),
        }
    }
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
        let name = || display_name(path);
        let start =
            load_one(path, &options).with_context(|| match Language::from_extension(path) {
                Some(_) => format!("{} is a source, for `expanse run`; as an image", name()),
                None => name(),
            })?;
        let image = match start {
            Start::Image(image) => image,
            Start::Snapshot(snapshot) => {
                check_snapshot(snapshot.image(), wanted, paths).with_context(name)?;
                destinations.spare_sources(snapshot.image())?;
                return Ok((Start::Snapshot(snapshot), options.endian));
            }
        };
        destinations.spare_sources(&image)?;
        if wanted.format.or(Format::from_extension(path)).is_none_or(|it| it == Format::Raw)
            && let Some(hint) = byte_order::hint(&image, options.endian)
        {
            tell(format_args!("warning: {} {hint}", name()));
        }
        options.word_size = Some(image.word_size());
        match &mut whole {
            Some(whole) => whole.append(image).with_context(name)?,
            None => whole = Some(image),
        }
    }
    Ok((Start::Image(whole.context("no image was given")?), options.endian))
}

fn check_snapshot(memory: &Image, wanted: ImageSpec, paths: &[PathBuf]) -> Result<(), UsageError> {
    let (size, machine) = (memory.word_size(), memory.machine().unwrap_or_default());
    Err(UsageError(if paths.len() > 1 {
        "a snapshot is a whole machine; give it alone".into()
    } else if wanted.word_size.is_some_and(|wanted| wanted != size) {
        format!("the snapshot has {size}-byte words; leave out --word-size")
    } else if wanted.machine.is_some_and(|wanted| Rules::named(machine) != Some(wanted)) {
        format!("the snapshot is of the {machine} machine; leave out --machine")
    } else {
        return Ok(());
    }))
}

fn load_one(path: &Path, options: &LoadOptions) -> anyhow::Result<Start> {
    let mut file: Box<dyn Read> = if path == "-" {
        Box::new(io::stdin())
    } else if let Some(file) = File::open(path).ok().filter(|_| !path.is_dir()) {
        Box::new(file)
    } else {
        // The loader says what is wrong with the path.
        return Ok(Start::Image(Image::load(path, options)?));
    };
    let mut bytes = Vec::new();
    (&mut file).take(Snapshot::HEADER_BYTES as u64).read_to_end(&mut bytes)?;
    if options.format.is_none() && Snapshot::is_one(&bytes) {
        // What follows a snapshot's end only has to be noticed, and there may be no end to it.
        file.take(Snapshot::stated_length(&bytes)).read_to_end(&mut bytes)?;
        return Ok(Start::Snapshot(Snapshot::parse(&bytes)?));
    }
    // A pipe cannot be opened again.
    Ok(Start::Image(match path != "-" && path.is_file() {
        true => Image::load(path, options)?,
        false => Image::read(bytes.as_slice().chain(file), options)?,
    }))
}

fn display_name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}
