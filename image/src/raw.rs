//! The raw format: bare words.

use std::io::{self, Write};

use crate::image::check_length;
use crate::{Endian, Error, Image, WordSize};

pub(crate) fn parse(bytes: &[u8], word_size: WordSize, endian: Endian) -> Result<Image, Error> {
    let (words, width) = (count_words(bytes.len() as u64, word_size)? as usize, word_size.bytes());
    Image::from_words(word_size, (0..words).map(|at| endian.read(&bytes[at * width..], word_size)))
}

/// How many words there are in so many `bytes`, if they make an image.
pub(crate) fn count_words(bytes: u64, word_size: WordSize) -> Result<u64, Error> {
    let whole_words = |size: WordSize| {
        let width = size.bytes() as u64;
        bytes.is_multiple_of(width).then_some(bytes / width)
    };
    let words = whole_words(word_size).ok_or(Error::Truncated { bytes, word_size })?;
    if !word_size.addresses(words) {
        // A wider word makes the same bytes fewer words, and has to divide them evenly.
        let fits = |&size: &WordSize| whole_words(size).is_some_and(|words| size.addresses(words));
        if let Some(needed) = WordSize::all().find(fits) {
            return Err(Error::TooLong { words, word_size, needed });
        }
        check_length(word_size, words)?;
    }
    Ok(words)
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
