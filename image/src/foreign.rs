//! Files that might be taken for images, and are something else.

use crate::{Error, decode_text, packed};

const UNPACK: &str =
    "take the image out of it first; only .gz and .xz are unpacked as they are read";
const CONVERT: &str = "convert it with `objcopy -O binary`, and run the result as a .bin file";
const BARE_HEX: &str = "keep only its words, in a .hex file if they are hex, or else a .dec file";
const PLAIN_TEXT: &str = "save its words as plain text";
const FETCH: &str = "download the raw file itself";

/// The bytes at an offset, what they make a file, and what to do.
const MAGIC: [(usize, &[u8], &str, &str); 11] = [
    (0, b"PK\x03\x04", "a zip archive or an office document", UNPACK),
    (4, b"1AY&SY", "packed by bzip2", UNPACK),
    (0, b"\x28\xB5\x2F\xFD", "packed by zstd", UNPACK),
    (0, b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
    (0, b"\x7FELF", "an ELF file", CONVERT),
    (0, b"%PDF-", "a PDF document", PLAIN_TEXT),
    (0, b"{\\rtf", "an RTF document", PLAIN_TEXT),
    (0, b"\x89PNG\r\n", "a picture", "an image, here, is a file of Subleq words"),
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
    (0, b"\0\x05\x16\x07\0\x02", "macOS's note about another file", "use the one without `._`"),
];

/// Refuses a file that starts with `sample`, if that shows it to be in no format of ours.
pub(crate) fn check(sample: &[u8]) -> Result<(), Error> {
    let is_there = |at: usize, magic| sample.get(at..).is_some_and(|it| it.starts_with(magic));
    let by_magic = MAGIC.iter().find(|(at, magic, ..)| is_there(*at, magic));
    let found = by_magic
        .map(|&(.., what, advice)| (what, advice))
        .or(packed::is_packed(sample).then_some(("packed twice", "unpack it once")))
        .or_else(|| in_text(&decode_text(&sample[..sample.len().min(1 << 13)])));
    found.map_or(Ok(()), |(what, advice)| Err(Error::Foreign { what, advice }))
}

fn in_text(text: &[u8]) -> Option<(&'static str, &'static str)> {
    let text = String::from_utf8_lossy(text).to_ascii_lowercase();
    let mut lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let first = lines.clone().next()?;
    let is_hex =
        |digits: &str| digits.len() >= 8 && digits.bytes().all(|it| it.is_ascii_hexdigit());
    let sets =
        |line: &str, key| line.strip_prefix(key).is_some_and(|it| it.trim().starts_with('='));
    if first.strip_prefix(':').is_some_and(is_hex) {
        Some((
            "Intel HEX",
            "convert it with `objcopy -I ihex -O binary`, and run that as a .bin file",
        ))
    } else if first.strip_prefix('s').is_some_and(is_hex) {
        Some(("a file of Motorola S-records", CONVERT))
    } else if first.starts_with("00000000: ") {
        Some(("a hex dump", "turn it back with `xxd -r`, and run the result as a .bin file"))
    } else if first.starts_with("v3.0 hex") {
        Some(("in a format of Logisim-evolution", "save it there as `v2.0 raw`"))
    } else if first.starts_with("<!doctype html") || first.starts_with("<html") {
        Some(("a web page", FETCH))
    } else if lines.clone().any(|line| sets(line, "memory_initialization_radix")) {
        Some(("a Xilinx coefficient file (COE)", BARE_HEX))
    } else if ["width", "depth"].iter().all(|key| lines.clone().any(|line| sets(line, key)))
        && lines.any(|line| line.starts_with("content"))
    {
        Some(("a Quartus memory initialization file (MIF)", BARE_HEX))
    } else {
        None
    }
}
