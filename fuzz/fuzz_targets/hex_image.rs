//! Whatever a hex reader accepts is the same when written in either hex format and read again.
#![no_main]

mod images;

use expanse_image::{Endian, Format, Image, WordSize};

/// A few bytes can ask for any number of words, each of which would have to be written out.
const MOST_WORDS: u64 = 1 << 12;
const FORMATS: [Format; 2] = [Format::Hex, Format::Logisim];

/// The first byte chooses the word size, or none, and the format.
fn check(choice: u8, text: &[u8]) {
    let mut options = images::options(FORMATS[usize::from(choice >> 7)]);
    options.word_size = WordSize::new(choice % 9);
    let has_a_long_count =
        text.windows(6).any(|it| matches!(it, [.., b'0'..=b'9', b'*']) && it[0].is_ascii_digit());
    if has_a_long_count {
        return;
    }
    let Ok(image) = Image::parse(text, &options) else { return };
    images::consult(&image);
    options.word_size = Some(image.word_size());
    for format in FORMATS.into_iter().filter(|_| image.len() <= MOST_WORDS) {
        options.format = Some(format);
        let again = Image::parse(&images::written(&image, format, Endian::Little), &options);
        images::assert_same(&again.unwrap(), &image);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, text @ ..] = input {
        check(*choice, text);
    }
});
