//! Writes an `.rsl` file.

use std::io::{self, Write};

use super::{
    CHECKSUM_BYTES, HEADER_BYTES, MACHINE, MAGIC, REGISTERS, SOURCE_MAP, SYMBOLS, TRAPS, TYPES,
    VERSION, WORDS,
};
use crate::raw::WordWriter;
use crate::{Checksummed, Endian, Image, Site, SourceMap, Symbol};

pub(crate) fn write(image: &Image, endian: Endian, out: &mut dyn Write) -> io::Result<()> {
    let sections = || image.sections().map(|section| (section.address(), section.words()));
    RelocFile::new(image, endian, sections).write(out)
}

/// An `.rsl` file that is yet to be written. Its words stay where they are, and are never all copied.
#[doc(hidden)]
pub struct RelocFile<'a, F> {
    image: &'a Image,
    endian: Endian,
    sections: F,
    /// The chunks up to the first section, and those after the last.
    ends: [Writer; 2],
    bytes: u64,
}

impl<'a, F, S, W> RelocFile<'a, F>
where
    F: Fn() -> S,
    S: Iterator<Item = (u64, W)>,
    W: ExactSizeIterator<Item = u64>,
{
    /// The file of `image`, but with the addresses and words that `sections` gives at each call.
    pub fn new(image: &'a Image, endian: Endian, sections: F) -> Self {
        let section_bytes = |(address, words): (u64, W)| {
            let count = words.len() as u64;
            number_bytes(address) + number_bytes(count) + count * image.word_size().bytes() as u64
        };
        let middle: u64 = sections().map(section_bytes).sum();
        let (mut start, end) = (Writer::default(), chunks_after_words(image));
        if let Some(machine) = image.machine() {
            start.chunk(MACHINE, |out| out.text(machine));
        }
        start.0.extend(WORDS);
        start.number(number_bytes(image.len()) + middle);
        start.number(image.len());
        let bytes = (HEADER_BYTES + start.0.len() + end.0.len() + CHECKSUM_BYTES) as u64 + middle;
        Self { image, endian, sections, ends: [start, end], bytes }
    }

    /// How long the file is.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Writes the file.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (size, mut out) = (self.image.word_size(), Checksummed::after(&[], out));
        let layout = [size.bytes() as u8, u8::from(self.endian == Endian::Big)];
        let header = [&MAGIC[..], &VERSION.to_le_bytes(), &layout, &self.bytes.to_le_bytes()];
        out.write_all(&header.concat())?;
        out.write_all(&self.ends[0].0)?;
        let mut writer = WordWriter::new(size, self.endian, &mut out);
        for (address, words) in (self.sections)() {
            push_number(address, &mut writer.pending);
            push_number(words.len() as u64, &mut writer.pending);
            writer.words(words)?;
        }
        writer.finish()?;
        out.write_all(&self.ends[1].0)?;
        out.finish()
    }
}

fn push_number(mut number: u64, bytes: &mut Vec<u8>) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn number_bytes(number: u64) -> u64 {
    u64::from(number.max(1).ilog2() / 7 + 1)
}

fn chunks_after_words(image: &Image) -> Writer {
    let mut out = Writer::default();
    let symbols = image.symbols();
    out.chunk(SYMBOLS, |out| symbols.iter().for_each(|label| out.symbol(label)));
    if symbols.iter().any(|label| label.data_type().is_some()) {
        out.chunk(TYPES, |out| symbols.iter().for_each(|label| out.data_type(label.data_type())));
    }
    out.chunk(REGISTERS, |out| symbols.registers().iter().for_each(|it| out.symbol(it)));
    out.debug_chunks(symbols.debug_info());
    out.chunk(TRAPS, |out| {
        for trap in &image.traps {
            out.number(trap.address());
            out.number(trap.target);
            out.text(trap.reason());
        }
    });
    if let Some(map) = image.source_map() {
        out.chunk(SOURCE_MAP, |out| out.source_map(map));
    }
    out
}

#[derive(Default)]
pub(super) struct Writer(Vec<u8>);

impl Writer {
    /// An empty chunk is left out.
    pub(super) fn chunk(&mut self, tag: &[u8; 4], fill: impl FnOnce(&mut Self)) {
        let mut content = Self::default();
        fill(&mut content);
        if !content.0.is_empty() {
            self.0.extend(tag);
            self.bytes(&content.0);
        }
    }

    pub(super) fn number(&mut self, number: u64) {
        push_number(number, &mut self.0);
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.0.extend(bytes);
    }

    pub(super) fn text(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    fn symbol(&mut self, symbol: &Symbol) {
        self.number(symbol.address());
        self.text(symbol.name());
    }

    fn site(&mut self, site: Site) {
        let call = site.call.map_or(0, |call| call.0 + 1);
        for number in [site.file.0, site.line, site.column, call] {
            self.number(number.into());
        }
    }

    fn source_map(&mut self, map: &SourceMap) {
        self.number(map.files.len() as u64);
        for file in &map.files {
            self.text(file.name());
            self.text(file.text());
        }
        self.number(map.names.len() as u64);
        map.names.iter().for_each(|name| self.text(name));
        self.number(map.calls.len() as u64);
        for call in &map.calls {
            self.number(call.name.into());
            self.site(call.site);
        }
        let mut end = 0;
        for (addresses, site) in &map.runs {
            self.number(addresses.start - end);
            self.number(addresses.end - addresses.start);
            self.site(*site);
            end = addresses.end;
        }
    }
}
