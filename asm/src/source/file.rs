//! The text of one file, and its lines.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::Span;
use crate::diagnostic::Problem;

/// Where a file lives. Two imports that reach one place get one file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Place {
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
    pub(super) place: Place,
    line_starts: Vec<u32>,
    /// Whether bytes that were not UTF-8 were replaced with U+FFFD.
    pub(super) lossy: bool,
}

impl File {
    /// The file whose first byte is at the offset `start`.
    pub(super) fn new(
        name: String,
        place: Place,
        mut text: String,
        start: u32,
    ) -> Result<Self, Problem> {
        if !text.ends_with('\n') {
            text.push('\n');
        }
        let after = u32::try_from(start as usize + text.len() + 1)
            .map_err(|_| Problem::error("the sources come to more than 4 GiB"))?;
        let line_ends = memchr::memchr_iter(b'\n', text.as_bytes());
        let line_starts =
            std::iter::once(start).chain(line_ends.map(|at| start + at as u32 + 1)).collect();
        let span = Span::new(start, after - 1);
        Ok(Self { name, text: text.into(), span, place, line_starts, lossy: false })
    }

    /// The folder that it is in, if it is the user's.
    pub(super) fn folder(&self) -> Option<&Path> {
        let Place::Disk(path) = &self.place else { return None };
        Some(path.parent().unwrap_or(Path::new("")))
    }

    /// Whether the user wrote it, as opposed to a built-in library or a front end.
    pub(crate) fn is_users(&self) -> bool {
        matches!(self.place, Place::Disk(_))
    }

    /// Its path in a built-in library, if it is from one.
    pub(crate) fn built_in_path(&self) -> Option<&'static str> {
        match self.place {
            Place::BuiltIn(path) => Some(path),
            _ => None,
        }
    }

    pub(crate) fn is_generated(&self) -> bool {
        self.place == Place::Generated
    }

    /// The number of the line that `span` starts on, from 1, and that line's span, end included.
    pub(crate) fn line_of(&self, span: Span) -> (u32, Span) {
        // The last entry is the end of the text, which belongs to the last line.
        let starts = &self.line_starts[..self.line_starts.len() - 1];
        let number = starts.partition_point(|&start| start <= span.start());
        (number as u32, Span::new(starts[number - 1], self.line_starts[number]))
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &str> {
        self.line_starts.windows(2).map(|ends| self.slice(Span::new(ends[0], ends[1])))
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        let end = span.end().min(self.span.end());
        &self.text[(span.start() - self.span.start()) as usize..(end - self.span.start()) as usize]
    }
}
