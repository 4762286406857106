//! Splits one file into tokens.

use std::rc::Rc;

use super::token::{Bracket, Kind, Label, Token};
use crate::chain::{LinkId, Origin};
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};
use crate::literal::{escaped, split_radix};
use crate::source::{FileId, Span};

/// The tokens of `file`, which was reached through `chain`. The last is a line end.
pub(super) fn lex(
    context: &mut Context,
    file: FileId,
    chain: Option<LinkId>,
) -> Result<Vec<Token>, Problem> {
    let file = context.sources.file(file);
    let (text, span) = (Rc::clone(&file.text), file.span);
    let mut lexer = Lexer { context, text: &text, span, chain, start: 0, at: 0, long_string: None };
    let mut tokens = Vec::new();
    while let Some(first) = lexer.rest().chars().next() {
        lexer.start = lexer.at;
        lexer.at += first.len_utf8();
        if let Some(kind) = lexer.token(first)? {
            let origin = lexer.origin();
            lexer.context.spend(super::expand::WORK_PER_TOKEN, origin)?;
            tokens.push(Token { kind, origin });
        }
    }
    Ok(tokens)
}

struct Lexer<'a> {
    context: &'a mut Context,
    text: &'a str,
    span: Span,
    chain: Option<LinkId>,
    /// Where the token starts.
    start: usize,
    at: usize,
    /// The first string that runs over a line end. That is allowed, but often a lost quote.
    long_string: Option<Origin>,
}

