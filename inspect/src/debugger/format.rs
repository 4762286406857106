//! gdb's `/x` and its like, and values written in them.

use expanse_image::WordSize;
use expanse_image::debug_info::Element;

use super::expression::number;
use super::variable::Kind;
use super::{Result, mistake};
use crate::names::{character, printable};

const LETTERS: [(char, Format); 9] = [
    ('x', Format::Hex),
    ('d', Format::Signed),
    ('u', Format::Unsigned),
    ('o', Format::Octal),
    ('t', Format::Binary),
    ('c', Format::Character),
    ('f', Format::Double),
    ('s', Format::Text),
    ('i', Format::Instructions),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    /// As the value's type says.
    Natural,
    Hex,
    Signed,
    Unsigned,
    Octal,
    Binary,
    Character,
    Double,
    Text,
    Instructions,
}

impl Format {
    /// Splits `/COUNT` and a letter, each of which may be missing, from the rest of `argument`.
    pub(super) fn split(argument: &str) -> Result<(Option<u64>, Self, &str)> {
        let Some(argument) = argument.strip_prefix('/') else {
            return Ok((None, Self::Natural, argument));
        };
        let (written, rest) = argument.split_once(char::is_whitespace).unwrap_or((argument, ""));
        let count = written.trim_end_matches(char::is_alphabetic);
        let letter = &written[count.len()..];
        let format = match LETTERS.iter().find(|(known, _)| letter.chars().eq([*known])) {
            Some(&(_, format)) => format,
            None if letter.is_empty() => Self::Natural,
            None => {
                let (letter, known) = (printable(letter), LETTERS.map(|(it, _)| it.to_string()));
                return mistake(format!(
                    "there is no format `{letter}`; use one of {}",
                    known.join(" ")
                ));
            }
        };
        Ok(((!count.is_empty()).then(|| number(count)).transpose()?, format, rest.trim()))
    }

    /// What follows the count, to ask for it again.
    pub(super) fn letter(self) -> String {
        LETTERS.iter().filter(|(_, format)| *format == self).map(|(letter, _)| letter).collect()
    }

    /// Refuses what it cannot show.
    pub(super) fn check(self, kind: Kind, size: WordSize) -> Result {
        match kind.bytes(size) {
            bytes @ ..8 if self == Self::Double => {
                mistake(format!("`/f` shows a double of 8 bytes, but this value has {bytes}"))
            }
            _ => Ok(()),
        }
    }

    /// `value` was read from a variable of `kind`.
    pub(super) fn text(self, value: i128, kind: Kind, size: WordSize) -> String {
        let spare = i128::BITS - 8 * u32::from(kind.bytes(size));
        let (signed, bits) = (value << spare >> spare, (value << spare) as u128 >> spare);
        let double = |bits: u128| f64::from_bits(bits as u64);
        match (self, kind) {
            (Self::Hex, _) => format!("{bits:#x}"),
            (Self::Octal, _) if bits > 0 => format!("0{bits:o}"),
            (Self::Binary, _) => format!("{bits:b}"),
            (Self::Unsigned | Self::Octal, _) => bits.to_string(),
            (Self::Character, _) => format!("{value} '{}'", escaped(&[value], '\'')),
            (_, Kind::Data(Element::Complex)) if self != Self::Signed => {
                format!("{:?}{:+?}i", double(bits), double(bits >> 64))
            }
            (Self::Double, _) | (Self::Natural, Kind::Data(Element::Double)) => {
                format!("{:?}", double(bits))
            }
            (Self::Signed, _) => signed.to_string(),
            _ => value.to_string(),
        }
    }

    /// As [`Format::text`], with the character that a lone value may stand for.
    pub(super) fn lone_text(self, value: i128, kind: Kind, size: WordSize) -> String {
        let may_be_character =
            self == Self::Natural && kind.cells() == 1 && (32..127).contains(&value);
        let format = if may_be_character { Self::Character } else { self };
        format.text(value, kind, size)
    }
}

/// `values` in double quotes.
pub(super) fn quoted(values: &[i128]) -> String {
    format!("\"{}\"", escaped(values, '"'))
}

/// Bytes are taken as UTF-8, and larger values as code points. Nothing commands the terminal.
fn escaped(values: &[i128], quote: char) -> String {
    let shown = |it: char| match it {
        '"' if quote != '"' => it.into(),
        '\0' => "\\0".into(),
        _ if it.is_ascii() => {
            character(it.into()).unwrap_or_else(|| format!("\\x{:02x}", it as u8))
        }
        _ => it.escape_debug().to_string(),
    };
    let (mut text, is_byte) = (String::new(), |value: &i128| (0..256).contains(value));
    for run in values.chunk_by(|a, b| is_byte(a) && is_byte(b)) {
        if is_byte(&run[0]) {
            for chunk in Vec::from_iter(run.iter().map(|&byte| byte as u8)).utf8_chunks() {
                text.extend(chunk.valid().chars().map(shown));
                text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
            }
        } else {
            let code_point = u32::try_from(run[0]).ok().and_then(char::from_u32);
            text += &code_point.map_or_else(|| format!("\\({})", run[0]), shown);
        }
    }
    text
}
