//! What the targets for the readers of images and snapshots share.
#![allow(dead_code, reason = "each target uses a part")]

#[path = "../scratch/mod.rs"]
mod scratch;

use expanse_image::{Endian, Error, Format, Image, LoadOptions, WordSize};

const CHECKSUM_BYTES: usize = 4;
const RSL_LENGTH: std::ops::Range<usize> = 12..20;

/// Words with their addresses.
type Cells = Vec<(u64, u64)>;

/// Puts the checksum of a file's other bytes in its last four.
pub fn repair_checksum(file: &mut [u8]) {
    if let Some((content, checksum)) = file.split_last_chunk_mut::<CHECKSUM_BYTES>() {
        *checksum = crc32fast::hash(content).to_le_bytes();
    }
}

/// Makes an `.rsl` file's length and checksum right, so that the reader goes on to its chunks.
pub fn repair_rsl(file: &mut [u8]) {
    let length = file.len() as u64;
    if let Some(field) = file.get_mut(RSL_LENGTH) {
        field.copy_from_slice(&length.to_le_bytes());
    }
    repair_checksum(file);
}

pub fn written(image: &Image, format: Format, endian: Endian) -> Vec<u8> {
    let mut file = Vec::new();
    image.write(format, endian, &mut file).unwrap();
    file
}

pub fn options(format: Format) -> LoadOptions {
    let mut options = LoadOptions::default();
    options.format = Some(format);
    options
}

/// The words that are not zero.
pub fn cells(image: &Image) -> Cells {
    let sections = image.sections();
    let cells = sections.flat_map(|section| (section.address()..=u64::MAX).zip(section.words()));
    cells.filter(|&(_, word)| word != 0).collect()
}

pub fn assert_same(left: &Image, right: &Image) {
    assert_eq!((left.word_size(), left.len()), (right.word_size(), right.len()));
    assert_eq!(cells(left), cells(right));
    assert_eq!(left.machine(), right.machine());
    assert_eq!(left.symbols(), right.symbols());
    assert_eq!(left.traps(), right.traps());
    assert_eq!(left.source_map(), right.source_map());
}

/// Looks up all that the image holds, as the tools do.
pub fn consult(image: &Image) {
    let size = image.word_size();
    assert!(image.len() - 1 <= size.mask());
    assert!(cells(image).iter().all(|&(at, word)| at < image.len() && word <= size.mask()));
    for symbol in image.symbols().iter() {
        assert!(image.symbols().address_of(symbol.name()).is_some());
        let nearest = image.symbols().at_or_before(symbol.address()).unwrap();
        assert_eq!(nearest.address(), symbol.address());
    }
    assert!(image.traps().iter().all(|trap| image.trap_at(trap.address()).is_some()));
    let Some(map) = image.source_map() else { return };
    for (addresses, location) in map.runs() {
        assert_eq!(map.locate(addresses.end - 1).unwrap().to_string(), location.to_string());
        let callers = location.calls().map(|(_, caller)| caller);
        assert!(callers.chain([location]).all(|location| !location.text().contains('\n')));
    }
}

/// The error as its message, so that two results can be compared.
pub fn gist(result: Result<Image, Error>) -> Result<(WordSize, u64, Cells), String> {
    let image = result.map_err(|error| error.to_string())?;
    Ok((image.word_size(), image.len(), cells(&image)))
}

/// A large file is read in pieces of a mebibyte. This puts `content` across the end of the first,
/// with `filler` around it, and checks that it reads as it does whole. That is slow, so only a few
/// inputs get it, by a choice that the fuzzer cannot steer.
pub fn now_and_then_check_pieces(content: &[u8], filler: u8, options: &LoadOptions) {
    const PIECE_BYTES: usize = 1 << 20;
    const ONE_IN: usize = 2000;
    let hash = crc32fast::hash(content) as usize;
    if !hash.is_multiple_of(ONE_IN) {
        return;
    }
    let mut bytes = vec![filler; PIECE_BYTES - hash / ONE_IN % (content.len() + 1)];
    bytes.extend(content);
    let word_bytes = options.word_size.unwrap_or_default().bytes();
    bytes.resize((bytes.len() + PIECE_BYTES + 1).next_multiple_of(word_bytes), filler);
    let loaded = scratch::with_file(&bytes, |path| Image::load(path, options));
    assert_eq!(gist(loaded), gist(Image::parse(&bytes, options)));
}
