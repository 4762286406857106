//! Comparing what runners printed, without holding it in memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

/// The CRC-32 of a file.
pub(crate) fn checksum(path: &Path) -> io::Result<u32> {
    let (mut file, mut hasher) = (BufReader::new(File::open(path)?), crc32fast::Hasher::new());
    while let chunk @ [_, ..] = file.fill_buf()? {
        hasher.update(chunk);
        let length = chunk.len();
        file.consume(length);
    }
    Ok(hasher.finalize())
}

/// The offset of the first byte at which the files differ, or at which only one of them ends.
pub(crate) fn first_difference(one: &Path, other: &Path) -> io::Result<Option<u64>> {
    let bytes = |path| File::open(path).map(|file| BufReader::new(file).bytes());
    let (mut one, mut other, mut offset) = (bytes(one)?, bytes(other)?, 0);
    loop {
        match (one.next().transpose()?, other.next().transpose()?) {
            (None, None) => return Ok(None),
            (a, b) if a != b => return Ok(Some(offset)),
            _ => offset += 1,
        }
    }
}

/// The lines near the end of a file, without blank ones and control characters.
pub(crate) fn last_lines(path: &Path) -> io::Result<Vec<String>> {
    const TAIL_BYTES: u64 = 2048;
    let (mut file, mut tail) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
    file.take(TAIL_BYTES).read_to_end(&mut tail)?;
    let text = String::from_utf8_lossy(&tail);
    let lines = text.lines().map(|line| line.replace(char::is_control, " ").trim().to_owned());
    Ok(lines.filter(|line| !line.is_empty()).collect())
}
