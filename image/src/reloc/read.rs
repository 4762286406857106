//! Reads an `.rsl` file. No count in it is trusted: memory grows only with bytes actually read.

use std::io::{self, BufReader, Read};

use super::{
    CHECKSUM_BYTES, HEADER_BYTES, MACHINE, MAGIC, REGISTERS, SOURCE_MAP, SYMBOLS, TRAPS, TYPES,
    VERSION, WORDS,
};
use crate::debug_info::{DataType, DebugInfo};
use crate::image::{check_length, checked_end};
use crate::{
    CallId, Checksummed, Endian, Error, FileId, Image, Section, Site, SourceMap, Symbol,
    SymbolKind, Symbols, Trap, WordSize,
};

const CUT_SHORT: &str = "it is cut short";
const PIECE_WORDS: u64 = 1 << 16;

/// Takes the words of a file in address order, a part of a section at a time.
type Taker<'a> = &'a mut dyn FnMut(&Section);

pub(crate) fn parse(mut bytes: &[u8]) -> Result<Image, Error> {
    read_reloc(&mut bytes, None)
}

/// Fails if a file of this version, which begins with `start`, cannot have so many `bytes`.
pub(crate) fn check_size(start: &[u8], bytes: u64) -> Result<(), Error> {
    let header = start.get(..HEADER_BYTES).and_then(|header| header.strip_prefix(MAGIC));
    let header = header.filter(|header| header.starts_with(&VERSION.to_le_bytes()));
    match header.and_then(<[u8]>::last_chunk).map(|length| u64::from_le_bytes(*length)) {
        Some(length) if length > bytes => Err(damaged(CUT_SHORT)),
        Some(length) if length < bytes => Err(damaged("it is longer than its header says")),
        _ => Ok(()),
    }
}

/// Reads the `.rsl` file that is all of `file`. With a `taker`, the image is left with no sections,
/// and the words go there, before it is known whether the file is sound.
#[doc(hidden)]
pub fn read_reloc(file: &mut dyn Read, taker: Option<Taker>) -> Result<Image, Error> {
    let mut start = Vec::new();
    file.take(HEADER_BYTES as u64).read_to_end(&mut start)?;
    let Some(mut header) = start.strip_prefix(MAGIC).map(Reader) else {
        return Err(if MAGIC.starts_with(&start) { damaged(CUT_SHORT) } else { Error::NotReloc });
    };
    let short = |_| damaged(CUT_SHORT);
    let version = u16::from_le_bytes(header.array().map_err(short)?);
    if version > VERSION {
        return Err(Error::NewerReloc { version, supported: VERSION });
    }
    let [word_size, byte_order] = header.array().map_err(short)?;
    let length = u64::from_le_bytes(header.array().map_err(short)?);
    let length = length.saturating_sub((HEADER_BYTES + CHECKSUM_BYTES) as u64);
    let mut file = Checksummed::after(&start, file);
    let mut content = BufReader::new((&mut file).take(length));
    let image = match (WordSize::new(word_size), byte_order, version) {
        (Some(size), 0, 1..) => chunks(&mut content, size, Endian::Little, taker),
        (Some(size), 1, 1..) => chunks(&mut content, size, Endian::Big, taker),
        _ => Err(damaged("its header is not valid")),
    };
    // A wrong length or checksum explains whatever else is wrong.
    io::copy(&mut content, &mut io::sink())?;
    file.check_end().map_err(damaged)?;
    image
}

fn chunks(
    file: &mut impl Read,
    word_size: WordSize,
    endian: Endian,
    mut taker: Option<Taker>,
) -> Result<Image, Error> {
    let mut image = Image::new(word_size);
    let (mut labels, mut registers) = (Vec::<Symbol>::new(), Vec::new());
    let (mut types, mut debug_info) = (Vec::<Option<DataType>>::new(), DebugInfo::default());
    let (mut tag, mut bytes) = ([0; 4], Vec::new());
    while file.read(&mut tag[..1])? > 0 {
        file.read_exact(&mut tag[1..]).map_err(|_| malformed())?;
        let length = number(file)?;
        if tag == *WORDS {
            words(&mut file.take(length), &mut image, endian, &mut taker)?;
            continue;
        }
        read_exactly(file, length, &mut bytes)?;
        let mut chunk = Reader(&bytes);
        match &tag {
            MACHINE => image.set_machine(chunk.text()?),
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

fn words(
    chunk: &mut io::Take<impl Read>,
    image: &mut Image,
    endian: Endian,
    taker: &mut Option<Taker>,
) -> Result<(), Error> {
    let (size, length) = (image.word_size(), number::<u64>(chunk)?);
    let mut piece = Section { address: 0, word_size: size, little_endian_words: Vec::new() };
    while chunk.limit() > 0 {
        let (mut address, count) = (number::<u64>(chunk)?, number(chunk)?);
        let end = checked_end(size, address, count).map_err(|_| malformed())?;
        image.push_zeros(address.checked_sub(image.len()).ok_or_else(malformed)?);
        loop {
            let count = if taker.is_some() { PIECE_WORDS.min(end - address) } else { count };
            let bytes = &mut piece.little_endian_words;
            read_exactly(chunk, count.saturating_mul(size.bytes() as u64), bytes)?;
            if endian == Endian::Big {
                bytes.chunks_exact_mut(size.bytes()).for_each(<[u8]>::reverse);
            }
            (piece.address, address) = (address, address + count);
            match taker {
                Some(take) => take(&piece),
                None => image.sections.push(Section {
                    little_endian_words: std::mem::take(&mut piece.little_endian_words),
                    ..piece
                }),
            }
            if address == end {
                break;
            }
        }
        image.push_zeros(count);
    }
    image.push_zeros(length.checked_sub(image.len()).ok_or_else(malformed)?);
    check_length(size, length).map_err(|_| malformed())
}

fn read_exactly(file: &mut impl Read, length: u64, bytes: &mut Vec<u8>) -> Result<(), Error> {
    bytes.clear();
    let read = file.take(length).read_to_end(bytes)?;
    if read as u64 == length { Ok(()) } else { Err(malformed()) }
}

fn number<T: TryFrom<u128>>(file: &mut impl Read) -> Result<T, Error> {
    let (mut number, mut byte) = (0, [0]);
    for shift in (0..64).step_by(7) {
        file.read_exact(&mut byte).map_err(|_| malformed())?;
        number |= u128::from(byte[0] & 0x7F) << shift;
        if byte[0] < 0x80 {
            return number.try_into().map_err(|_| malformed());
        }
    }
    Err(malformed())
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
        number(&mut self.0)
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
