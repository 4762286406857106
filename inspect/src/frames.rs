//! The chain of macro calls behind a word, and where source lines begin.

use std::fmt;

use expanse_image::{Image, Location};

use crate::names::printable;

const LONGEST_TEXT: usize = 100;

/// One line in a chain of macro calls. It displays as `file:line`.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    /// The macro that the line is in.
    pub(crate) inside: Option<&'a str>,
    pub(crate) location: Location<'a>,
}

impl<'a> Frame<'a> {
    /// The line of `word` and of each call that led to it, outermost first.
    pub(crate) fn chain(word: Location<'a>) -> Vec<Self> {
        let mut frames = vec![];
        let mut location = word;
        for (name, caller) in word.calls() {
            frames.push(Self { inside: Some(name), location });
            location = caller;
        }
        frames.push(Self { inside: None, location });
        frames.reverse();
        frames
    }

    /// The chain of the word at `address`. It is empty if the image does not say.
    pub(crate) fn chain_at(image: &'a Image, address: u64) -> Vec<Self> {
        image.source_map().and_then(|map| map.locate(address)).map(Self::chain).unwrap_or_default()
    }

    /// That chain without the lines of the libraries that are built into the assembler.
    pub(crate) fn own_chain_at(image: &'a Image, address: u64) -> Vec<Self> {
        Self::chain_at(image, address).into_iter().filter(Self::is_own).collect()
    }

    /// The line that stands for a chain: the innermost that the user wrote, else the innermost.
    pub(crate) fn shown(chain: &[Self]) -> Option<Self> {
        chain.iter().rfind(|frame| frame.is_own()).or(chain.last()).copied()
    }

    pub(crate) fn is_own(&self) -> bool {
        !self.file().starts_with('<') || self.file() == "<stdin>"
    }

    pub(crate) fn file(&self) -> &'a str {
        self.location.file().name()
    }

    pub(crate) fn line(&self) -> u32 {
        self.location.line()
    }

    /// What tells this line from any other.
    pub(crate) fn key(&self) -> (&'a str, u32) {
        (self.file(), self.line())
    }

    /// The line's text, trimmed and fit for a terminal.
    pub(crate) fn text(&self) -> String {
        let text = self.location.text().trim();
        printable(&text[..text.floor_char_boundary(LONGEST_TEXT)])
    }
}

impl fmt::Display for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", printable(self.file()), self.line())
    }
}

/// Where the words of a line begin: the address, its chain, and the index in the chain of the
/// outermost line that the word before was not in.
pub(crate) fn line_starts(image: &Image) -> impl Iterator<Item = (u64, Vec<Frame<'_>>, usize)> {
    let (mut before, mut end) = (Vec::<Frame>::new(), 0);
    image.source_map().into_iter().flat_map(|map| map.runs()).filter_map(move |(run, word)| {
        let chain = Frame::chain(word);
        if run.start != end {
            before.clear();
        }
        let shared = chain.iter().zip(&before).take_while(|(new, old)| new.key() == old.key());
        let shared = shared.count();
        before.clone_from(&chain);
        end = run.end;
        (shared < chain.len()).then_some((run.start, chain, shared))
    })
}
