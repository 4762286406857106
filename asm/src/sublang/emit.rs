//! Turns the expanded tokens into words, a line at a time.

use std::mem;

use super::labels::Labels;
use super::line::{self, MOST_PARTS, MOST_WORDS, Part, Value, Word, too_large};
use super::macros::Macros;
use super::token::{Bracket, Kind, Label, Token};
use crate::chain::Origin;
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};
use crate::layout::Layout;

/// The length of the code that `*pointer` puts before its instruction.
const POINTER_LOAD_WORDS: usize = 12;

/// What a scope costs against `--max-work`, since each is kept to the end.
const WORK_PER_SCOPE: u64 = 200;

pub(super) struct Emitter {
    /// The line so far. A brace ends one as well.
    tokens: Vec<Token>,
    /// Only kept for its capacity.
    parts: Vec<Part>,
    /// Each word with the place that the source map gives for it. An address is still 0.
    words: Vec<(u16, Origin)>,
    labels: Labels,
    /// `_ASM`, the cell that `*` and `=` work in.
    scratch: Label,
}

impl Emitter {
    pub(super) fn new(context: &mut Context) -> Self {
        let scratch = Label::public(context.chains.intern("_ASM"));
        Self {
            tokens: Vec::new(),
            parts: Vec::new(),
            words: Vec::new(),
            labels: Labels::new(),
            scratch,
        }
    }

    pub(super) fn push(&mut self, context: &mut Context, token: Token) -> Result<(), Problem> {
        match token.kind {
            Kind::LineEnd => self.end_line(context),
            Kind::Open(Bracket::Curly) => {
                context.spend(WORK_PER_SCOPE, token.origin)?;
                self.end_line(context).map(|()| self.labels.open_scope(token.origin))
            }
            Kind::Close(Bracket::Curly) => {
                self.end_line(context).and_then(|()| self.labels.close_scope(token.origin))
            }
            _ if self.tokens.len() == MOST_PARTS => Err(too_large(token.origin)),
            _ => {
                self.tokens.push(token);
                Ok(())
            }
        }
    }

    fn end_line(&mut self, context: &mut Context) -> Result<(), Problem> {
        let mut parts = mem::take(&mut self.parts);
        parts.clear();
        line::read(&self.tokens, &context.chains, &mut parts)?;
        if let Some(first) = self.tokens.first() {
            context.spend(parts.len() as u64, first.origin)?;
        }
        self.tokens.clear();
        let mut rest = parts.as_slice();
        while !rest.is_empty() {
            rest = self.statement(context, rest)?;
        }
        self.parts = parts;
        Ok(())
    }

