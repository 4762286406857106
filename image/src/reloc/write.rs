//! Writes an `.rsl` file.

use std::io::{self, Write};

use super::{
    CHECKSUM_BYTES, HEADER_BYTES, MACHINE, MAGIC, REGISTERS, SOURCE_MAP, SYMBOLS, TRAPS, TYPES,
    VERSION, WORDS,
};
use crate::{Endian, Image, Site, SourceMap, Symbol};

pub(crate) fn write(image: &Image, endian: Endian, out: &mut dyn Write) -> io::Result<()> {
    let chunks = chunks(image, endian).0;
    let mut header = MAGIC.to_vec();
    header.extend(VERSION.to_le_bytes());
    header.extend([image.word_size().bytes() as u8, u8::from(endian == Endian::Big)]);
    header.extend(((HEADER_BYTES + chunks.len() + CHECKSUM_BYTES) as u64).to_le_bytes());
    let mut checksum = crc32fast::Hasher::new();
    for part in [header, chunks] {
        checksum.update(&part);
        out.write_all(&part)?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())
}

fn chunks(image: &Image, endian: Endian) -> Writer {
    let mut out = Writer::default();
    if let Some(machine) = image.machine() {
        out.chunk(MACHINE, |out| out.text(machine));
    }
    out.chunk(WORDS, |out| {
        out.number(image.len());
        for section in image.sections() {
            out.number(section.address());
            out.number(section.words().len() as u64);
            section.words().for_each(|word| endian.push(word, image.word_size(), &mut out.0));
        }
    });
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

    pub(super) fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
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
