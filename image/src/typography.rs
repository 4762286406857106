//! The characters that web pages and word processors put in place of plain ones.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;

/// The plain space, minus or quote that `found` stands for, or else itself.
#[doc(hidden)]
#[inline]
pub fn plain_character(found: char) -> char {
    match found {
        '\0'..='\x7F' => found,
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{FE63}' | '\u{FF0D}' => '-',
        '\u{2018}' | '\u{2019}' => '\'',
        '\u{201C}'..='\u{201E}' => '"',
        '\u{FF0C}' => ',',
        '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}' => ' ',
        _ if found.is_whitespace() => ' ',
        _ => found,
    }
}

/// `text` with each such character made plain, and everything at its old line and column.
pub(crate) fn plain_text(text: &[u8]) -> Cow<'_, [u8]> {
    if text.is_ascii() {
        return text.into();
    }
    let text = str::from_utf8(text)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(text).0, Cow::Borrowed);
    let keeps_spaces = only_groups_thousands(&text);
    let plain = |(at, found)| match keeps_spaces && is_among_digits(&text, at, found) {
        true => found,
        false => plain_character(found),
    };
    text.char_indices().map(plain).collect::<String>().into_bytes().into()
}

fn is_among_digits(text: &str, at: usize, found: char) -> bool {
    let is_digit = |it: char| it.is_ascii_digit();
    !found.is_ascii()
        && found.is_whitespace()
        && text[..at].ends_with(is_digit)
        && text[at + found.len_utf8()..].starts_with(is_digit)
}

/// Whether each unusual space between digits has three after it. It may then be inside a number,
/// so it is left to be refused.
fn only_groups_thousands(text: &str) -> bool {
    let mut spaces = text.char_indices().filter(|&(at, found)| is_among_digits(text, at, found));
    spaces.all(|(at, _)| text[at..].chars().skip(1).take_while(char::is_ascii_digit).count() == 3)
}
