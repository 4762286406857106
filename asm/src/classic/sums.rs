//! The two dialects whose words are sums: that of Oleg Mazonka's sqasm, and the esolangs wiki's.

use super::cursor::Cursor;
use super::program::{LabelUse, Program, Sum};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::layout::Layout;
use crate::source::FileId;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    /// Statements with short forms. A sum may have spaces in it, and `?` is the next cell.
    Sqasm,
    /// Only words. A space ends one, and `?` is its own cell.
    Wiki,
}

pub(super) fn assemble(
    context: &mut Context,
    main: FileId,
    dialect: Dialect,
) -> Result<Layout, Problem> {
    let file = context.sources.file(main);
    let (text, span) = (file.text.clone(), file.span);
    let mut program = Program::new(context, "");
    let mut sum = Sum::default();
    program.read(Cursor::new(&text, span, '#'), |program, cursor| {
        Parser { program, cursor, dialect, sum: &mut sum }.statement()
    })?;
    if dialect == Dialect::Sqasm {
        program.build_in("IN", -1);
        program.build_in("OUT", -1);
    }
    program.finish(|constant, labels| Ok(constant + labels))
}

struct Parser<'a, 'context, 'text> {
    program: &'a mut Program<'context>,
    cursor: &'a mut Cursor<'text>,
    dialect: Dialect,
    /// The last word that was read.
    sum: &'a mut Sum,
}

impl<'text> Parser<'_, '_, 'text> {
    fn statement(&mut self) -> Result<(), Problem> {
        let is_sqasm = self.dialect == Dialect::Sqasm;
        let first_address = self.program.address();
        let (mut has_short_forms, mut is_after_label, mut last_word) = (is_sqasm, false, None);
        loop {
            self.cursor.skip_space();
            let (start, is_empty) = (self.cursor.at, self.program.address() == first_address);
            match self.cursor.peek() {
                '\n' if self.cursor.is_done() => break,
                // As in sqasm, a label or a dot waits for its first word.
                '\n' if is_after_label || is_empty => self.cursor.advance(),
                '\n' => break,
                ';' if is_sqasm => {
                    self.cursor.advance();
                    if !is_empty {
                        break;
                    }
                }
                '.' if is_sqasm && is_empty => {
                    self.cursor.advance();
                    has_short_forms = false;
                }
                _ if self.label()? => is_after_label = true,
                _ => {
                    self.word()?;
                    (is_after_label, last_word) = (false, Some(self.cursor.span_from(start)));
                }
            }
        }
        let Some(span) = last_word.filter(|_| has_short_forms) else { return Ok(()) };
        if self.program.address() == first_address + 1 {
            self.program.push(self.sum, span)?;
        }
        if self.program.address() == first_address + 2 {
            self.program.push_number(first_address + 3, span)?;
        }
        Ok(())
    }

    fn name(&mut self) -> &'text str {
        match self.cursor.peek().is_ascii_digit() {
            true => "",
            false => self.cursor.take_while(|found| found.is_ascii_alphanumeric() || found == '_'),
        }
    }

    /// Defines a label, if one comes next.
    fn label(&mut self) -> Result<bool, Problem> {
        let start = self.cursor.at;
        let name = self.name();
        let span = self.cursor.span_from(start);
        if name.is_empty() || !self.cursor.eat(':') {
            self.cursor.at = start;
            return Ok(false);
        }
        self.program.define(name, span).map(|()| true)
    }

    fn word(&mut self) -> Result<(), Problem> {
        let start = self.cursor.at;
        self.sum.labels.clear();
        self.sum.constant = 0;
        if self.cursor.peek() == '"' {
            let bytes = self.cursor.string()?;
            let span = self.cursor.span_from(start);
            self.program.context.sources.check_literal(span)?;
            for byte in bytes {
                self.sum.constant = byte.into();
                self.program.push(self.sum, span)?;
            }
        } else if self.dialect == Dialect::Sqasm && self.cursor.eat('[') {
            self.zeros(start)?;
        } else {
            self.add_sum(false, 0)?;
            self.program.push(self.sum, self.cursor.span_from(start))?;
        }
        let next = self.cursor.peek();
        match self.dialect == Dialect::Sqasm || next.is_whitespace() || next == '#' {
            true => Ok(()),
            false => Err(self.expected("a space")),
        }
    }

    /// The rest of `[N]`, which is how Higher Subleq writes an array.
    fn zeros(&mut self, start: usize) -> Result<(), Problem> {
        self.cursor.skip_space();
        let count = self.cursor.number()?.ok_or_else(|| self.expected("a number of zeros"))?;
        self.cursor.skip_space();
        if !self.cursor.eat(']') {
            return Err(self.expected("`]`"));
        }
        let span = self.cursor.span_from(start);
        (0..count).try_for_each(|_| self.program.push_number(0, span))
    }

    fn skip_space_inside_a_sum(&mut self) {
        if self.dialect == Dialect::Sqasm {
            self.cursor.skip_space();
        }
    }

    /// Reads a sum that is inside `depth` brackets, and adds it to the word or takes it away.
    fn add_sum(&mut self, is_negated: bool, depth: u32) -> Result<(), Problem> {
        loop {
            self.add_term(is_negated, depth)?;
            let end = self.cursor.at;
            self.skip_space_inside_a_sum();
            // A minus is left for the next term, as its sign.
            if !self.cursor.eat('+') && self.cursor.peek() != '-' {
                self.cursor.at = end;
                return Ok(());
            }
        }
    }

    fn add_term(&mut self, mut is_negated: bool, depth: u32) -> Result<(), Problem> {
        self.skip_space_inside_a_sum();
        while self.cursor.eat('-') {
            is_negated = !is_negated;
            self.skip_space_inside_a_sum();
        }
        let start = self.cursor.at;
        let value = if let Some(number) = self.cursor.number()? {
            number
        } else if self.cursor.peek() == '\'' {
            self.cursor.character()?.into()
        } else if self.cursor.eat('?') {
            self.program.address() + i128::from(self.dialect == Dialect::Sqasm)
        } else if self.cursor.eat('(') {
            let limits = self.program.context.settings.limits;
            if depth >= limits.max_nesting {
                return Err(limits.too_nested().at(self.cursor.span_from(start)));
            }
            self.add_sum(is_negated, depth + 1)?;
            self.skip_space_inside_a_sum();
            return if self.cursor.eat(')') { Ok(()) } else { Err(self.expected("`)`")) };
        } else {
            let name = self.name();
            if name.is_empty() {
                return Err(self.expected("a number, a name or `?`"));
            }
            let (name, span) = (self.program.name(name), self.cursor.span_from(start));
            self.sum.labels.push(LabelUse { name, is_negated, span });
            return Ok(());
        };
        self.sum.constant += if is_negated { -value } else { value };
        Ok(())
    }

    fn expected(&self, wanted: &str) -> Problem {
        let problem = self.cursor.expected(wanted);
        match (self.cursor.peek(), self.dialect) {
            (',', _) => problem.help("there are no commas; a space splits words"),
            (':', _) => problem.help("a label is a name, with its `:` straight after it"),
            ('.', Dialect::Sqasm) => problem.help("a dot starts a statement; put a `;` before it"),
            ('.' | ';', Dialect::Wiki) => problem.help("that belongs to `--lang sqasm`"),
            _ => problem,
        }
    }
}
