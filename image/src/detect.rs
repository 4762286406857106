//! Tells the formats apart when no flag says which a file is in.

use crate::text::{DOS_END_OF_FILE, Token, Tokens};
use crate::{Format, decode_text, reloc};

pub(crate) const SAMPLE_BYTES: usize = 1 << 18;

/// The format of `bytes`, given the one that the file's extension stands for.
pub(crate) fn format_of(bytes: &[u8], by_extension: Option<Format>) -> Format {
    // Half the magic is enough, so that a file with mangled line ends is refused and not run.
    if bytes.starts_with(&reloc::MAGIC[..4]) {
        return Format::Reloc;
    }
    if let Some(format @ (Format::Text | Format::Reloc)) = by_extension {
        return format;
    }
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let text = decode_text(sample);
    let controls = text.iter().filter(|b| b.is_ascii_control() && !b.is_ascii_whitespace()).count()
        - usize::from(text.ends_with(&[DOS_END_OF_FILE]));
    if controls * 20 > text.len() {
        return Format::Raw;
    }
    let (mut numbers, mut others) = (0, 0);
    for (_, token) in Tokens::new(&text) {
        match token {
            Token::Number(_) => numbers += 1,

            Token::Bad => others += 1,
            _ => {}
        }
    }
    // A few small 16-bit words can spell a number in UTF-16, so that takes a whole instruction.
    let maybe_words = sample.contains(&0);
    let mostly_numbers = numbers > others && (numbers >= 3 || !maybe_words);
    let legible = controls == 0 && !maybe_words && (numbers > 0 || str::from_utf8(&text).is_ok());
    if mostly_numbers || (legible && by_extension.is_none()) { Format::Text } else { Format::Raw }
}
