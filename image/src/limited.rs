//! Reading a stream that may have no end.

use std::io::{self, ErrorKind, Read};

/// All of `reader`, unless it has more than `most_mib` mebibytes.
pub fn read_limited(mut reader: impl Read, most_mib: u32) -> io::Result<Vec<u8>> {
    let (mut bytes, most_bytes) = (Vec::new(), u64::from(most_mib) << 20);
    (&mut reader).take(most_bytes).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == most_bytes && reader.read(&mut [0])? > 0 {
        let message = format!("it is longer than the limit of {most_mib} MiB");
        return Err(io::Error::new(ErrorKind::FileTooLarge, message));
    }
    Ok(bytes)
}

#[test]
fn the_limit_itself_is_allowed() {
    let read = |bytes| read_limited(io::repeat(7).take(bytes), 1);
    assert_eq!(read(1 << 20).unwrap(), vec![7; 1 << 20]);
    assert_eq!(read(u64::MAX).unwrap_err().to_string(), "it is longer than the limit of 1 MiB");
}