    /// Emits the parts up to the end of the first instruction, and returns those after it.
    fn statement<'a>(
        &mut self,
        context: &mut Context,
        parts: &'a [Part],
    ) -> Result<&'a [Part], Problem> {
        let sign = parts.iter().enumerate().find_map(|(at, part)| match part {
            Part::Subtract(origin) => Some((at, *origin)),
            _ => None,
        });
        let Some((at, sign)) = sign else {
            return self.place(parts, None).map(|()| &[][..]);
        };
        let (before, after) = parts.split_at(at.saturating_sub(1));
        let [Part::Word(b), Part::Subtract(_), Part::Word(a), rest @ ..] = after else {
            return Err(Problem::error("`-=` needs a word on each side, on its own line")
                .at(sign)
                .help("an instruction is `b -= a`, or `b -= a target`"));
        };
        let mut rest = rest;
        let c = take_word(&mut rest).unwrap_or(Word::new(Value::Relative(1), sign));
        if let Some(extra) = take_word(&mut rest) {
            context.report(
                Problem::warning("an instruction has three words, so this one is left out")
                    .named(Warning::Unused)
                    .at(extra.origin)
                    .help("remove it, or put it on a line of its own"),
            );
        }
        self.place(before, Some(([*a, *b, c], sign)))?;
        Ok(rest)
    }

    /// Emits `parts` and then an instruction's A, B and C, after the code for any `*` in them.
    fn place(
        &mut self,
        parts: &[Part],
        instruction: Option<([Word; 3], Origin)>,
    ) -> Result<(), Problem> {
        let words = parts.iter().filter_map(|part| match part {
            Part::Word(word) => Some(word),
            _ => None,
        });
        let leading = words.clone().count();
        // Pointers are loaded in the order they are written, in which B comes before A.
        let operands = instruction
            .iter()
            .flat_map(|(operands, _)| [1, 0, 2].map(|at| (leading + at, &operands[at])));
        let pointees =
            words.enumerate().chain(operands).filter_map(|(offset, word)| match word.value {
                Value::Pointee(pointer) => Some((offset, pointer, word.origin)),
                _ => None,
            });
        let start = self.words.len() + POINTER_LOAD_WORDS * pointees.clone().count();
        for (offset, pointer, origin) in pointees {
            let site = instruction.map_or(origin, |(_, sign)| sign);
            let (scratch, next) = (Value::Address(self.scratch), Value::Relative(1));
            let operand = Value::Number((start + offset) as u16);
            let from = Value::Address(pointer);
            for (a, b) in
                [(scratch, scratch), (operand, operand), (from, scratch), (scratch, operand)]
            {
                [a, b, next]
                    .into_iter()
                    .try_for_each(|value| self.word(Word::new(value, origin), site))?;
            }
        }
        for &part in parts {
            match part {
                Part::Word(word) => self.word(word, word.origin)?,
                Part::Definition(label, offset, origin) => {
                    self.labels.define(label, self.words.len() + usize::from(offset), origin);
                }
                Part::Subtract(_) => {}
            }
        }
        let Some((operands, sign)) = instruction else { return Ok(()) };
        operands.into_iter().try_for_each(|word| self.word(word, sign))
    }

    fn word(&mut self, word: Word, site: Origin) -> Result<(), Problem> {
        let address = self.words.len();
        if address == MOST_WORDS {
            return Err(too_large(site));
        }
        if let Some(name) = word.name {
            self.labels.define(name, address, word.origin);
        }
        let value = match word.value {
            Value::Number(number) => number,
            Value::Relative(offset) => offset.wrapping_add(address as u16),
            Value::Address(label) => {
                self.labels.refer(label, address, word.origin);
                0
            }
            Value::Pointee(_) => 0,
        };
        self.words.push((value, site));
        Ok(())
    }

    pub(super) fn finish(
        mut self,
        context: &mut Context,
        macros: &Macros,
    ) -> Result<Layout, Problem> {
        self.end_line(context)?;
        self.labels.check_closed()?;
        let mut layout = Layout::new(context.settings);
        // A call that failed may be the one that would have defined a label.
        if context.problems.has_errors() {
            return Ok(layout);
        }
        let mut unknown = Vec::new();
        self.labels.resolve(context, |reference, address| match address {
            Some(address) => self.words[reference.word].0 = address as u16,
            None => unknown.push(reference),
        });
        // A program that uses `*` or `=` and has no `_ASM` gets one after its last word.
        let end = self.words.len();
        for reference in unknown {
            if reference.label == self.scratch {
                self.words[reference.word].0 = end as u16;
                if self.words.len() == end {
                    self.word(Word::new(Value::Number(0), reference.origin), reference.origin)?;
                }
            } else if !context.problems.is_full() {
                context.report(self.labels.unknown(reference, macros, &context.chains));
            }
        }
        self.words.iter().try_for_each(|&(word, origin)| layout.push(word.into(), origin))?;
        layout.symbols = self.labels.symbols(&context.chains);
        let word_at = |address: usize| Some(self.words.get(address)?.0);
        layout.debug_info = super::calls::find(&self.labels, context, word_at);
        Ok(layout)
    }
}

/// Takes the first part if it is a word that does not start another instruction.
fn take_word(parts: &mut &[Part]) -> Option<Word> {
    match **parts {
        [_, Part::Subtract(_), ..] => None,
        [Part::Word(word), ..] => parts.split_off_first().map(|_| word),
        _ => None,
    }
}
