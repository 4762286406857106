//! Loading what a run starts from: images, or a snapshot.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Context;
use expanse_asm::Language;
use expanse_engine::{MachineKind, Snapshot};
use expanse_image::{Format, Image, LoadOptions};

use crate::byte_order;
use crate::exit::UsageError;
use crate::flags::ImageFlags;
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

impl ImageFlags {
    /// The images at `paths`, one after another, as one image for the chosen machine; or the
    /// snapshot there.
    pub(crate) fn load(
        &self,
        paths: &[PathBuf],
        destinations: &mut Destinations,
    ) -> anyhow::Result<Start> {
        let machine = self.for_files(paths).machine;
        let mut options = LoadOptions::default();
        options.format = self.format;
        options.word_size = self.word_size;
        options.usual_word_size = machine.unwrap_or_default().word_size();
        options.endian = self.for_files(paths).endian();
        options.machine = machine.map(MachineKind::name);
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
                    self.check_snapshot(snapshot.image(), paths).with_context(name)?;
                    destinations.spare_sources(snapshot.image())?;
                    return Ok(Start::Snapshot(snapshot));
                }
            };
            if self.format.or(Format::from_extension(path)).is_none_or(|it| it == Format::Raw)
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
        let mut whole = whole.context("no image was given")?;
        if let Some(kind) = machine {
            whole.set_machine(kind.name());
        }
        destinations.spare_sources(&whole)?;
        Ok(Start::Image(whole))
    }

    fn check_snapshot(&self, memory: &Image, paths: &[PathBuf]) -> Result<(), UsageError> {
        let (size, machine) = (memory.word_size(), memory.machine().unwrap_or_default());
        Err(UsageError(if paths.len() > 1 {
            "a snapshot is a whole machine; give it alone".into()
        } else if self.word_size.is_some_and(|wanted| wanted != size) {
            format!("the snapshot has {size}-byte words; leave out --word-size")
        } else if self.machine.is_some_and(|wanted| wanted.name() != machine) {
            format!("the snapshot is of the {machine} machine; leave out --machine")
        } else {
            return Ok(());
        }))
    }
}

fn load_one(path: &Path, options: &LoadOptions) -> anyhow::Result<Start> {
    let is_snapshot = |bytes: &[u8]| options.format.is_none() && Snapshot::is_one(bytes);
    let mut bytes = Vec::new();
    if path == "-" {
        io::stdin().read_to_end(&mut bytes)?;
    } else if let Some(mut file) = File::open(path).ok().filter(|_| !path.is_dir()) {
        (&file).take(Snapshot::MAGIC_BYTES as u64).read_to_end(&mut bytes)?;
        // A pipe cannot be opened again.
        if path.is_file() && !is_snapshot(&bytes) {
            return Ok(Start::Image(Image::load(path, options)?));
        }
        file.read_to_end(&mut bytes)?;
    } else {
        return Ok(Start::Image(Image::load(path, options)?));
    }
    Ok(match is_snapshot(&bytes) {
        true => Start::Snapshot(Snapshot::parse(&bytes)?),
        false => Start::Image(Image::parse(&bytes, options)?),
    })
}

fn display_name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}
