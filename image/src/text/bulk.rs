//! A short cut for what nearly all of a large text image is: short decimal numbers, each followed
//! by one space or line end. It reads eight bytes at a time.

use crate::Image;

const BATCH_WORDS: usize = 512;
const EACH_BYTE: u64 = u64::from_le_bytes([1; 8]);

/// Appends to `image` the numbers of that kind that `text` starts with, as long as they fit its
/// words, and gives how many bytes they took. `batch` is empty space to work in.
pub(super) fn append(text: &[u8], image: &mut Image, batch: &mut Vec<u64>) -> usize {
    let (size, mut rest) = (image.word_size(), text);
    loop {
        if batch.len() >= BATCH_WORDS {
            image.push_batch(batch);
            batch.clear();
        }
        let unsigned = rest.strip_prefix(b"-").unwrap_or(rest);
        let Some((&bytes, [_, ..])) = unsigned.split_first_chunk::<8>() else { break };
        let negative = unsigned.len() < rest.len();
        if !negative && matches!(&bytes, b"0 0 0 0 " | b"0 0 0 0\n" | b"0\n0\n0\n0\n") {
            batch.extend([0; 4]);
            rest = &rest[8..];
            continue;
        }
        let (magnitude, digits) = leading_number(bytes);
        let value = if negative { -magnitude } else { magnitude };
        match (digits, unsigned[digits], size.encode(value.into())) {
            (1.., b' ' | b'\n', Some(word)) => batch.push(word),
            _ => break,
        }
        rest = &unsigned[digits + 1..];
    }
    image.push_batch(batch);
    batch.clear();
    text.len() - rest.len()
}

/// The value of the digits that `bytes` starts with, and how many there are.
#[inline]
fn leading_number(bytes: [u8; 8]) -> (i64, usize) {
    let values = u64::from_le_bytes(bytes) ^ (EACH_BYTE * u64::from(b'0'));
    // A carry out of a byte spoils only those after it, and that byte is no digit itself.
    let above_nine = (values.wrapping_add(EACH_BYTE * (0x80 - 10)) | values) & (EACH_BYTE * 0x80);
    let digits = above_nine.trailing_zeros() / 8;
    // With the digits at the top, neighbours combine into pairs, then fours, then all eight.
    let values = values.unbounded_shl(64 - 8 * digits);
    let pairs = (values.wrapping_mul(10) + (values >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    ((fours.wrapping_mul(10_000) + (fours >> 32)) as u32 as i64, digits as usize)
}
