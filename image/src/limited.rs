//! Reading a stream that may have no end.

use std::fs::File;
use std::io::{self, ErrorKind, Read};

/// All of `reader`, unless it has more than `most_mib` mebibytes.
pub fn read_limited(mut reader: impl Read, most_mib: u32) -> io::Result<Vec<u8>> {
    let (mut bytes, most_bytes) = (Vec::new(), u64::from(most_mib) << 20);
    // Asked for more at once, `read_to_end` writes zeros all over the spare capacity.
    for _ in 0..most_mib {
        if (&mut reader).take(1 << 20).read_to_end(&mut bytes)? < 1 << 20 {
            break;
        }
    }
    if bytes.len() as u64 == most_bytes && reader.read(&mut [0])? > 0 {
        return Err(too_long(most_mib));
    }
    Ok(bytes)
}

/// The same, but a file that is known to be too long is not read at all.
#[doc(hidden)]
pub fn read_file_limited(file: File, most_mib: u32) -> io::Result<Vec<u8>> {
    check_file_size(file.metadata()?.len(), most_mib)?;
    read_limited(file, most_mib)
}

/// Fails as [`read_limited`] would on so many `bytes`.
#[doc(hidden)]
pub fn check_file_size(bytes: u64, most_mib: u32) -> io::Result<()> {
    if bytes > u64::from(most_mib) << 20 { Err(too_long(most_mib)) } else { Ok(()) }
}

fn too_long(most_mib: u32) -> io::Error {
    let message = format!("it is longer than the limit of {most_mib} MiB");
    io::Error::new(ErrorKind::FileTooLarge, message)
}

#[test]
fn the_limit_itself_is_allowed() {
    let read = |bytes| read_limited(io::repeat(7).take(bytes), 1);
    assert_eq!(read(1 << 20).unwrap(), vec![7; 1 << 20]);
    assert_eq!(read(u64::MAX).unwrap_err().to_string(), "it is longer than the limit of 1 MiB");
}
