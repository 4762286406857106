//! Whatever the `.rsl` reader accepts can be consulted, and is the same when written and read again.
#![no_main]

mod images;

use expanse_image::{Endian, Format, Image};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut repaired = file.to_vec();
    images::repair_rsl(&mut repaired);
    let options = images::options(Format::Reloc);
    for file in [file, &repaired] {
        let Ok(image) = Image::parse(file, &options) else { continue };
        images::consult(&image);
        for endian in [Endian::Little, Endian::Big] {
            let again = Image::parse(&images::written(&image, Format::Reloc, endian), &options);
            images::assert_same(&again.unwrap(), &image);
        }
    }
});
