//! Which source line, through which macro calls, made each word.

use std::fmt;
use std::ops::Range;

/// Maps addresses to the source lines and macro calls that made them.
///
/// It holds the text of its sources, so it stays true when they are edited or gone.
///
/// ```
/// use expanse_image::{Site, SourceMap};
///
/// let mut map = SourceMap::default();
/// let file = map.add_file("a.exn", "macro halt() { 0, 0, -1 }\nhalt()\n");
/// let call = map.add_call("halt", Site::new(file, 2, 1, None));
/// map.add_words(0..3, Site::new(file, 1, 16, Some(call)));
///
/// let word = map.locate(2).unwrap();
/// assert_eq!(word.to_string(), "a.exn:1:16");
/// let (name, caller) = word.calls().next().unwrap();
/// assert_eq!((name, caller.text()), ("halt", "halt()"));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceMap {
    pub(crate) files: Vec<SourceFile>,
    /// A call's own caller always comes before it, so every chain ends.
    pub(crate) calls: Vec<Call>,
    /// The macros' names, each once.
    pub(crate) names: indexmap::IndexSet<String>,
    /// In address order, and never overlapping.
    pub(crate) runs: Vec<(Range<u64>, Site)>,
}

/// A source file's name and text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Call {
    pub(crate) name: u32,
    pub(crate) site: Site,
}

/// A file that was added to a [`SourceMap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileId(pub(crate) u32);

/// A macro call that was added to a [`SourceMap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CallId(pub(crate) u32);

/// A place in the source, for building a [`SourceMap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub(crate) file: FileId,
    pub(crate) line: u32,
    pub(crate) column: u32,
    pub(crate) call: Option<CallId>,
}

impl Site {
    /// A line and column of `file`, both counted from 1, in the expansion of `call`.
    pub fn new(file: FileId, line: u32, column: u32, call: Option<CallId>) -> Self {
        Self { file, line, column, call }
    }
}

impl SourceMap {
    /// Adds a file whose lines end in `\n`.
    pub fn add_file(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        let text = text.into();
        let after_line_ends = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1);
        let line_starts = std::iter::once(0).chain(after_line_ends).collect();
        self.files.push(SourceFile { name: name.into(), text, line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds a call of the macro `name`, written at `site`.
    ///
    /// # Panics
    /// If the site's file or call is from another map.
    pub fn add_call(&mut self, name: &str, site: Site) -> CallId {
        assert!(self.owns(site), "the site is from another source map");
        let name =
            self.names.get_index_of(name).unwrap_or_else(|| self.names.insert_full(name.into()).0);
        self.calls.push(Call { name: name as u32, site });
        CallId(self.calls.len() as u32 - 1)
    }

    /// Records that `site` made the words at `addresses`.
    ///
    /// # Panics
    /// If the addresses start below the end of the last ones added, or the site is from another map.
    pub fn add_words(&mut self, addresses: Range<u64>, site: Site) {
        assert!(self.owns(site), "the site is from another source map");
        assert!(self.end() <= addresses.start, "words must be added in address order");
        if !addresses.is_empty() {
            self.runs.push((addresses, site));
        }
    }

    /// The source files, the main one first.
    pub fn files(&self) -> impl ExactSizeIterator<Item = &SourceFile> {
        self.files.iter()
    }

    /// Where the word at `address` was written.
    pub fn locate(&self, address: u64) -> Option<Location<'_>> {
        let (addresses, site) =
            self.runs.get(self.runs.partition_point(|(run, _)| run.end <= address))?;
        addresses.contains(&address).then_some(Location { map: self, site: *site })
    }

    /// Each run of words that one line made in one expansion, in address order.
    pub fn runs(&self) -> impl Iterator<Item = (Range<u64>, Location<'_>)> {
        self.runs.iter().map(|(run, site)| (run.clone(), Location { map: self, site: *site }))
    }

    pub(crate) fn owns(&self, site: Site) -> bool {
        (site.file.0 as usize) < self.files.len()
            && site.call.is_none_or(|call| (call.0 as usize) < self.calls.len())
    }

    pub(crate) fn end(&self) -> u64 {
        self.runs.last().map_or(0, |(run, _)| run.end)
    }
}

impl SourceFile {
    /// The path as the assembler was given it, or `<name>` for a library built into it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line numbered `number`, counting from 1, without its line end.
    pub fn line(&self, number: u32) -> Option<&str> {
        let start = *self.line_starts.get((number as usize).checked_sub(1)?)?;
        let end = self.line_starts.get(number as usize).map_or(self.text.len(), |next| next - 1);
        (start < self.text.len()).then(|| &self.text[start..end])
    }
}

/// A place in the source, and the macro calls that led there. It displays as `file:line:column`.
#[derive(Clone, Copy)]
pub struct Location<'a> {
    map: &'a SourceMap,
    site: Site,
}

impl<'a> Location<'a> {
    /// The file.
    pub fn file(self) -> &'a SourceFile {
        &self.map.files[self.site.file.0 as usize]
    }

    /// The line's number, from 1.
    pub fn line(self) -> u32 {
        self.site.line
    }

    /// The column in characters, from 1.
    pub fn column(self) -> u32 {
        self.site.column
    }

    /// The text of the line.
    pub fn text(self) -> &'a str {
        self.file().line(self.site.line).unwrap_or_default()
    }

    /// The macro calls that led here, innermost first: each macro's name and where it was called.
    pub fn calls(self) -> impl Iterator<Item = (&'a str, Location<'a>)> {
        let map = self.map;
        let call_of = move |site: Site| site.call.map(|call| map.calls[call.0 as usize]);
        std::iter::successors(call_of(self.site), move |call| call_of(call.site))
            .map(move |Call { name, site }| (&*map.names[name as usize], Location { map, site }))
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file().name, self.site.line, self.site.column)
    }
}

impl fmt::Debug for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
