//! A file or a pipe that may have to be read both as an image and as a source.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, anyhow};
use expanse_asm::Source;
use expanse_engine::{Snapshot, SnapshotFile, Spool};
use expanse_image::machine::Rules;
use expanse_image::{
    Error, Image, LoadOptions, MOST_STREAM_MIB, WordSize, check_file_size, is_packed, read_limited,
    unpack, unpacker,
};

use super::{Start, Waiting};
use crate::advice::{machine_hint, raw_layout_hint};
use crate::system;

const SAMPLE_BYTES: usize = 1 << 15;

pub(crate) struct Input<'a> {
    pub(crate) path: &'a Path,
    content: Content,
    pub(super) is_packed: bool,
    /// Whether there is more than `content`.
    pub(crate) is_cut_short: bool,
}

enum Content {
    /// A plain file is left for its reader to open.
    Unread,
    /// All that a pipe had, or what was packed.
    Bytes(Vec<u8>),
    Snapshot(Spool),
    /// What is left once a large raw image has been moved out of the bytes.
    Taken(Sample),
}

/// The start of a file, where its code nearly always is, and its whole length.
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) start: Vec<u8>,
    pub(crate) bytes: u64,
}

impl Sample {
    fn of(content: &[u8]) -> Self {
        let start = content[..content.len().min(SAMPLE_BYTES)].to_vec();
        Self { start, bytes: content.len() as u64 }
    }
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
        let whole = |content| Self { path, content, is_packed: false, is_cut_short: false };
        let source = if path == "-" {
            system::Source::standard()
        } else if let Some(file) = File::open(path).ok().filter(|_| !path.is_dir()) {
            system::Source::file(file)
        } else {
            // Its reader says what is wrong with the path.
            return Ok(whole(Content::Unread));
        };
        let (size, mut file) = (source.size(), Waiting(source));
        let mut bytes = header(&mut file)?;
        let all = |bytes: &[u8], file| {
            check_file_size(size.unwrap_or(0), MOST_STREAM_MIB)?;
            read_limited(bytes.chain(file), MOST_STREAM_MIB)
        };
        if is_packed(&bytes) {
            return Ok(Self { is_packed: true, ..whole(unpacked(all(&bytes, file)?)?) });
        } else if Snapshot::is_one(&bytes) {
            return Ok(whole(Content::Snapshot(spool(&bytes, file, size)?)));
        } else if path != "-" && path.is_file() {
            return Ok(whole(Content::Unread));
        }
        let Some(most_bytes) = most_bytes else {
            return Ok(whole(Content::Bytes(all(&bytes, file)?)));
        };
        file.take(most_bytes + 1).read_to_end(&mut bytes)?;
        Ok(Self { is_cut_short: bytes.len() as u64 > most_bytes, ..whole(Content::Bytes(bytes)) })
    }

    fn bytes(&self) -> Option<Cow<'_, [u8]>> {
        match &self.content {
            Content::Unread | Content::Taken(_) => None,
            Content::Bytes(bytes) => Some(bytes.into()),
            Content::Snapshot(file) => Some(file.to_vec().into()),
        }
    }

    pub(crate) fn name(&self) -> String {
        display_name(self.path)
    }

    /// The image or the snapshot in it.
    pub(crate) fn start(&self, options: &LoadOptions) -> anyhow::Result<Start> {
        if let (Content::Snapshot(file), None) = (&self.content, options.format) {
            return Ok(Start::Snapshot(SnapshotFile::new(file.clone())?));
        }
        let advised = |error| self.with_layout(self.with_machine(error, options), options);
        self.load(options).map(Start::Image).map_err(advised)
    }

    /// The same, for when it will not be read in any other way if that succeeds.
    pub(crate) fn take_start(&mut self, options: &LoadOptions) -> anyhow::Result<Start> {
        if let Content::Bytes(bytes) = &mut self.content {
            let sample = Sample::of(bytes);
            if let Some(image) = Image::take_raw(bytes, self.path, options) {
                self.content = Content::Taken(sample);
                return Ok(Start::Image(image));
            }
        }
        self.start(options)
    }

    fn load(&self, options: &LoadOptions) -> Result<Image, Error> {
        match self.bytes() {
            Some(bytes) => Image::parse_named(&bytes, self.path, options),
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
        if let Content::Taken(sample) = &self.content {
            return Some(sample.clone());
        } else if let Some(content) = self.bytes() {
            return Some(Sample::of(&content));
        }
        let (file, mut start) = (File::open(self.path).ok()?, Vec::new());
        let bytes = file.metadata().ok()?.len();
        file.take(SAMPLE_BYTES as u64).read_to_end(&mut start).ok()?;
        Some(Sample { start, bytes })
    }

    pub(crate) fn to_source(&self) -> Source {
        match self.bytes() {
            Some(content) if self.path == "-" => Source::bytes("<stdin>", content),
            Some(content) => Source::bytes(self.path, content),
            None => Source::file(self.path),
        }
    }
}

/// Whether `path` is a plain file that is meant to be a snapshot.
pub(super) fn is_snapshot(path: &Path) -> bool {
    let start = || File::open(path).and_then(|mut file| header(&mut file));
    path.is_file() && start().is_ok_and(|start| Snapshot::is_one(&start))
}

fn header(file: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(Snapshot::HEADER_BYTES as u64).read_to_end(&mut bytes).map(|_| bytes)
}

/// The snapshot that starts with `header`, in a file of `size` bytes if that is known.
fn spool(header: &[u8], rest: impl Read, size: Option<u64>) -> io::Result<Spool> {
    // What follows a snapshot's end only has to be noticed, and there may be no end to it.
    let stated = Snapshot::stated_length(header);
    let is_cut_short = size.is_some_and(|size| size < stated);
    Spool::of(header.chain(rest.take(if is_cut_short { 0 } else { stated })))
}

fn unpacked(packed: Vec<u8>) -> Result<Content, Error> {
    let snapshot = {
        let mut file = unpacker(&packed);
        let fits =
            |header: &[u8]| check_file_size(Snapshot::stated_length(header), MOST_STREAM_MIB);
        let header = header(&mut file).ok().filter(|it| Snapshot::is_one(it) && fits(it).is_ok());
        header.and_then(|header| spool(&header, file, None).ok())
    };
    if let Some(snapshot) = snapshot {
        return Ok(Content::Snapshot(snapshot));
    }
    Ok(match unpack(&packed, MOST_STREAM_MIB) {
        // The loader knows when such bytes may be raw words.
        Err(Error::DamagedPack { .. }) => Content::Bytes(packed),
        Ok(bytes) if Snapshot::is_one(&bytes) => Content::Snapshot(Spool::of(&bytes[..])?),
        bytes => Content::Bytes(bytes?),
    })
}

fn display_name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}
