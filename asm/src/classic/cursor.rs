//! Reads a source a character at a time.
//!
//! These programs are copied from web pages and papers, so outside a literal each of a
//! typesetter's spaces, dashes and quotes reads as the plain one.

use expanse_image::plain_character;

use crate::diagnostic::{Found, Problem};
use crate::literal::escaped;
use crate::source::Span;

const ESCAPES: &str = "n\\\"'0";

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a str,
    file: Span,
    comment: char,
    pub(super) at: usize,
}

impl<'a> Cursor<'a> {
    /// At the start of `text`, whose span is `file`, and in which `comment` starts a comment.
    pub(super) fn new(text: &'a str, file: Span, comment: char) -> Self {
        Self { text, file, comment, at: 0 }
    }

    pub(super) fn is_done(&self) -> bool {
        self.at == self.text.len()
    }

    /// The next character as it was typed. The end of the file reads as a line end.
    #[inline]
    fn typed(&self) -> char {
        match self.text.as_bytes().get(self.at) {
            Some(&byte) if byte.is_ascii() => byte.into(),
            _ => self.text[self.at..].chars().next().unwrap_or('\n'),
        }
    }

    #[inline]
    pub(super) fn peek(&self) -> char {
        plain_character(self.typed())
    }

    #[inline]
    pub(super) fn advance(&mut self) {
        self.at = self.text.len().min(self.at + self.typed().len_utf8());
    }

    #[inline]
    pub(super) fn eat(&mut self, wanted: char) -> bool {
        let is_there = self.peek() == wanted;
        if is_there {
            self.advance();
        }
        is_there
    }

    /// `belongs` must be false of a line end.
    #[inline]
    pub(super) fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let start = self.at;
        while belongs(self.peek()) {
            self.advance();
        }
        &self.text[start..self.at]
    }

    /// Passes over spaces and a comment, and says whether there were any.
    #[inline]
    pub(super) fn skip_space(&mut self) -> bool {
        let start = self.at;
        self.take_while(|found| found.is_whitespace() && found != '\n');
        if self.peek() == self.comment {
            self.skip_to_line_end();
        }
        self.at > start
    }

    pub(super) fn skip_to_line_end(&mut self) {
        let rest = &self.text.as_bytes()[self.at..];
        self.at += memchr::memchr(b'\n', rest).unwrap_or(rest.len());
    }

    pub(super) fn span_from(&self, start: usize) -> Span {
        self.file.part(start..self.at)
    }

    /// A decimal number, if a digit comes next.
    #[inline]
    pub(super) fn number(&mut self) -> Result<Option<i128>, Problem> {
        let start = self.at;
        if !self.peek().is_ascii_digit() {
            return Ok(None);
        }
        let word = self.take_while(|found| found.is_ascii_alphanumeric() || found == '_');
        word.parse::<u64>().map(|number| Some(number.into())).map_err(|_| {
            let problem = match word.bytes().all(|byte| byte.is_ascii_digit()) {
                true => Problem::error("this number does not fit even the widest word, of 8 bytes"),
                false => Problem::expected("a decimal number", Found::Token(word)),
            };
            problem.at(self.span_from(start))
        })
    }

    /// The bytes of the string whose opening quote comes next.
    pub(super) fn string(&mut self) -> Result<Vec<u8>, Problem> {
        let (start, is_curly) = (self.at, self.typed() != '"');
        self.advance();
        let opener = self.span_from(start);
        let mut bytes = Vec::new();
        while self.typed() != '"' && !(is_curly && self.peek() == '"') {
            bytes.extend(self.quoted(opener, '"')?.encode_utf8(&mut [0; 4]).bytes());
        }
        self.advance();
        Ok(bytes)
    }

    /// The byte of the character literal whose opening quote comes next.
    pub(super) fn character(&mut self) -> Result<u8, Problem> {
        let start = self.at;
        self.advance();
        let found = self.quoted(self.span_from(start), '\'')?;
        if self.eat('\'') && found.is_ascii() {
            return Ok(found as u8);
        }
        Err(Problem::error("single quotes hold one ASCII character")
            .at(self.span_from(start))
            .help("put anything else in double quotes"))
    }

    fn quoted(&mut self, opener: Span, quote: char) -> Result<char, Problem> {
        let (start, found) = (self.at, self.typed());
        if found == '\n' {
            return Err(Problem::unclosed(quote).at(opener));
        }
        self.advance();
        if found != '\\' {
            return Ok(found);
        }
        let letter = self.peek();
        if letter != '\n' {
            self.advance();
        }
        let byte = u8::try_from(letter).ok().and_then(|letter| escaped(letter, ESCAPES));
        byte.map(char::from).ok_or_else(|| {
            Problem::error("unknown escape")
                .at(self.span_from(start))
                .help(r#"the escapes are \n \\ \" \' and \0"#)
        })
    }

    /// The error for whatever comes next, when that is not `wanted`.
    pub(super) fn expected(mut self, wanted: &str) -> Problem {
        let (start, found) = (self.at, self.peek());
        if found != '\n' && self.take_while(|it| it.is_ascii_alphanumeric()).is_empty() {
            self.advance();
        }
        let problem = match found {
            '\n' => Problem::expected(wanted, Found::EndOfLine),
            '!'..='~' => Problem::expected(wanted, Found::Token(&self.text[start..self.at])),
            _ => Problem::unexpected_character(found),
        };
        problem.at(self.span_from(start))
    }
}
