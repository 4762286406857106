//! Splits a text image into tokens.

pub(crate) const DOS_END_OF_FILE: u8 = 0x1A;
/// A word is cut off here and is no number, so a vast file that is not text is refused at once.
const LONGEST_WORD: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// One too large for any word is kept too large, but not exact.
    Number(i128),
    Comma,
    /// An opening bracket, with the one that closes it.
    Open {
        closer: u8,
    },
    Close(u8),
    Bad,
}

/// The tokens of a text, each with its byte offset.
pub(crate) struct Tokens<'a> {
    text: &'a [u8],
    at: usize,
}

impl<'a> Tokens<'a> {
    pub(crate) fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0 }
    }

    /// Lets `take` have the text from here on, and goes on after as many bytes as it says it took.
    pub(crate) fn lend(&mut self, take: impl FnOnce(&[u8]) -> usize) {
        let rest = self.text[self.at..].trim_ascii_start();
        self.at = self.text.len() - rest.len() + take(rest);
    }

    #[inline]
    fn word(&mut self) -> Token {
        let start = self.at;
        let negative = self.text[start] == b'-';
        let digits_start = start + usize::from(negative);
        let (mut at, mut magnitude) = (digits_start, 0u64);
        while let Some(digit @ b'0'..=b'9') = self.text.get(at) {
            magnitude = magnitude.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            at += 1;
        }
        let cannot_have_wrapped = (1..=19).contains(&(at - digits_start));
        if cannot_have_wrapped && ends_word(&self.text[at..]) {
            self.at = at;
            let magnitude = i128::from(magnitude);
            return Token::Number(if negative { -magnitude } else { magnitude });
        }
        let word = word_at(self.text, start);
        self.at = start + word.len();
        any_number(word).map_or(Token::Bad, Token::Number)
    }
}

impl Iterator for Tokens<'_> {
    type Item = (usize, Token);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let start = self.at;
            let rest = &self.text[start..];
            let punctuation = match *rest.first()? {
                byte if byte.is_ascii_whitespace() => {
                    self.at += 1;
                    continue;
                }

                _ if starts_comment(rest) => {
                    self.at += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
                    continue;
                }
                DOS_END_OF_FILE if rest.len() == 1 => return None,
                b',' => Token::Comma,
                b'[' => Token::Open { closer: b']' },
                b'{' => Token::Open { closer: b'}' },
                b'(' => Token::Open { closer: b')' },
                closer @ (b']' | b'}' | b')') => Token::Close(closer),
                _ => return Some((start, self.word())),
            };
            self.at += 1;
            return Some((start, punctuation));
        }
    }
}

/// The text of the token at `start`.
pub(crate) fn word_at(text: &[u8], start: usize) -> &[u8] {
    let furthest = text.len().min(start + LONGEST_WORD);
    let end = (start + 1..furthest).find(|&at| ends_word(&text[at..])).unwrap_or(furthest);
    &text[start..end]
}

#[inline]
fn starts_comment(rest: &[u8]) -> bool {
    matches!(rest, [b'#' | b';', ..] | [b'/', b'/', ..])
}

#[inline]
fn ends_word(rest: &[u8]) -> bool {
    match rest {
        [byte, ..] if byte.is_ascii_whitespace() => true,
        [] | [DOS_END_OF_FILE] | [b',' | b']' | b'}' | b')', ..] => true,
        _ => starts_comment(rest),
    }
}

#[cold]
pub(super) fn any_number(word: &[u8]) -> Option<i128> {
    let (sign, unsigned) = match word {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] => (1, rest),
        _ => (1, word),
    };
    let (radix, digits) = match unsigned {
        [b'0', b'x' | b'X', rest @ ..] => (16, rest),
        _ => (10, unsigned),
    };
    let magnitude = digits.iter().try_fold(0i128, |value, &digit| {
        let digit = char::from(digit).to_digit(radix)?;
        Some(value.saturating_mul(radix.into()).saturating_add(digit.into()))
    })?;
    (!digits.is_empty() && word.len() < LONGEST_WORD).then_some(sign * magnitude)
}