fn continues_label(character: char) -> bool {
    character.is_alphanumeric() || "_.:?".contains(character)
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn origin_from(&self, start: usize) -> Origin {
        Origin { span: self.span.part(start..self.at), chain: self.chain }
    }

    fn origin(&self) -> Origin {
        self.origin_from(self.start)
    }

    fn error(&self, message: impl Into<String>) -> Problem {
        self.placed(Problem::error(message))
    }

    fn placed(&self, problem: Problem) -> Problem {
        let problem = problem.at(self.origin());
        match self.long_string {
            Some(string) => problem.note(string.span, "does this string lack its closing quote?"),
            None => problem,
        }
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|character| !wanted(character)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// The token that starts with `first`, unless that is white space or a comment.
    fn token(&mut self, first: char) -> Result<Option<Kind>, Problem> {
        Ok(Some(match first {
            '\n' => Kind::LineEnd,
            ';' => {
                self.take_while(|character| character != '\n');
                return Ok(None);
            }
            '*' if self.eat("*") => return self.block_comment(),
            '*' => Kind::Star,
            '=' => Kind::Assign,
            '&' => Kind::Relative(1),
            '{' => Kind::Open(Bracket::Curly),
            '}' => Kind::Close(Bracket::Curly),
            '[' => Kind::Open(Bracket::Square),
            ']' => Kind::Close(Bracket::Square),
            '(' => Kind::Open(Bracket::Round),
            ')' => Kind::Close(Bracket::Round),
            '-' if self.eat("=") => Kind::Subtract,
            '-' if self.eat(">") || self.eat("a>") => Kind::Arrow(0),
            '-' if self.eat("b>") => Kind::Arrow(1),
            '-' if self.eat("c>") => Kind::Arrow(2),
            '-' | '0'..='9' => {
                self.at = self.start;
                Kind::Number(self.number("write `-=` to subtract, or `->` to define a label")?)
            }
            '$' => Kind::Relative(self.number("write an offset after the `$`, as in `$1`")?),
            '"' => self.string()?,
            '\'' => self.character()?,
            '@' | '!' => self.macro_name(first)?,
            '#' => self.include()?,
            _ if first.is_whitespace() => return Ok(None),
            _ if first.is_alphabetic() || "_.".contains(first) => {
                self.take_while(continues_label);
                let name = self.context.chains.intern(&self.text[self.start..self.at]);
                Kind::Label(Label::public(name))
            }
            _ => {
                let problem = self.placed(Problem::unexpected_character(first));
                return Err(match first {
                    ',' => problem.help("spaces separate words"),
                    '/' => problem.help("a comment starts with `;`, or goes between `**` and `**`"),
                    _ => problem,
                });
            }
        }))
    }

    /// A comment that holds a line end counts as one.
    fn block_comment(&mut self) -> Result<Option<Kind>, Problem> {
        let Some((comment, _)) = self.rest().split_once("**") else {
            return Err(self.error("this comment is never closed").help("end it with `**`"));
        };
        self.at += comment.len() + 2;
        Ok(comment.contains('\n').then_some(Kind::LineEnd))
    }

    fn number(&mut self, help_if_absent: &str) -> Result<i32, Problem> {
        let sign = if self.eat("-") { -1 } else { 1 };
        if !self.rest().starts_with(|first: char| first.is_ascii_digit()) {
            return Err(self.error("a number is missing here").help(help_if_absent));
        }
        let (digits, radix) = split_radix(self.take_while(continues_label), "x");
        let written = &self.text[self.start..self.at];
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            return Err(self
                .error(format!("`{written}` is not a number"))
                .help("numbers are decimal or start with 0x, and no label starts with a digit"));
        }
        let value = i64::from_str_radix(digits, radix).map(|magnitude| sign * magnitude);
        let value = value.ok().and_then(|value| i32::try_from(value).ok());
        let value = value.ok_or_else(|| self.error("this number is far too large for 16 bits"))?;
        self.warn_if_cut(value);
        Ok(value)
    }

    fn warn_if_cut(&mut self, value: i32) {
        if !(-0x8000..=0xFFFF).contains(&value) {
            let message = format!("{value} does not fit 16 bits, and becomes {}", value as u16);
            self.context
                .report(Problem::warning(message).named(Warning::Truncated).at(self.origin()));
        }
    }

    fn string(&mut self) -> Result<Kind, Problem> {
        let opening = self.origin();
        let Some(content) = self.quoted('"')? else {
            return Err(Problem::error("this string is never closed")
                .at(self.long_string.unwrap_or(opening))
                .help("end it with `\"`"));
        };
        if self.text[self.start..self.at].contains('\n') {
            self.long_string.get_or_insert(opening);
        }
        self.warn_if_cut(content.chars().max().unwrap_or_default() as i32);
        Ok(Kind::Text(self.context.chains.intern(&content)))
    }

    fn character(&mut self) -> Result<Kind, Problem> {
        let Some(content) = self.quoted('\'')? else {
            return Err(self.error("this character is never closed").help("end it with `'`"));
        };
        let mut characters = content.chars();
        let first = characters.next().ok_or_else(|| self.error("there is no character in `''`"))?;
        if characters.next().is_some() {
            let problem = Problem::warning("only the first of these characters counts")
                .named(Warning::Truncated);
            self.context.report(problem.at(self.origin()).help("a string goes between `\"`"));
        }
        self.warn_if_cut(first as i32);
        Ok(Kind::Number(first as i32))
    }

    /// What stands before the closing `quote`, if there is one. Only a string may span lines.
    fn quoted(&mut self, quote: char) -> Result<Option<String>, Problem> {
        let mut content = String::new();
        loop {
            let is_plain = |next| next != quote && next != '\\' && (next != '\n' || quote == '"');
            content += self.take_while(is_plain);
            if self.eat("\\") {
                content.push(self.escape()?);
            } else if self.rest().starts_with(quote) {
                self.at += 1;
                self.context.sources.check_literal(self.origin().span)?;
                return Ok(Some(content));
            } else {
                return Ok(None);
            }
        }
    }

    fn escape(&mut self) -> Result<char, Problem> {
        let (backslash, rest) = (self.at - 1, self.rest());
        let letter = rest.chars().next().unwrap_or_default();
        self.at += letter.len_utf8();
        let mut code = |digits: Option<&str>, radix, skipped| {
            let digits = digits.filter(|digits| digits.chars().all(|it| it.is_digit(radix)))?;
            self.at = backslash + 1 + skipped + digits.len();
            char::from_u32(u32::from_str_radix(digits, radix).ok()?)
        };
        let character = match letter {
            _ if let Some(byte) = rest.bytes().next().and_then(|it| escaped(it, "nrtbf\\'\"")) => {
                Some(byte.into())
            }
            'x' => code(rest.get(1..3), 16, 1),
            'u' => code(rest.get(1..5), 16, 1),
            '0'..='7' => {
                let longest = if letter <= '3' { 3 } else { 2 };
                (1..=longest).rev().find_map(|length| code(rest.get(..length), 8, 0))
            }
            _ => None,
        };
        character.ok_or_else(|| {
            self.error("unknown escape")
                .at(self.origin_from(backslash))
                .help(r#"the escapes are \n \r \t \b \f \\ \' \" \0 \x41 \u0041 and octal \101"#)
        })
    }

    fn macro_name(&mut self, sigil: char) -> Result<Kind, Problem> {
        let name = self.take_while(|next| !next.is_whitespace() && !"{}[]();\"".contains(next));
        if name.is_empty() {
            return Err(
                self.error(format!("a macro's name must come straight after the `{sigil}`"))
            );
        }
        let name = self.context.chains.intern(name);
        Ok(if sigil == '@' { Kind::Definition(name) } else { Kind::Call(name) })
    }

    fn include(&mut self) -> Result<Kind, Problem> {
        let path = self.take_while(|next| next != '\n' && next != ';').trim();
        self.context.sources.check_literal(self.origin().span)?;
        match path {
            "" => Err(self.error("a file's name must follow the `#`")),
            path => Ok(Kind::Include(self.context.chains.intern(path))),
        }
    }
}
