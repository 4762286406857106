//! Words and labels, of which some words wait for labels that come later.

use expanse_image::Symbol;

use super::cursor::Cursor;
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::interner::{Interner, Name};
use crate::layout::Layout;
use crate::source::Span;

const WORK_PER_WORD: u64 = 8;

/// A number, and labels to add to it or take from it.
#[derive(Default)]
pub(super) struct Sum {
    pub(super) constant: i128,
    pub(super) labels: Vec<LabelUse>,
}

#[derive(Clone, Copy)]
pub(super) struct LabelUse {
    pub(super) name: Name,
    pub(super) is_negated: bool,
    pub(super) span: Span,
}

#[derive(Clone, Copy)]
struct Label {
    address: i64,
    /// Where it is defined, unless it is built in.
    span: Option<Span>,
}

/// A word that has labels in it.
struct Waiting {
    constant: i128,
    address: u32,
    /// How many of the program's `uses` are its own.
    labels: u32,
    span: Span,
}

/// Gives a word's value, from its constant part and the sum of its labels.
pub(super) type Total = fn(i128, i128) -> Result<i128, Problem>;

pub(super) struct Program<'a> {
    pub(super) context: &'a mut Context,
    layout: Layout,
    names: Interner,
    /// By the index of the name.
    labels: Vec<Option<Label>>,
    waiting: Vec<Waiting>,
    uses: Vec<LabelUse>,
    /// What the source puts before each name.
    sigil: &'static str,
    /// A limit has been reached, so there is no going on.
    is_stopped: bool,
}

impl<'a> Program<'a> {
    pub(super) fn new(context: &'a mut Context, sigil: &'static str) -> Self {
        let layout = Layout::new(context.settings);
        let (names, labels, waiting, uses) = Default::default();
        Self { context, layout, names, labels, waiting, uses, sigil, is_stopped: false }
    }

    /// The address of the next word.
    pub(super) fn address(&self) -> i128 {
        self.layout.address().into()
    }

    /// Reads the whole source by `statement`, going on at the next line after an error.
    pub(super) fn read<'t>(
        &mut self,
        mut cursor: Cursor<'t>,
        mut statement: impl FnMut(&mut Self, &mut Cursor<'t>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        while !cursor.is_done() {
            match statement(self, &mut cursor) {
                Ok(()) => {}
                Err(problem) if self.is_stopped => return Err(problem),
                error => {
                    self.context.carry_on(error)?;
                    cursor.skip_to_line_end();
                }
            }
        }
        Ok(())
    }

    pub(super) fn name(&mut self, text: &str) -> Name {
        let name = self.names.intern(text);
        self.labels.resize(self.names.len(), None);
        name
    }

    /// Gives `text` a meaning, unless it has one.
    pub(super) fn build_in(&mut self, text: &str, address: i64) {
        let name = self.name(text);
        self.labels[name.index()].get_or_insert(Label { address, span: None });
    }

    /// Makes `text` the label of the next word.
    pub(super) fn define(&mut self, text: &str, span: Span) -> Result<(), Problem> {
        let (name, sigil, address) = (self.name(text), self.sigil, self.layout.address());
        if let Some(earlier) = self.labels[name.index()] {
            let problem = Problem::error(format!("`{sigil}{text}` is already defined")).at(span);
            return Err(match earlier.span {
                Some(span) => problem.note(span, "it is first defined here"),
                None => problem.help("it is built in; choose another name"),
            });
        }
        self.labels[name.index()] = Some(Label { address: address as i64, span: Some(span) });
        self.layout.symbols.push(Symbol::new(text, address));
        Ok(())
    }

    pub(super) fn push_number(&mut self, value: i128, span: Span) -> Result<(), Problem> {
        let word = self.layout.encode(value).map_err(|problem| problem.at(span))?;
        let paid = self.context.spend(WORK_PER_WORD, span.into());
        paid.and_then(|()| self.layout.push(word, span.into()))
            .inspect_err(|_| self.is_stopped = true)
    }

    pub(super) fn push(&mut self, sum: &Sum, span: Span) -> Result<(), Problem> {
        if sum.labels.is_empty() {
            return self.push_number(sum.constant, span);
        }
        let (address, labels) = (self.layout.address() as u32, sum.labels.len() as u32);
        self.push_number(0, span)?;
        self.waiting.push(Waiting { constant: sum.constant, address, labels, span });
        self.uses.extend(&sum.labels);
        Ok(())
    }

    /// Fills in the words that have labels in them.
    pub(super) fn finish(mut self, total: Total) -> Result<Layout, Problem> {
        // A line with an error may have had labels, which would now seem undefined.
        if self.context.problems.has_errors() {
            return Ok(self.layout);
        }
        let mut rest = &self.uses[..];
        for word in &self.waiting {
            let uses;
            (uses, rest) = rest.split_at(word.labels as usize);
            let encoded =
                uses.iter().map(|it| self.value_of(it)).sum::<Result<_, _>>().and_then(|labels| {
                    let value = total(word.constant, labels);
                    value.and_then(|it| self.layout.encode(it)).map_err(|it| it.at(word.span))
                });
            if let Some(encoded) = self.context.carry_on(encoded)? {
                self.layout.replace(word.address as usize, encoded);
            }
        }
        Ok(self.layout)
    }

    fn value_of(&self, label: &LabelUse) -> Result<i128, Problem> {
        let Some(Label { address, .. }) = self.labels[label.name.index()] else {
            return Err(self.undefined(label));
        };
        Ok(if label.is_negated { -address } else { address }.into())
    }

    #[cold]
    fn undefined(&self, label: &LabelUse) -> Problem {
        let written = |name| format!("{}{}", self.sigil, self.names.text(name));
        let known = self.names.all().filter(|name| self.labels[name.index()].is_some());
        let name = written(label.name);
        Problem::error(format!("undefined label `{name}`"))
            .at(label.span)
            .suggest(&name, known.map(written))
    }
}
