//! The raw format: bare words.

use std::io::{self, Write};

use crate::image::check_length;
use crate::{Endian, Error, Image, WordSize};

pub(crate) fn parse(bytes: &[u8], word_size: WordSize, endian: Endian) -> Result<Image, Error> {
    let width = word_size.bytes();
    if !bytes.len().is_multiple_of(width) {
        return Err(Error::Truncated { bytes: bytes.len() as u64, word_size });
    }
    let words = bytes.len() / width;
    if !word_size.addresses(words as u64) {
        // A wider word makes the same bytes fewer words, and has to divide them evenly.
        let fits = |size: &WordSize| {
            bytes.len().is_multiple_of(size.bytes())
                && size.addresses((bytes.len() / size.bytes()) as u64)
        };
        if let Some(needed) = WordSize::all().find(fits) {
            return Err(Error::TooLong { words: words as u64, word_size, needed });
        }
        check_length(word_size, words as u64)?;
    }
    Image::from_words(word_size, (0..words).map(|at| endian.read(&bytes[at * width..], word_size)))
}

pub(crate) fn write(image: &Image, endian: Endian, out: &mut dyn Write) -> io::Result<()> {
    const CHUNK_BYTES: usize = 1 << 16;
    let mut chunk = Vec::new();
    for word in image.words() {
        endian.push(word, image.word_size(), &mut chunk);
        if chunk.len() >= CHUNK_BYTES {
            out.write_all(&chunk)?;
            chunk.clear();
        }
    }
    out.write_all(&chunk)
}
