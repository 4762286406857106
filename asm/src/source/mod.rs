//! The files of one build.

mod decode;
mod file;
mod search;

use std::borrow::Cow;
use std::fs::File as DiskFile;
use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

pub(crate) use file::File;
pub(crate) use search::Files;

use crate::diagnostic::{Line, Problem, SourceLines};
pub(crate) use crate::span::Span;
use file::Place;

/// The main file of a build.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    content: Option<Vec<u8>>,
}

impl Source {
    /// The file at `path`.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), content: None }
    }

    /// `content`, as if it were the file at `path`: that names it in messages and locates imports.
    pub fn bytes(path: impl Into<PathBuf>, content: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), content: Some(content.into()) }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// The same source, with its content in hand if it is a pipe, which can be read only once.
    pub(crate) fn rereadable(&self, max_size: u32) -> Cow<'_, Self> {
        let is_stream = self.content.is_none() && !self.path.is_file();
        let mut content = Vec::new();
        let mut read =
            |file: DiskFile| file.take(u64::from(max_size) + 1).read_to_end(&mut content);
        match is_stream && DiskFile::open(&self.path).and_then(&mut read).is_ok() {
            true => Cow::Owned(Self::bytes(&self.path, content)),
            false => Cow::Borrowed(self),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId(u32);

impl FileId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct Sources {
    files: Vec<File>,
    by_place: FxHashMap<Place, FileId>,
    include_dirs: Vec<PathBuf>,
    /// The size of the user's files so far, and the limit on it.
    bytes_read: usize,
    max_size: u32,
}

impl Sources {
    pub(crate) fn new(include_dirs: Vec<PathBuf>, max_size: u32) -> Self {
        let (files, by_place) = Default::default();
        Self { files, by_place, include_dirs, bytes_read: 0, max_size }
    }

    pub(crate) fn bytes_read(&self) -> usize {
        self.bytes_read
    }

    pub(crate) fn file(&self, id: FileId) -> &File {
        &self.files[id.index()]
    }

    pub(crate) fn file_of(&self, span: Span) -> FileId {
        FileId(self.files.partition_point(|file| file.span.start() <= span.start()) as u32 - 1)
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &File> {
        self.files.iter()
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        self.file(self.file_of(span)).slice(span)
    }

    /// Refuses a literal or a path with bytes in an unknown code page, whose meaning
    /// could only be guessed. Such bytes do no harm in comments.
    pub(crate) fn check_literal(&self, span: Span) -> Result<(), Problem> {
        let file = self.file(self.file_of(span));
        match file.slice(span).find(char::REPLACEMENT_CHARACTER).filter(|_| file.lossy) {
            Some(at) => Err(Problem::unexpected_character(char::REPLACEMENT_CHARACTER)
                .at(span.part(at..at + char::REPLACEMENT_CHARACTER.len_utf8()))),
            None => Ok(()),
        }
    }

    pub(crate) fn open(&mut self, source: &Source) -> Result<FileId, Problem> {
        self.load(&source.path, source.content.as_deref())
    }

    /// Adds text that a front end wrote.
    pub(crate) fn add_generated(&mut self, name: &str, text: String) -> Result<FileId, Problem> {
        self.add(format!("<{name}>"), Place::Generated, text)
    }

    fn load(&mut self, path: &Path, content: Option<&[u8]>) -> Result<FileId, Problem> {
        let identity = Place::Disk(path.canonicalize().unwrap_or_else(|_| path.into()));
        if let Some(&id) = self.by_place.get(&identity) {
            return Ok(id);
        }
        let name = path.display().to_string();
        let room = self.max_size as usize - self.bytes_read;
        let mut read = Vec::new();
        if content.is_none() {
            DiskFile::open(path)
                .and_then(|file| file.take(room as u64 + 1).read_to_end(&mut read))
                .map_err(|error| Problem::error(format!("cannot read {name}: {error}")))?;
        }
        let bytes = content.unwrap_or(&read);
        decode::check_is_text(&name, bytes)?;
        if bytes.len() > room {
            let others = if self.bytes_read > 0 { ", with the sources before it," } else { "" };
            let message = format!("{name}{others} is larger than {} bytes", self.max_size);
            return Err(Problem::error(message).help("raise the limit with --max-source-size"));
        }
        self.bytes_read += bytes.len();
        let (text, lossy) = decode::source_text(bytes);
        let id = self.add(name, Place::Disk(path.into()), text)?;
        self.files[id.index()].lossy = lossy;
        self.by_place.insert(identity, id);
        Ok(id)
    }

    fn add(&mut self, name: String, place: Place, text: String) -> Result<FileId, Problem> {
        // One spare offset keeps an empty span at the end of a file inside that file.
        let start = self.files.last().map_or(0, |file| file.span.end() + 1);
        self.files.push(File::new(name, place, text, start)?);
        Ok(FileId(self.files.len() as u32 - 1))
    }
}

impl SourceLines for Sources {
    fn line_of(&self, span: Span) -> Line<'_> {
        let file = self.file(self.file_of(span));
        let (number, span) = file.line_of(span);
        Line { file: &file.name, number, span, text: file.slice(span) }
    }

    fn first_lines(&self, span: Span) -> impl Iterator<Item = &str> {
        self.file(self.file_of(span)).lines()
    }

    fn is_users(&self, span: Span) -> bool {
        self.file(self.file_of(span)).is_users()
    }
}
