//! What the languages' numbers and strings have in common. Each language takes its own few of the
//! prefixes and escapes.

/// The digits of `number` and their radix, where `0` and one of `letters` makes a prefix.
pub(crate) fn split_radix<'a>(number: &'a str, letters: &str) -> (&'a str, u32) {
    let letter = match number.as_bytes() {
        [b'0', letter, ..] if letters.as_bytes().contains(letter) => letter.to_ascii_lowercase(),
        _ => return (number, 10),
    };
    match letter {
        b'b' => (&number[2..], 2),
        b'o' => (&number[2..], 8),
        _ => (&number[2..], 16),
    }
}

/// The byte that a backslash and `letter` stand for, if that is one of `letters`.
pub(crate) fn escaped(letter: u8, letters: &str) -> Option<u8> {
    letters.as_bytes().contains(&letter).then_some(match letter {
        b'0' => 0,
        b'b' => 0x08,
        b't' => b'\t',
        b'n' => b'\n',
        b'f' => 0x0C,
        b'r' => b'\r',
        itself => itself,
    })
}

/// The length of `text` up to and including the quote that matches its first, or else that of its
/// line. A backslash hides a quote.
pub(crate) fn quoted_length(text: &str) -> Result<usize, usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        match bytes[at..] {
            [] | [b'\n', ..] => return Err(at),
            [b'\\', next, ..] if next != b'\n' => at += 2,
            [byte, ..] if byte == bytes[0] => return Ok(at + 1),
            _ => at += 1,
        }
    }
}
