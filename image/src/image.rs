//! The initial contents of a machine's memory.

use crate::{Endian, Error, Provenance, SourceMap, Symbols, Trap, WordSize};

/// A run of zeros this long is left out, so the mostly empty images that compilers make cost
/// nothing to hold or to load.
const SHORTEST_GAP: u64 = 256;

/// The initial contents of memory: sections of words, with zeros between them.
#[derive(Clone, Debug)]
pub struct Image {
    word_size: WordSize,
    machine: Option<String>,
    /// In address order, and never overlapping.
    pub(crate) sections: Vec<Section>,
    len: u64,
    symbols: Symbols,
    source_map: Option<SourceMap>,
    pub(crate) traps: Vec<Trap>,
    pub(crate) provenance: Provenance,
}

/// Words at consecutive addresses.
#[derive(Clone, Debug)]
pub struct Section {
    pub(crate) address: u64,
    pub(crate) word_size: WordSize,
    pub(crate) little_endian_words: Vec<u8>,
}

impl Section {
    /// The address of the first word.
    pub fn address(&self) -> u64 {
        self.address
    }

    /// The words, as unsigned numbers.
    pub fn words(&self) -> impl ExactSizeIterator<Item = u64> + '_ {
        let (bytes, size) = (&self.little_endian_words, self.word_size);
        (0..bytes.len() / size.bytes())
            .map(move |index| Endian::Little.read(&bytes[index * size.bytes()..], size))
    }

    fn extend(&mut self, words: &[u64]) {
        let (bytes, width) = (&mut self.little_endian_words, self.word_size.bytes());
        let (start, end) = (bytes.len(), bytes.len() + words.len() * width);
        // Each word is stored whole, and the next overwrites what is too much.
        bytes.resize(end + size_of::<u64>(), 0);
        for (index, word) in words.iter().enumerate() {
            bytes[start + index * width..][..size_of::<u64>()].copy_from_slice(&word.to_le_bytes());
        }
        bytes.truncate(end);
    }

    fn end(&self) -> u64 {
        self.address + self.words().len() as u64
    }
}

impl Image {
    /// An image with no words.
    pub fn new(word_size: WordSize) -> Self {
        Self {
            word_size,
            machine: None,
            sections: Vec::new(),
            len: 0,
            symbols: Symbols::default(),
            source_map: None,
            traps: Vec::new(),
            provenance: Provenance::default(),
        }
    }

    /// An image of `len` zeros, which have addresses.
    #[doc(hidden)]
    pub fn of_zeros(word_size: WordSize, len: u64) -> Self {
        Self { len, ..Self::new(word_size) }
    }

    /// An image of `words` from address 0, each cut to the word size.
    pub fn from_words(
        word_size: WordSize,
        words: impl IntoIterator<Item = u64>,
    ) -> Result<Self, Error> {
        let mut image = Self::new(word_size);
        for word in words {
            image.push(word & word_size.mask());
        }
        check_length(word_size, image.len)?;
        Ok(image)
    }

    /// Adds a section of `words`, each cut to the word size, at or after the image's end.
    pub fn push_section(
        &mut self,
        address: u64,
        words: impl IntoIterator<Item = u64>,
    ) -> Result<(), Error> {
        if address < self.len {
            return Err(Error::SectionOverlaps { address, end: self.len });
        }
        let word_size = self.word_size;
        let mut section = Section { address, word_size, little_endian_words: Vec::new() };
        for word in words {
            Endian::Little.push(word, word_size, &mut section.little_endian_words);
        }
        self.len = checked_end(word_size, address, section.words().len() as u64)?;
        self.sections.push(section);
        Ok(())
    }

    /// Loads `next` straight after this image's last word.
    ///
    /// Its symbols, source map and traps describe it at address 0, so they are dropped.
    pub fn append(&mut self, next: Self) -> Result<(), Error> {
        if next.word_size != self.word_size {
            return Err(Error::WordSizeMismatch { found: next.word_size, wanted: self.word_size });
        }
        let offset = self.len;
        self.len = checked_end(self.word_size, offset, next.len)?;
        self.sections.extend(
            next.sections
                .into_iter()
                .map(|section| Section { address: section.address + offset, ..section }),
        );
        Ok(())
    }

    /// The width of every word.
    pub fn word_size(&self) -> WordSize {
        self.word_size
    }

