//! A file that gzip or xz may have packed is clearly refused, or loads as what it unpacks to.
#![no_main]

mod images;

use expanse_image::{Image, LoadOptions, is_packed, unpack};

const MOST_MIB: u32 = 1;
const XZ_FLAGS: std::ops::Range<usize> = 6..12;

/// Makes the checksums of an xz file's first two headers right, so that the reader goes on.
fn repair_xz(file: &mut [u8]) -> Option<()> {
    images::repair_checksum(file.get_mut(XZ_FLAGS)?);
    let block = &mut file[XZ_FLAGS.end..];
    let header_bytes = 4 * (usize::from(*block.first()?) + 1);
    block.get_mut(..header_bytes).map(images::repair_checksum)
}

fn check(file: &[u8]) {
    let load = |bytes| images::gist(Image::parse(bytes, &LoadOptions::default()));
    match unpack(file, MOST_MIB) {
        // A count in a Logisim image can ask for a gibibyte.
        Ok(content) if is_packed(&content) || content.contains(&b'*') => {}
        Ok(content) => assert_eq!(load(file), load(&content)),
        Err(error) => assert!(["gzip", "xz"].iter().any(|it| error.to_string().contains(it))),
    }
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if is_packed(file) {
        let mut file = file.to_vec();
        if file.starts_with(b"\xFD") {
            repair_xz(&mut file);
        }
        check(&file);
    }
});
