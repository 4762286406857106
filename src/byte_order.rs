//! Notices a raw image that was read in the wrong byte order.
//!
//! Such an image may fault at once, but with 2-byte words it is as likely to loop for good. So the
//! hint comes before the run.

use expanse_image::{Endian, Image};

/// Code comes first in nearly every image, and most of its words are addresses inside the image.
const SAMPLE_WORDS: usize = 3000;

/// What to try, if `image`, read as `endian`, makes far more sense with its bytes swapped.
pub(crate) fn hint(image: &Image, endian: Endian) -> Option<String> {
    let size = image.word_size();
    let is_plausible = |word: u64| word < image.len() || word >= size.mask() - 1;
    let (mut only_as_read, mut only_swapped) = (0, 0);
    for (address, word) in image.words().take(SAMPLE_WORDS).enumerate() {
        match (is_plausible(word), is_plausible(word.swap_bytes() >> (64 - size.bits()))) {
            (true, false) if address < 3 => return None,
            (true, false) => only_as_read += 1,
            (false, true) => only_swapped += 1,
            _ => {}
        }
    }
    let other = match endian {
        Endian::Little => "--endian big, or --machine asa if asa made it",
        Endian::Big => "--endian little (--machine asa reads big-endian unless told otherwise)",
    };
    (only_swapped > 4 * only_as_read).then(|| format!("looks byte-swapped; try {other}"))
}
