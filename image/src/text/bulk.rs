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
            let zeros =
                4 * rest.as_chunks().0.iter().take_while(|&&bytes| is_four_zeros(bytes)).count();
            image.push_zeros(zeros as u64);
            rest = &rest[2 * zeros..];
        }
        let unsigned = rest.strip_prefix(b"-").unwrap_or(rest);
        let Some((&bytes, [_, ..])) = unsigned.split_first_chunk::<8>() else { break };
        let negative = unsigned.len() < rest.len();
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

/// Whether `bytes` is `0` four times, each followed by a space or a line end.
#[inline]
fn is_four_zeros(bytes: [u8; 8]) -> bool {
    const LINE_END_FOR_SPACE: u64 = (b' ' ^ b'\n') as u64;
    let differences = u64::from_le_bytes(bytes) ^ u64::from_le_bytes(*b"0 0 0 0 ");
    let line_ends = (differences >> 1) & 0x0100_0100_0100_0100;
    differences == line_ends * LINE_END_FOR_SPACE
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
