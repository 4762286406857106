//! The raw reader takes any whole number of words that fits, and they are written back as they were.
#![no_main]

mod images;

use expanse_image::{Endian, Format, Image, WordSize, is_packed};

/// The first byte chooses the word size and the byte order.
fn check(choice: u8, bytes: &[u8]) {
    let size = WordSize::new(1 + choice % 8).unwrap();
    let mut options = images::options(Format::Raw);
    options.word_size = Some(size);
    options.endian = if choice & 8 == 0 { Endian::Little } else { Endian::Big };
    images::now_and_then_check_pieces(bytes, 0, &options);

    let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
    let words = bytes.chunks(size.bytes()).map(|word| match options.endian {
        Endian::Little => word.iter().rev().fold(0, append),
        Endian::Big => word.iter().fold(0, append),
    });
    let fits = (words.len() as u64).checked_sub(1).is_some_and(|last| last <= size.mask());
    let parsed = Image::parse(bytes, &options);
    assert_eq!(parsed.is_ok(), fits && bytes.len().is_multiple_of(size.bytes()));
    if let Ok(image) = parsed {
        assert!(image.words().eq(words));
        assert_eq!(images::written(&image, Format::Raw, options.endian), bytes);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, bytes @ ..] = input
        && !is_packed(bytes)
    {
        check(*choice, bytes);
    }
});