    /// The name of the machine that the image was made for, if it says.
    pub fn machine(&self) -> Option<&str> {
        self.machine.as_deref()
    }

    /// Records the name of the machine that the image is made for.
    pub fn set_machine(&mut self, name: impl Into<String>) {
        self.machine = Some(name.into());
    }

    /// How its file was read.
    #[doc(hidden)]
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// The labels. Only an assembled or `.rsl` image has any.
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// Replaces the labels.
    pub fn set_symbols(&mut self, symbols: Symbols) {
        self.symbols = symbols;
    }

    /// Where each word came from, if the image says.
    pub fn source_map(&self) -> Option<&SourceMap> {
        self.source_map.as_ref()
    }

    /// Records where each word came from.
    pub fn set_source_map(&mut self, source_map: SourceMap) {
        self.source_map = Some(source_map);
    }

    /// Drops the symbols and the source map.
    pub fn strip(&mut self) {
        (self.symbols, self.source_map) = Default::default();
    }

    /// The instructions that stop the program with a fault.
    pub fn traps(&self) -> &[Trap] {
        &self.traps
    }

    /// The trap that ended a run, given the `pc` at which it halted or faulted.
    pub fn trap_at(&self, pc: u64) -> Option<&Trap> {
        self.traps.iter().find(|trap| trap.address() == pc || trap.target == pc)
    }

    /// Records a trap.
    pub fn add_trap(&mut self, trap: Trap) {
        self.traps.push(trap);
    }

    /// The length in words, gaps included.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether the image has no words.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The sections in address order. Every word outside them is zero.
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        self.sections.iter()
    }

    /// Takes out the last section, and leaves zeros in its place.
    pub fn pop_section(&mut self) -> Option<Section> {
        self.sections.pop()
    }

    /// Every word from address 0, gaps included.
    pub fn words(&self) -> impl Iterator<Item = u64> + '_ {
        let zeros = |from: u64, to: u64| (from..to).map(|_| 0);
        let ends = std::iter::once(0).chain(self.sections.iter().map(Section::end));
        let last_end = self.sections.last().map_or(0, Section::end);
        ends.zip(&self.sections)
            .flat_map(move |(end, section)| zeros(end, section.address).chain(section.words()))
            .chain(zeros(last_end, self.len))
    }

    /// Appends `count` zeros.
    pub(crate) fn push_zeros(&mut self, count: u64) {
        self.len += count;
    }

    /// Appends some words, as `push` would but for the zeros that it keeps among them.
    pub(crate) fn push_batch(&mut self, words: &[u64]) {
        let Some(last) = words.iter().rposition(|&word| word != 0) else {
            self.len += words.len() as u64;
            return;
        };
        let first = words.iter().position(|&word| word != 0).unwrap_or(last);
        self.len += first as u64;
        self.push(words[first]);
        if let Some(section) = self.sections.last_mut() {
            section.extend(&words[first + 1..=last]);
        }
        self.len += (words.len() - first - 1) as u64;
    }

    /// Appends a word that fits the word size. The caller checks the length when it is done.
    #[inline]
    pub(crate) fn push(&mut self, word: u64) {
        if word != 0 {
            let (address, word_size) = (self.len, self.word_size);
            let offset =
                |section: &Section| (address - section.address) as usize * word_size.bytes();
            let longest_fill = SHORTEST_GAP as usize * word_size.bytes();
            match self.sections.last_mut() {
                Some(last) if offset(last) - last.little_endian_words.len() < longest_fill => {
                    last.little_endian_words.resize(offset(last), 0);
                    Endian::Little.push(word, word_size, &mut last.little_endian_words);
                }
                _ => {
                    let little_endian_words = word.to_le_bytes()[..word_size.bytes()].to_vec();
                    self.sections.push(Section { address, word_size, little_endian_words });
                }
            }
        }
        self.len += 1;
    }
}

pub(crate) fn checked_end(word_size: WordSize, start: u64, words: u64) -> Result<u64, Error> {
    let end = start.checked_add(words).ok_or(Error::PastLastAddress { address: start })?;
    check_length(word_size, end)?;
    Ok(end)
}

pub(crate) fn check_length(word_size: WordSize, words: u64) -> Result<(), Error> {
    match WordSize::all().find(|&size| size >= word_size && size.addresses(words)) {
        Some(needed) if needed != word_size => Err(Error::TooLong { words, word_size, needed }),
        _ => Ok(()),
    }
}
