//! Text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Drops a byte-order mark and turns UTF-16 and UTF-32 into UTF-8.
///
/// Anything else comes back as it is, so comments in a legacy code page do no harm.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, [u8]> {
    let orders = [u32::from_le_bytes, u32::from_be_bytes];
    if let Some(text) = orders.into_iter().find_map(|order| from_utf_32(bytes, order)) {
        return Cow::Owned(text.into_bytes());
    }
    let (encoding, mark_length) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let body = &bytes[mark_length..];
    if encoding == UTF_8 {
        return Cow::Borrowed(body);
    }
    Cow::Owned(encoding.decode_without_bom_handling(body).0.into_owned().into_bytes())
}

/// Gives nothing unless the first characters are printable and mostly ASCII, as no program's words are.
fn from_utf_32(bytes: &[u8], order: fn([u8; 4]) -> u32) -> Option<String> {
    let characters = || bytes.as_chunks().0.iter().map(|&unit| char::from_u32(order(unit)));
    let head = characters().take(64).collect::<Option<Vec<char>>>()?;
    let is_text = head.len() >= 5
        && head.iter().all(|it| it.is_whitespace() || !it.is_control())
        && 2 * head.iter().filter(|it| it.is_ascii()).count() > head.len();
    let text = characters().map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER));
    is_text.then(|| text.skip_while(|&it| it == '\u{FEFF}').collect())
}

/// In UTF-16, every ASCII character has a zero byte, always on the same side.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let (units, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let little = units.iter().filter(|unit| matches!(unit, [1..0x80, 0])).count();
    let big = units.iter().filter(|unit| matches!(unit, [0, 1..0x80])).count();
    match little.max(big) * 8 > units.len() {
        true if little > big => UTF_16LE,
        true => UTF_16BE,
        false => UTF_8,
    }
}
