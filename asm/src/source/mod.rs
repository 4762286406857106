//! The files of one build, and spans in them.

mod decode;
mod search;

use std::fs::File as DiskFile;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub(crate) use search::Library;

use crate::diagnostic::Problem;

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
}

/// A range of bytes in one file. The files of a build share one space of offsets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`, which is later in the same file.
    pub(crate) fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end.max(self.end) }
    }

    /// The bytes at `range`, counted from this span's start.
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        Self { start: self.start + range.start as u32, end: self.start + range.end as u32 }
    }

    pub(crate) fn start(self) -> u32 {
        self.start
    }

    pub(crate) fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    /// Whether `other` starts inside this span.
    pub(crate) fn holds(self, other: Self) -> bool {
        (self.start..self.end).contains(&other.start)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId(u32);

impl FileId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a file lives. Two imports that reach one place get one file.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    Disk(PathBuf),
    BuiltIn(&'static str),
    Generated,
}

pub(crate) struct File {
    /// What messages call it.
    pub(crate) name: String,
    /// UTF-8, in which every line, the last included, ends in a bare `\n`.
    pub(crate) text: Rc<str>,
    /// The whole text; `span.part(range)` is the span of a token.
    pub(crate) span: Span,
    place: Place,
    line_starts: Vec<u32>,
    /// Whether bytes that were not UTF-8 were replaced with U+FFFD.
    lossy: bool,
}

impl File {
    /// Whether the user wrote it, as opposed to a built-in library or a front end.
    pub(crate) fn is_users(&self) -> bool {
        matches!(self.place, Place::Disk(_))
    }

    pub(crate) fn is_built_in(&self) -> bool {
        matches!(self.place, Place::BuiltIn(_))
    }

    pub(crate) fn is_generated(&self) -> bool {
        self.place == Place::Generated
    }

    /// The number of the line that `span` starts on, from 1, and that line's span, end included.
    pub(crate) fn line_of(&self, span: Span) -> (u32, Span) {
        // The last entry is the end of the text, which belongs to the last line.
        let starts = &self.line_starts[..self.line_starts.len() - 1];
        let number = starts.partition_point(|&start| start <= span.start);
        (number as u32, Span { start: starts[number - 1], end: self.line_starts[number] })
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        let end = span.end.min(self.span.end);
        &self.text[(span.start - self.span.start) as usize..(end - self.span.start) as usize]
    }
}

pub(crate) struct Sources {
    files: Vec<File>,
    by_place: FxHashMap<Place, FileId>,
    include_dirs: Vec<PathBuf>,
    max_size: u32,
}

impl Sources {
    pub(crate) fn new(include_dirs: Vec<PathBuf>, max_size: u32) -> Self {
        Self { files: Vec::new(), by_place: FxHashMap::default(), include_dirs, max_size }
    }

    pub(crate) fn file(&self, id: FileId) -> &File {
        &self.files[id.index()]
    }

    pub(crate) fn file_of(&self, span: Span) -> FileId {
        FileId(self.files.partition_point(|file| file.span.start <= span.start) as u32 - 1)
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &File> {
        self.files.iter()
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        self.file(self.file_of(span)).slice(span)
    }

    /// Refuses a string or character literal with bytes in an unknown code page, whose meaning
    /// could only be guessed. Such bytes do no harm in comments.
    pub(crate) fn check_literal(&self, span: Span) -> Result<(), Problem> {
        let file = self.file(self.file_of(span));
        match file.slice(span).find(char::REPLACEMENT_CHARACTER).filter(|_| file.lossy) {
            Some(at) => Err(Problem::error("this character is not in UTF-8")
                .at(span.part(at..at + char::REPLACEMENT_CHARACTER.len_utf8()))
                .help("save the file as UTF-8")),
            None => Ok(()),
        }
    }

    pub(crate) fn open(&mut self, source: &Source) -> Result<FileId, Problem> {
        self.load(&source.path, source.content.as_deref())
    }

    /// Adds text that a front end wrote.
    pub(crate) fn add_generated(&mut self, name: &str, text: String) -> Result<FileId, Problem> {
        self.add(format!("<{name}>"), Place::Generated, text, false)
    }

    fn load(&mut self, path: &Path, content: Option<&[u8]>) -> Result<FileId, Problem> {
        let identity = Place::Disk(path.canonicalize().unwrap_or_else(|_| path.into()));
        if let Some(&id) = self.by_place.get(&identity) {
            return Ok(id);
        }
        let name = path.display().to_string();
        let mut read = Vec::new();
        if content.is_none() {
            DiskFile::open(path)
                .and_then(|file| file.take(u64::from(self.max_size) + 1).read_to_end(&mut read))
                .map_err(|error| Problem::error(format!("cannot read {name}: {error}")))?;
        }
        let (text, lossy) = decode::source_text(&name, content.unwrap_or(&read), self.max_size)?;
        let id = self.add(name, Place::Disk(path.into()), text, lossy)?;
        self.by_place.insert(identity, id);
        Ok(id)
    }

    fn add(
        &mut self,
        name: String,
        place: Place,
        mut text: String,
        lossy: bool,
    ) -> Result<FileId, Problem> {
        if !text.ends_with('\n') {
            text.push('\n');
        }
        // One spare offset keeps an empty span at the end of a file inside that file.
        let start = self.files.last().map_or(0, |file| file.span.end + 1);
        let end = u32::try_from(start as usize + text.len() + 1)
            .map_err(|_| Problem::error("the sources come to more than 4 GiB"))?;
        let line_ends = memchr::memchr_iter(b'\n', text.as_bytes());
        let line_starts =
            std::iter::once(start).chain(line_ends.map(|at| start + at as u32 + 1)).collect();
        let span = Span { start, end: end - 1 };
        self.files.push(File { name, text: text.into(), span, place, line_starts, lossy });
        Ok(FileId(self.files.len() as u32 - 1))
    }
}
