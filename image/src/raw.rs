//! The raw format: bare words.

use std::io::{self, Write};

use crate::image::check_length;
use crate::{Endian, Error, Image, WordSize};

pub(crate) fn parse(bytes: &[u8], word_size: WordSize, endian: Endian) -> Result<Image, Error> {
    let (words, width) = (count_words(bytes.len() as u64, word_size)? as usize, word_size.bytes());
    Image::from_words(word_size, (0..words).map(|at| endian.read(&bytes[at * width..], word_size)))
}

/// As [`parse`], but it frees `bytes` as it goes. If they make no image, they stay.
pub(crate) fn take(bytes: &mut Vec<u8>, word_size: WordSize, endian: Endian) -> Option<Image> {
    const PIECE_WORDS: usize = 1 << 17;
    count_words(bytes.len() as u64, word_size).ok()?;
    let mut pieces = Vec::new();
    for start in (0..bytes.len()).step_by(PIECE_WORDS * word_size.bytes()).rev() {
        pieces.push(parse(&bytes[start..], word_size, endian).ok()?);
        bytes.truncate(start);
        bytes.shrink_to_fit();
    }
    let append = |mut whole: Image, piece| whole.append(piece).ok().map(|()| whole);
    pieces.into_iter().rev().try_fold(Image::new(word_size), append)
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
    write_words(image.words(), image.word_size(), endian, out)
}

/// Writes `words` as a raw image.
#[doc(hidden)]
pub fn write_words(
    words: impl Iterator<Item = u64>,
    size: WordSize,
    endian: Endian,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = WordWriter::new(size, endian, out);
    writer.words(words).and_then(|()| writer.finish())
}

/// Writes words in large batches.
pub(crate) struct WordWriter<'a> {
    size: WordSize,
    endian: Endian,
    pub(crate) pending: Vec<u8>,
    out: &'a mut dyn Write,
}

impl<'a> WordWriter<'a> {
    pub(crate) fn new(size: WordSize, endian: Endian, out: &'a mut dyn Write) -> Self {
        Self { size, endian, pending: Vec::new(), out }
    }

    pub(crate) fn words(&mut self, mut words: impl Iterator<Item = u64>) -> io::Result<()> {
        const BATCH_BYTES: usize = 1 << 16;
        words.try_for_each(|word| {
            self.endian.push(word, self.size, &mut self.pending);
            if self.pending.len() >= BATCH_BYTES {
                self.out.write_all(&self.pending)?;
                self.pending.clear();
            }
            Ok(())
        })
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        self.out.write_all(&self.pending)
    }
}
