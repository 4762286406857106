//! Files that gzip or xz has packed.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;

use crate::{Error, read_limited};

const GZIP: &[u8] = b"\x1F\x8B\x08";
const XZ: &[u8] = b"\xFD7zXZ\0";

/// Whether a file that starts with `bytes` is packed.
#[doc(hidden)]
pub fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(GZIP) || bytes.starts_with(XZ)
}

/// What is packed in `bytes`, unless that is more than `most_mib` mebibytes.
#[doc(hidden)]
pub fn unpack(bytes: &[u8], most_mib: u32) -> Result<Vec<u8>, Error> {
    let packer = if bytes.starts_with(XZ) { "xz" } else { "gzip" };
    read_limited(unpacker(bytes), most_mib).map_err(|error| match error.kind() {
        ErrorKind::FileTooLarge => Error::UnpacksTooLarge { packer, most_mib },
        ErrorKind::OutOfMemory => error.into(),
        ErrorKind::UnexpectedEof => Error::DamagedPack { packer, problem: "cut short".into() },
        _ => Error::DamagedPack { packer, problem: error.to_string() },
    })
}

/// What is packed in `bytes`, as a stream.
#[doc(hidden)]
pub fn unpacker(bytes: &[u8]) -> Box<dyn Read + '_> {
    match bytes.starts_with(XZ) {
        true => Box::new(XzReader::new(bytes, true)),
        false => Box::new(MultiGzDecoder::new(bytes)),
    }
}

/// The name that the file at `path` had before it was packed.
#[doc(hidden)]
pub fn unpacked_name(path: &Path) -> Cow<'_, Path> {
    let is_packers = |extension| ["gz", "xz"].iter().any(|own| own.eq_ignore_ascii_case(extension));
    match path.extension().and_then(|it| it.to_str()).is_some_and(is_packers) {
        true => path.with_extension("").into(),
        false => path.into(),
    }
}
