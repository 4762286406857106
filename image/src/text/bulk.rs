//! A short cut for what nearly all of a large text image is: short decimal numbers between spaces
//! and line ends. It reads eight bytes at a time.

use crate::Image;

const BATCH_WORDS: usize = 256;
const EACH_BYTE: u64 = u64::from_le_bytes([1; 8]);

pub(super) type Batch = [u64; BATCH_WORDS];
pub(super) const EMPTY_BATCH: Batch = [0; BATCH_WORDS];

/// Appends to `image` the numbers of that kind that `text` starts with, as long as they fit its
/// words, and gives how many bytes they took. `batch` is space to work in.
pub(super) fn append(text: &[u8], image: &mut Image, batch: &mut Batch) -> usize {
    let mut rest = text;
    loop {
        let count = fill(&mut rest, image.word_size().mask(), batch);
        image.push_batch(&batch[..count]);
        if count < BATCH_WORDS {
            return text.len() - rest.len();
        }
        let zeros = 32 * rest.as_chunks().0.iter().take_while(|&bytes| is_zeros(bytes)).count();
        image.push_zeros(zeros as u64);
        rest = &rest[2 * zeros..];
    }
}

/// Moves numbers from `text` to `batch`, and gives how many.
#[inline]
fn fill(text: &mut &[u8], mask: u64, batch: &mut Batch) -> usize {
    let (mut rest, mut count) = (*text, 0);
    while count < BATCH_WORDS {
        let Some(window) = rest.first_chunk::<10>() else { break };
        let (magnitude, digits) = leading_number(&window[..8]);
        if digits > 0 && is_space(window[digits]) && magnitude <= mask {
            batch[count] = magnitude;
            (rest, count) = (&rest[digits + 1..], count + 1);
        } else if is_space(window[0]) {
            rest = &rest[1..];
        } else {
            let (magnitude, digits) = leading_number(&window[1..9]);
            let fits = magnitude <= mask / 2 + 1;
            if !(window[0] == b'-' && digits > 0 && is_space(window[digits + 1]) && fits) {
                break;
            }
            batch[count] = magnitude.wrapping_neg() & mask;
            (rest, count) = (&rest[digits + 2..], count + 1);
        }
    }
    *text = rest;
    count
}

#[inline]
fn is_space(byte: u8) -> bool {
    (byte == b' ') | (byte == b'\n') | (byte == b'\r')
}

/// Whether `bytes` is `0` over and over, each followed by a space or a line end. It has no early
/// way out, so that it compiles to vector instructions.
#[inline]
fn is_zeros(bytes: &[u8; 64]) -> bool {
    let (pairs, _) = bytes.as_chunks::<2>();
    pairs.iter().fold(true, |all, &pair| all & ((pair == *b"0 ") | (pair == *b"0\n")))
}

/// The value of the digits that the eight `bytes` start with, and how many there are.
#[inline]
fn leading_number(bytes: &[u8]) -> (u64, usize) {
    let bytes = bytes.first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
    let values = bytes ^ (EACH_BYTE * u64::from(b'0'));
    // A carry out of a byte spoils only those after it, and that byte is no digit itself.
    let above_nine = (values.wrapping_add(EACH_BYTE * (0x80 - 10)) | values) & (EACH_BYTE * 0x80);
    let digits = above_nine.trailing_zeros() / 8;
    // With the digits at the top, neighbours combine into pairs, then fours, then all eight.
    let values = values.wrapping_shl(64 - 8 * digits);
    let pairs = (values.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, digits as usize)
}
