//! Reads an `.rsl` file. No count in it is trusted: memory grows only with bytes actually read.

use super::{
    CHECKSUM_BYTES, HEADER_BYTES, MACHINE, MAGIC, REGISTERS, SOURCE_MAP, SYMBOLS, TRAPS, TYPES,
    VERSION, WORDS,
};
use crate::debug_info::{DataType, DebugInfo};
use crate::image::check_length;
use crate::{
    CallId, Endian, Error, FileId, Image, Site, SourceMap, Symbol, SymbolKind, Symbols, Trap,
    WordSize,
};

const CUT_SHORT: &str = "it is cut short";

pub(crate) fn parse(bytes: &[u8]) -> Result<Image, Error> {
    if !bytes.starts_with(MAGIC) {
        return Err(if MAGIC.starts_with(bytes) { damaged(CUT_SHORT) } else { Error::NotReloc });
    }
    let mut header = Reader(&bytes[MAGIC.len()..]);
    let short = |_| damaged(CUT_SHORT);
    let version = u16::from_le_bytes(header.array().map_err(short)?);
    if version > VERSION {
        return Err(Error::NewerReloc { version, supported: VERSION });
    }
    let [word_size, byte_order] = header.array().map_err(short)?;
    let length = u64::from_le_bytes(header.array().map_err(short)?);
    if (bytes.len() as u64) < length || bytes.len() < HEADER_BYTES + CHECKSUM_BYTES {
        return Err(damaged(CUT_SHORT));
    }
    if bytes.len() as u64 > length {
        return Err(damaged("it is longer than its header says"));
    }
    let (content, checksum) = bytes.split_at(bytes.len() - CHECKSUM_BYTES);
    if crc32fast::hash(content).to_le_bytes() != checksum {
        return Err(damaged("its checksum does not match"));
    }
    let (Some(word_size), 0 | 1, 1..) = (WordSize::new(word_size), byte_order, version) else {
        return Err(damaged("its header is not valid"));
    };
    let endian = if byte_order == 1 { Endian::Big } else { Endian::Little };
    chunks(Reader(&content[HEADER_BYTES..]), word_size, endian)
}

fn chunks(mut file: Reader, word_size: WordSize, endian: Endian) -> Result<Image, Error> {
    let mut image = Image::new(word_size);
    let (mut labels, mut registers) = (Vec::<Symbol>::new(), Vec::new());
    let (mut types, mut debug_info) = (Vec::<Option<DataType>>::new(), DebugInfo::default());
    while !file.0.is_empty() {
        let tag = file.array()?;
        let mut chunk = Reader(file.counted(1)?);
        match &tag {
            MACHINE => image.set_machine(chunk.text()?),
            WORDS => chunk.words(&mut image, endian)?,
            SYMBOLS => labels = chunk.each(Reader::symbol)?,
            TYPES => types = chunk.each(Reader::data_type)?,
            REGISTERS => registers = chunk.each(Reader::symbol)?,
            TRAPS => {
                image.traps = chunk
                    .each(|chunk| Ok(Trap::new(chunk.number()?, chunk.number()?, chunk.text()?)))?
            }
            SOURCE_MAP => image.set_source_map(chunk.source_map()?),
            // Later releases may add chunks that a reader can do without.
            _ => chunk.debug_chunk(&tag, &mut debug_info)?,
        }
    }
    for (label, data_type) in labels.iter_mut().zip(types) {
        label.kind = data_type.map_or(SymbolKind::Label, SymbolKind::Data);
    }
    let registers = registers.into_iter().map(|it| it.of_kind(SymbolKind::Register));
    let symbols: Symbols = labels.into_iter().chain(registers).collect();
    image.set_symbols(symbols.with_debug_info(debug_info));
    Ok(image)
}

fn damaged(problem: &'static str) -> Error {
    Error::DamagedReloc { problem }
}

pub(super) fn malformed() -> Error {
    damaged("a chunk is malformed")
}

pub(super) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (array, rest) = self.0.split_first_chunk().ok_or_else(malformed)?;
        self.0 = rest;
        Ok(*array)
    }

    pub(super) fn number<T: TryFrom<u128>>(&mut self) -> Result<T, Error> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let [byte] = self.array()?;
            number |= u128::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return number.try_into().map_err(|_| malformed());
            }
        }
        Err(malformed())
    }

    /// A count, then the bytes of that many items.
    pub(super) fn counted(&mut self, item_bytes: usize) -> Result<&'a [u8], Error> {
        let length = self.number::<usize>()?.saturating_mul(item_bytes);
        self.0.split_off(..length).ok_or_else(malformed)
    }

    pub(super) fn text(&mut self) -> Result<&'a str, Error> {
        str::from_utf8(self.counted(1)?).map_err(|_| malformed())
    }

    /// Items up to the end of the chunk.
    pub(super) fn each<T, C: FromIterator<T>>(
        &mut self,
        item: impl Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<C, Error> {
        std::iter::from_fn(|| (!self.0.is_empty()).then(|| item(self))).collect()
    }

    fn words(&mut self, image: &mut Image, endian: Endian) -> Result<(), Error> {
        let size = image.word_size();
        let length: u64 = self.number()?;
        while !self.0.is_empty() {
            let address = self.number()?;
            let bytes = self.counted(size.bytes())?;
            let starts = (0..bytes.len()).step_by(size.bytes());
            let words = starts.map(|at| endian.read(&bytes[at..], size));
            image.push_section(address, words).map_err(|_| malformed())?;
        }
        image.push_zeros(length.checked_sub(image.len()).ok_or_else(malformed)?);
        check_length(size, length).map_err(|_| malformed())
    }

    fn symbol(&mut self) -> Result<Symbol, Error> {
        let address = self.number()?;
        Ok(Symbol::new(self.text()?, address))
    }

    fn site(&mut self, map: &SourceMap) -> Result<Site, Error> {
        let (file, line, column) = (FileId(self.number()?), self.number()?, self.number()?);
        let site = Site::new(file, line, column, self.number::<u32>()?.checked_sub(1).map(CallId));
        if map.owns(site) { Ok(site) } else { Err(malformed()) }
    }

    fn source_map(&mut self) -> Result<SourceMap, Error> {
        let mut map = SourceMap::default();
        for _ in 0..self.number::<u32>()? {
            map.add_file(self.text()?, self.text()?);
        }
        let names: Vec<&str> =
            (0..self.number::<u32>()?).map(|_| self.text()).collect::<Result<_, _>>()?;
        for _ in 0..self.number::<u32>()? {
            let name = names.get(self.number::<usize>()?).ok_or_else(malformed)?;
            let site = self.site(&map)?;
            map.add_call(name, site);
        }
        while !self.0.is_empty() {
            let start = map.end().checked_add(self.number()?).ok_or_else(malformed)?;
            let end = start.checked_add(self.number()?).ok_or_else(malformed)?;
            let site = self.site(&map)?;
            map.add_words(start..end, site);
        }
        Ok(map)
    }
}
