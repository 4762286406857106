//! Numbers each distinct name.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// An interned name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name(u32);

impl Name {
    /// Names are numbered from 0, in the order they were first interned.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// It is packed tightly, since cache misses are what make a large source slower for each line.
#[derive(Default)]
pub(crate) struct Interner {
    /// Every name, end to end.
    text: String,
    ends: Vec<usize>,
    /// Each name with its hash, so that the table can grow without reading the text.
    table: HashTable<(u32, Name)>,
}

impl Interner {
    pub(crate) fn intern(&mut self, text: &str) -> Name {
        // The table takes its tag from the top bits and its position from the bottom ones.
        let widened = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let hash = FxBuildHasher.hash_one(text) as u32;
        let is_same = |&(known, name): &(u32, Name)| known == hash && self.text(name) == text;
        if let Some(&(_, name)) = self.table.find(widened(hash), is_same) {
            return name;
        }
        let name = Name(self.ends.len() as u32);
        self.text.push_str(text);
        self.ends.push(self.text.len());
        self.table.insert_unique(widened(hash), (hash, name), |&(hash, _)| widened(hash));
        name
    }

    pub(crate) fn text(&self, name: Name) -> &str {
        let start = self.ends[..name.index()].last().copied().unwrap_or(0);
        &self.text[start..self.ends[name.index()]]
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Name> + use<> {
        (0..self.ends.len() as u32).map(Name)
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }
}
