//! An image's words by address, with its gaps left as gaps.

use expanse_image::{Image, WordSize};

pub(super) struct Words {
    sections: Vec<(u64, Vec<u64>)>,
    pub(super) size: WordSize,
    pub(super) len: u64,
}

impl Words {
    pub(super) fn new(image: &Image) -> Self {
        let sections = image.sections().map(|it| (it.address(), it.words().collect())).collect();
        Self { sections, size: image.word_size(), len: image.len() }
    }

    pub(super) fn get(&self, address: u64) -> u64 {
        let section = self.from(address).first().filter(|(start, _)| *start <= address);
        section.map_or(0, |(start, words)| words[(address - start) as usize])
    }

    /// The first address in `from..end` whose word is not zero, else `end`.
    pub(super) fn next_nonzero(&self, from: u64, end: u64) -> u64 {
        let mut cells = self.from(from).iter().flat_map(|(start, words)| {
            let skipped = from.saturating_sub(*start);
            (start + skipped..).zip(&words[skipped as usize..])
        });
        let found = cells.find(|&(address, &word)| word != 0 || address >= end);
        found.map_or(end, |(address, _)| address.min(end))
    }

    /// The addresses outside the gaps.
    pub(super) fn addresses(&self) -> impl DoubleEndedIterator<Item = u64> {
        self.sections.iter().flat_map(|(start, words)| *start..start + words.len() as u64)
    }

    /// The sections that end after `address`.
    fn from(&self, address: u64) -> &[(u64, Vec<u64>)] {
        let is_before = |(start, words): &(u64, Vec<u64>)| start + words.len() as u64 <= address;
        &self.sections[self.sections.partition_point(is_before)..]
    }
}
