//! Whatever the raw reader accepts is written back as the same bytes.
#![no_main]

use expanse_image::{Endian, Format, Image, LoadOptions, WordSize};

libfuzzer_sys::fuzz_target!(|input: (u8, bool, &[u8])| {
    let (size, big_endian, bytes) = input;
    let mut options = LoadOptions::default();
    options.format = Some(Format::Raw);
    options.word_size = WordSize::all().nth(usize::from(size % 8));
    options.endian = if big_endian { Endian::Big } else { Endian::Little };
    if let Ok(image) = Image::parse(bytes, &options) {
        let mut written = Vec::new();
        image.write(Format::Raw, options.endian, &mut written).unwrap();
        assert_eq!(written, bytes);
    }
});
