//! Tells the formats apart when no flag says which a file is in.

use std::path::Path;

use crate::text::{DOS_END_OF_FILE, Token, Tokens};
use crate::typography::plain_text;
use crate::{Error, Format, decode_text, foreign, hex, reloc};

pub(crate) const SAMPLE_BYTES: usize = 1 << 18;
const ESCAPE: char = '\x1B';

/// The format of `bytes`, which are from a file called `name`.
pub(crate) fn format_of(bytes: &[u8], name: &Path) -> Result<Format, Error> {
    // Half the magic is enough, so that a file with mangled line ends is refused and not run.
    if bytes.starts_with(&reloc::MAGIC[..4]) {
        return Ok(Format::Reloc);
    }
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    foreign::check(sample)?;
    let text = decode_text(sample);
    if hex::after_logisim_header(&plain_text(&text)).is_some() {
        return Ok(Format::Logisim);
    }
    Ok(match Format::from_extension(name) {
        Some(format @ (Format::Text | Format::Reloc)) => format,
        _ if !is_text(sample, &text) => Format::Raw,
        Some(Format::Hex) if hex::is_binary_digits(&text) => {
            return Err(Error::Foreign {
                what: "binary digits, for Verilog's $readmemb",
                advice: "write its words in hex; if they are hex already, pass --format hex",
            });
        }
        Some(Format::Hex) if hex::is_hex(&text) || !has_signs_or_prefixes(&text) => Format::Hex,
        _ => Format::Text,
    })
}

/// Whether `text` has a number that only the text format can spell.
fn has_signs_or_prefixes(text: &[u8]) -> bool {
    let text = plain_text(text);
    Tokens::new(&text).any(|(at, token)| {
        matches!(token, Token::Number(_)) && matches!(text[at..], [b'-', ..] | [_, b'x' | b'X', ..])
    })
}

/// Whether `sample`, which decodes to `text`, is more like text than like raw words.
pub(crate) fn is_text(sample: &[u8], text: &[u8]) -> bool {
    if starts_as_text(sample, text) {
        return true;
    }
    let controls = text.iter().filter(|b| b.is_ascii_control() && !b.is_ascii_whitespace()).count()
        - usize::from(text.ends_with(&[DOS_END_OF_FILE]));
    if controls * 20 > text.len() {
        return false;
    }
    let (mut numbers, mut others) = (0, 0);
    for (_, token) in Tokens::new(text) {
        match token {
            Token::Number(_) => numbers += 1,
            Token::Bad => others += 1,
            _ => {}
        }
    }
    // A few small 16-bit words can spell a number in UTF-16, so that takes a whole instruction.
    let maybe_words = sample.contains(&0);
    let mostly_numbers = numbers > others && (numbers >= 3 || !maybe_words);
    let legible = controls == 0 && !maybe_words && (numbers > 0 || str::from_utf8(text).is_ok());
    mostly_numbers || legible
}

/// A program's first words always have a small address or a -1 among them, which no text has.
fn starts_as_text(sample: &[u8], text: &[u8]) -> bool {
    const CHARACTERS: usize = 64;
    const FEWEST: usize = 8;
    let start = &text[..text.len().min(4 * CHARACTERS)];
    let lossy = String::from_utf8_lossy(start);
    let head: Vec<char> = lossy.trim_end_matches(['\0', '\x1A']).chars().take(CHARACTERS).collect();
    let is_binary =
        |&it: &char| it == '\u{FFFF}' || it.is_control() && !it.is_whitespace() && it != ESCAPE;
    let is_mostly_ascii = 2 * head.iter().filter(|it| it.is_ascii()).count() >= head.len();
    let is_marked = encoding_rs::Encoding::for_bom(sample).is_some();
    head.len() >= FEWEST
        && !head.iter().any(is_binary)
        && !start.contains(&0xFF)
        && (is_mostly_ascii || is_marked)
}
