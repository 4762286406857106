//! The text format: numbers split by white space or commas.

mod bulk;
mod registers;
mod tokens;

use std::io::{self, Write};

pub(crate) use registers::replace_registers;
pub(crate) use tokens::{DOS_END_OF_FILE, Token, Tokens};

use crate::{Error, Image, WordSize};

pub(crate) fn parse(text: &[u8], word_size: WordSize) -> Result<Image, Error> {
    parse_list(text, word_size, true)
}

/// The words of a part of a text, if they are the same whatever comes before and after.
pub(crate) fn parse_piece(piece: &[u8], word_size: WordSize) -> Option<Image> {
    parse_list(piece, word_size, false).ok()
}

/// The last place in `piece` that is inside no number or comment, given that its start is such a place.
pub(crate) fn last_cut(piece: &[u8]) -> Option<usize> {
    let has_no_comment = || memchr::memchr3(b'#', b';', b'/', piece).is_none();
    let separator = memchr::memrchr2(b'\n', b'\r', piece)
        .or_else(|| memchr::memrchr2(b' ', b',', piece).filter(|_| has_no_comment()))?;
    Some(separator + 1)
}

fn parse_list(text: &[u8], word_size: WordSize, allows_brackets: bool) -> Result<Image, Error> {
    let mut image = Image::new(word_size);
    let mut open_bracket = None;
    let mut length_at_last_comma = 0;
    let mut tokens = Tokens::new(text);
    let mut batch = bulk::EMPTY_BATCH;
    loop {
        tokens.lend(|rest| bulk::append(rest, &mut image, &mut batch));
        let Some((at, token)) = tokens.next() else { break };

        match token {
            Token::Number(value) => match word_size.encode(value) {
                Some(word) => image.push(word),
                None => return Err(error_at(text, at, &too_wide(text, value, word_size))),
            },

            Token::Comma if image.len() > length_at_last_comma => {
                length_at_last_comma = image.len()
            }
            Token::Comma => {
                return Err(error_at(text, at, "has no number before it; add one, or remove it"));
            }
            Token::Open { closer }
                if allows_brackets && image.is_empty() && open_bracket.is_none() =>
            {
                open_bracket = Some((at, closer));
            }
            Token::Close(found) if open_bracket.is_some_and(|(_, closer)| closer == found) => {
                open_bracket = None;
                break;
            }
            Token::Open { .. } | Token::Close(_) => {
                let problem = "is out of place; one pair of brackets may go around the whole list";
                return Err(error_at(text, at, problem));
            }
            Token::Bad => {
                let problem = "is not a decimal or 0x number; \
                    start a comment with #, or pass --format raw if this is not text";
                return Err(error_at(text, at, problem));
            }
        }
    }
    if let Some((at, _)) = open_bracket {
        return Err(error_at(
            text,
            at,
            "opens a list that is never closed; is the file cut short?",
        ));
    }
    if let Some((at, _)) = tokens.next() {
        return Err(error_at(text, at, "comes after the closing bracket; move it inside"));
    }
    crate::image::check_length(word_size, image.len())?;
    Ok(image)
}

/// Signed decimal, an instruction a line: the form that most other runners read.
pub(crate) fn write(image: &Image, out: &mut dyn Write) -> io::Result<()> {
    if image.text_style().is_one_unsigned_line {
        return write_sblx(image, out);
    }
    for (written, word) in (1..).zip(image.words()) {
        let separator = if written % 3 == 0 || written == image.len() { '\n' } else { ' ' };
        write!(out, "{}{separator}", image.word_size().signed(word))?;
    }
    Ok(())
}

/// Unsigned decimal on one line with no end, as asa writes it. It cannot read a minus sign.
fn write_sblx(image: &Image, out: &mut dyn Write) -> io::Result<()> {
    let separators = std::iter::once("").chain(std::iter::repeat(" "));
    separators.zip(image.words()).try_for_each(|(separator, word)| write!(out, "{separator}{word}"))
}

/// Names the size that does for the whole text, so that one retry is enough.
fn too_wide(text: &[u8], value: i128, word_size: WordSize) -> String {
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
    format!("does not fit a {word_size}-byte word; try --word-size {needed}")
}

fn error_at(text: &[u8], at: usize, problem: &str) -> Error {
    const LONGEST_QUOTE: usize = 40;
    let before = &text[..at];
    let ends_line = |&at: &usize| text[at] == b'\n' || text[at + 1] != b'\n';
    let line = 1 + memchr::memchr2_iter(b'\n', b'\r', before).filter(ends_line).count();
    let line_start = memchr::memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1);
    let column = 1 + String::from_utf8_lossy(&before[line_start..]).chars().count();
    let word = if b",[{(".contains(&text[at]) { &text[at..=at] } else { tokens::word_at(text, at) };
    let quoted = String::from_utf8_lossy(&word[..word.len().min(LONGEST_QUOTE)]);
    let cut = if word.len() > LONGEST_QUOTE { "..." } else { "" };
    Error::Text { line, column, problem: format!("`{}{cut}` {problem}", quoted.escape_debug()) }
}
