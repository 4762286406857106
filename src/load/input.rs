//! A file or a pipe that may have to be read both as an image and as a source.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, anyhow};
use expanse_asm::Source;
use expanse_engine::Snapshot;
use expanse_image::machine::Rules;
use expanse_image::{
    Error, Image, LoadOptions, MOST_STREAM_MIB, WordSize, is_packed, read_limited, unpack,
};

use super::Start;
use crate::advice::{machine_hint, raw_layout_hint};

const SAMPLE_BYTES: usize = 1 << 15;

pub(crate) struct Input<'a> {
    pub(crate) path: &'a Path,
    /// All that a pipe had, or what was packed. Any other file is left for its reader to open.
    content: Option<Vec<u8>>,
    /// Whether there is more than `content`.
    pub(crate) is_cut_short: bool,
}

/// The start of a file, where its code nearly always is, and its whole length.
pub(crate) struct Sample {
    pub(crate) start: Vec<u8>,
    pub(crate) bytes: u64,
}

impl<'a> Input<'a> {
    /// For what is likely to be an image or a snapshot.
    pub(crate) fn image(path: &'a Path) -> anyhow::Result<Self> {
        Self::read(path, None).with_context(|| display_name(path))
    }

    /// For what is likely to be a source. A pipe is read only until it is longer than `most_bytes`.
    pub(crate) fn source(path: &'a Path, most_bytes: u32) -> anyhow::Result<Self> {
        Self::read(path, Some(most_bytes.into()))
            .with_context(|| format!("cannot read {}", display_name(path)))
    }

    fn read(path: &'a Path, most_bytes: Option<u64>) -> Result<Self, Error> {
        let whole = |content| Self { path, content, is_cut_short: false };
        let mut file: Box<dyn Read> = if path == "-" {
            Box::new(io::stdin())
        } else if let Some(file) = File::open(path).ok().filter(|_| !path.is_dir()) {
            Box::new(file)
        } else {
            // Its reader says what is wrong with the path.
            return Ok(whole(None));
        };
        let mut bytes = Vec::new();
        (&mut file).take(Snapshot::HEADER_BYTES as u64).read_to_end(&mut bytes)?;
        if is_packed(&bytes) {
            let packed = read_limited(bytes.as_slice().chain(file), MOST_STREAM_MIB)?;
            return Ok(whole(Some(match unpack(&packed, MOST_STREAM_MIB) {
                // The loader knows when such bytes may be raw words.
                Err(Error::DamagedPack { .. }) => packed,
                unpacked => unpacked?,
            })));
        }
        if Snapshot::is_one(&bytes) {
            // What follows a snapshot's end only has to be noticed, and there may be no end to it.
            file.take(Snapshot::stated_length(&bytes)).read_to_end(&mut bytes)?;
            return Ok(whole(Some(bytes)));
        }
        if path != "-" && path.is_file() {
            return Ok(whole(None));
        }
        let Some(most_bytes) = most_bytes else {
            return Ok(whole(Some(read_limited(bytes.as_slice().chain(file), MOST_STREAM_MIB)?)));
        };
        file.take(most_bytes + 1).read_to_end(&mut bytes)?;
        Ok(Self { is_cut_short: bytes.len() as u64 > most_bytes, ..whole(Some(bytes)) })
    }

    pub(crate) fn name(&self) -> String {
        display_name(self.path)
    }

    /// The image or the snapshot in it.
    pub(crate) fn start(&self, options: &LoadOptions) -> anyhow::Result<Start> {
        if let Some(bytes) = &self.content
            && options.format.is_none()
            && Snapshot::is_one(bytes)
        {
            return Ok(Start::Snapshot(Snapshot::parse(bytes)?));
        }
        let advised = |error| self.with_layout(self.with_machine(error, options), options);
        self.load(options).map(Start::Image).map_err(advised)
    }

    fn load(&self, options: &LoadOptions) -> Result<Image, Error> {
        match &self.content {
            Some(bytes) => Image::parse_named(bytes, self.path, options),
            None => Image::load(self.path, options),
        }
    }

    /// Text that needs 4-byte words may need another machine too, and one retry should be enough.
    fn with_machine(&self, mut error: Error, options: &LoadOptions) -> Error {
        if let Error::Text { problem, .. } = &mut error
            && problem.ends_with("--word-size 4")
        {
            let mut wider = options.clone();
            wider.word_size = WordSize::new(4);
            if let Some(flags) = self.load(&wider).ok().as_ref().and_then(machine_hint) {
                *problem = format!("{problem} {flags}");
            }
        }
        error
    }

    /// Raw words that do not load at one size may show which size and byte order they have.
    fn with_layout(&self, error: Error, options: &LoadOptions) -> anyhow::Error {
        let (Error::Truncated { word_size, .. } | Error::TooLong { word_size, .. }) = error else {
            return error.into();
        };
        let machine = options.machine.and_then(Rules::named);
        match self.sample().and_then(|it| raw_layout_hint(&it, word_size, options.endian, machine))
        {
            Some(hint) => anyhow!("this does not load as {word_size}-byte words, and {hint}"),
            None => error.into(),
        }
    }

    pub(crate) fn sample(&self) -> Option<Sample> {
        if let Some(content) = &self.content {
            let start = content[..content.len().min(SAMPLE_BYTES)].to_vec();
            return Some(Sample { start, bytes: content.len() as u64 });
        }
        let (file, mut start) = (File::open(self.path).ok()?, Vec::new());
        let bytes = file.metadata().ok()?.len();
        file.take(SAMPLE_BYTES as u64).read_to_end(&mut start).ok()?;
        Some(Sample { start, bytes })
    }

    pub(crate) fn to_source(&self) -> Source {
        match &self.content {
            Some(content) if self.path == "-" => Source::bytes("<stdin>", content.clone()),
            Some(content) => Source::bytes(self.path, content.clone()),
            None => Source::file(self.path),
        }
    }
}

fn display_name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}
