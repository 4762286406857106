//! Says what is wrong with a text image, and what to try.

use super::tokens::{self, Token, Tokens};
use crate::detect::{SAMPLE_BYTES, is_text};
use crate::{Error, WordSize, decode_text, hex, plain_character};

/// The error for the word at `at` in `text`, which was saved as `file`.
pub(super) fn not_a_number(text: &[u8], at: usize, file: &[u8]) -> Error {
    let sample = &file[..file.len().min(SAMPLE_BYTES)];
    let word = String::from_utf8_lossy(tokens::word_at(text, at));
    let decoded = decode_text(sample);
    // After a byte order mark, the zeros of UTF-16 are no sign of raw words.
    let is_marked = encoding_rs::Encoding::for_bom(sample).is_some();
    let advice = if !is_text(if is_marked { &decoded } else { sample }, &decoded) {
        "this is not text, so try --format raw"
    } else if hex::is_hex(text) {
        "all the words are hex, so try --format hex"
    } else if hex::after_logisim_header(text).is_some() {
        "try --format logisim"
    } else if word.contains(|it| it != ' ' && plain_character(it) == ' ') {
        "take the unusual space out, or type a plain one between two words"
    } else if word.contains('\x1B') {
        "it has a terminal's colour code, so save the plain text"
    } else if word.starts_with(['"', '\'']) {
        "take the quotes out"
    } else {
        "correct it, or start a comment with #"
    };
    error_at(text, at, &format!("is not a decimal or 0x number; {advice}"))
}

/// Notes in `error` whether `file` has the marks of a source, or more words than typing errors
/// would account for.
pub(crate) fn judge(mut error: Error, file: &[u8]) -> Error {
    let Error::Text { may_be_source, .. } = &mut error else { return error };
    let sample = &file[..file.len().min(SAMPLE_BYTES)];
    let text = decode_text(sample);
    let (mut numbers, mut others, mut has_marks) = (0, 0, false);
    for (at, token) in Tokens::new(&text) {
        match token {
            Token::Number(_) => numbers += 1,
            Token::Open { .. } => has_marks |= numbers > 0,
            Token::Bad => {
                others += 1;
                has_marks |= tokens::word_at(&text, at).iter().any(|it| b":?.'\"(@+".contains(it));
            }
            _ => {}
        }
    }
    *may_be_source =
        (has_marks || 4 * others > numbers) && is_text(sample, &text) && !hex::is_hex(&text);
    error
}

/// The size that `text` was most likely made for, given the least that holds it. A program works
/// with larger numbers than it starts with, and runners have 4 or 8 bytes.
pub(super) fn size_to_try(text: &[u8], least: WordSize) -> WordSize {
    let common = WordSize::new(least.bytes().next_power_of_two() as u8).unwrap_or(least);
    if super::shows_word_size(text, least) { least } else { common }
}

pub(super) fn line_at(text: &[u8], at: usize) -> usize {
    let ends_line = |&at: &usize| text[at] == b'\n' || text[at + 1] != b'\n';
    1 + memchr::memchr2_iter(b'\n', b'\r', &text[..at]).filter(ends_line).count()
}

/// Names the size that does for the whole text, so that one retry is enough.
pub(super) fn too_wide(text: &[u8], value: i128, word_size: WordSize) -> String {
    let narrowest = |value| WordSize::all().find(|size| size.encode(value).is_some());
    let Some(mut needed) = narrowest(value) else {
        return "does not fit even the widest word, of 8 bytes".into();
    };
    let mut words = 0;
    for (_, token) in Tokens::new(text) {
        if let Token::Number(value) = token {
            needed = needed.max(narrowest(value).unwrap_or(needed));
            words += 1;
        }
    }
    let needed = needed.max(WordSize::all().find(|size| size.addresses(words)).unwrap_or(needed));
    let needed = size_to_try(text, needed);
    format!("does not fit a {word_size}-byte word; try --word-size {needed}")
}

pub(crate) fn error_at(text: &[u8], at: usize, problem: &str) -> Error {
    const LONGEST_QUOTE: usize = 40;
    let before = &text[..at];
    let line_start = memchr::memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1);
    let column = 1 + String::from_utf8_lossy(&before[line_start..]).chars().count();
    let word = if b",[{(".contains(&text[at]) { &text[at..=at] } else { tokens::word_at(text, at) };
    let quoted = String::from_utf8_lossy(&word[..word.len().min(LONGEST_QUOTE)]);
    let cut = if word.len() > LONGEST_QUOTE { "..." } else { "" };
    let problem = format!("`{}{cut}` {problem}", quoted.escape_debug());
    Error::Text { line: line_at(text, at), column, problem, may_be_source: false }
}

/// Whether `error`, from the start of a text, could be another or none for the whole of it.
pub(crate) fn depends_on_the_rest(error: &Error) -> bool {
    let message = error.to_string();
    message.contains("is never closed") || message.contains("try --word-size")
}

#[test]
fn a_typing_error_in_a_short_utf16_file_is_no_sign_of_raw_words() {
    let file = Vec::from_iter("\u{FEFF}3 4K0\n".encode_utf16().flat_map(u16::to_le_bytes));
    let message = not_a_number(&decode_text(&file), 2, &file).to_string();
    assert!(message.ends_with("correct it, or start a comment with #"), "{message}");
}
