//! The flags that say what kind of image is meant, and loading images by them.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use expanse_asm::Language;
use expanse_engine::{MachineKind, Snapshot};
use expanse_image::{Endian, Format, Image, LoadOptions, WordSize, implied_machine};

use crate::byte_order;
use crate::exit::{UsageError, tell};
use crate::start::Start;

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Image")]
pub(crate) struct ImageFlags {
    /// Bytes in a word, 1 to 8 [default: the machine's, 2 for subleq]
    #[arg(long, value_name = "N", value_parser = word_size, allow_negative_numbers = true)]
    pub(crate) word_size: Option<WordSize>,
    /// Byte order of a raw image [default: the machine's, little for subleq]
    #[arg(long, value_parser = one_of([("little", Endian::Little), ("big", Endian::Big)]))]
    pub(crate) endian: Option<Endian>,
    /// The machine's rules [default: subleq, or asa for Sublang and .sblx]
    #[arg(long, value_name = "NAME", value_parser = one_of(MachineKind::all().map(|kind| (kind.name(), kind))))]
    pub(crate) machine: Option<MachineKind>,
    /// The image's format [default: by its extension and content]
    #[arg(long, value_parser = one_of([("raw", Format::Raw), ("text", Format::Text), ("reloc", Format::Reloc)]))]
    pub(crate) format: Option<Format>,
}

impl ImageFlags {
    pub(crate) fn endian(&self) -> Endian {
        self.endian.unwrap_or(self.machine.unwrap_or_default().endian())
    }

    /// These flags, with the machine that an `.sblx` file among `paths` implies.
    pub(crate) fn for_files(mut self, paths: &[PathBuf]) -> Self {
        let implied = || paths.iter().find_map(|path| implied_machine(path)?.parse().ok());
        self.machine = self.machine.or_else(implied);
        self
    }

    /// The images at `paths`, one after another, as one image for the chosen machine; or the
    /// snapshot there.
    pub(crate) fn load(&self, paths: &[PathBuf]) -> anyhow::Result<Start> {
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

fn word_size(text: &str) -> Result<WordSize, &'static str> {
    text.parse().ok().and_then(WordSize::new).ok_or("give the size in bytes, from 1 to 8")
}

/// Parses one of some names into the value beside it.
pub(crate) fn one_of<T: Clone + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(move |given| {
        let choice = choices.iter().find(|(name, _)| *name == given);
        choice.map(|(_, value)| value.clone()).ok_or("no such value")
    })
}
