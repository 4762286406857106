//! The text format: numbers split by white space or commas.

mod bulk;
mod habits;
mod refusal;
mod registers;
mod tokens;

use std::io::{self, Write};

use habits::Habits;
pub(crate) use refusal::{depends_on_the_rest, error_at, judge};
use refusal::{line_at, not_a_number, too_wide};
use registers::replace_registers;
pub(crate) use tokens::{DOS_END_OF_FILE, Token, Tokens};

use crate::machine::MAZONKA;
use crate::typography::plain_text;
use crate::{Error, Image, LoadOptions, WordSize, decode_text};

pub(crate) fn parse(bytes: &[u8], options: &LoadOptions) -> Result<Image, Error> {
    let decoded = decode_text(bytes);
    let plain = plain_text(&decoded);
    let habits = Habits::of(&plain);
    let mut text = habits.smooth(&plain);
    let reads_ports = habits.names_ports || options.has_registers();
    if reads_ports {
        text = replace_registers(&text).map_err(|error| judge(error, bytes))?.into();
    }
    // Only sqasm leaves those names, so the image is for its runner.
    let is_sqasms = habits.names_ports && options.machine.is_none();
    let usual = if is_sqasms { MAZONKA.word_size } else { options.usual_word_size };
    let word_size = options.word_size.unwrap_or(usual);
    let mut image = parse_list(&text, word_size, Some(bytes)).map_err(|it| judge(it, bytes))?;
    if is_sqasms {
        image.set_machine(MAZONKA.name);
    }
    let padding = || padding_doubt(&text).filter(|_| options.format.is_none());
    image.provenance.doubt = habits.doubt(&plain, reads_ports).or_else(padding);
    image.provenance.shows_word_size = shows_word_size(&text, word_size);
    Ok(image)
}

/// Words that are all padded to an even number of digits are more often hex than decimal.
fn padding_doubt(text: &[u8]) -> Option<String> {
    let words = || Tokens::new(text).map(|(at, _)| tokens::word_at(text, at));
    let digits = words().next().filter(|first| first[0] == b'0')?.len();
    let is_padded = |word: &[u8]| word.len() == digits && word.iter().all(u8::is_ascii_digit);
    // Padded to 8 digits or more, a decimal image may have an unsigned -1, and be right.
    ([2, 4].contains(&digits) && words().all(is_padded))
        .then(|| "is read as decimal, but is padded as hex words are; try --format hex".into())
}

/// Whether it has the most negative word, or spells -1 without a sign.
fn shows_word_size(text: &[u8], size: WordSize) -> bool {
    const LONGEST_SEARCHED: usize = 1 << 20;
    let text = &text[..text.len().min(LONGEST_SEARCHED)];
    let has = |number: String| memchr::memmem::find(text, number.as_bytes()).is_some();
    has(format!("-{}", size.mask() / 2 + 1)) || !has("-1".into()) && has(size.mask().to_string())
}

/// The words of a part of a text, if they are the same whatever comes before and after.
pub(crate) fn parse_piece(piece: &[u8], word_size: WordSize) -> Option<Image> {
    parse_list(piece, word_size, None).ok().filter(|_| Habits::of(piece) == Habits::default())
}

/// The last place in `piece` that is inside no number or comment, given that its start is such a place.
pub(crate) fn last_cut(piece: &[u8]) -> Option<usize> {
    let has_no_comment = || memchr::memchr3(b'#', b';', b'/', piece).is_none();
    let separator = memchr::memrchr2(b'\n', b'\r', piece)
        .or_else(|| memchr::memrchr2(b' ', b',', piece).filter(|_| has_no_comment()))?;
    Some(separator + 1)
}

/// `file` is the whole file as it was saved, unless `text` is only a piece.
fn parse_list(text: &[u8], word_size: WordSize, file: Option<&[u8]>) -> Result<Image, Error> {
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
                if file.is_some() && image.is_empty() && open_bracket.is_none() =>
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
            Token::Bad => return Err(not_a_number(text, at, file.unwrap_or(text))),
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
    match crate::image::check_length(word_size, image.len()) {
        Err(Error::TooLong { words, word_size, needed }) => {
            Err(Error::TooLong { words, word_size, needed: refusal::size_to_try(text, needed) })
        }
        checked => checked.map(|()| image),
    }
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
