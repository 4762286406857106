//! A diagnostic in the making.

use expanse_text::did_you_mean;

use super::{Diagnostic, Excerpt, Note, Severity, Warning};
use crate::chain::{Chains, Link, Origin};
use crate::span::Span;

/// A deep chain shows this many links at each end.
const LINKS_AT_EACH_END: usize = 3;
/// A very long line shows this many bytes on each side of the mark's start.
const LONGEST_CONTEXT: usize = 2000;
/// How far down a comment may be that speaks for its whole file.
const LINES_IN_HEAD: usize = 10;

/// What it takes to quote the sources. It is a trait because reading them can itself be a problem.
pub(crate) trait SourceLines {
    /// The line that `span` starts on.
    fn line_of(&self, span: Span) -> Line<'_>;
    /// The lines of the file that `span` is in, from the top.
    fn first_lines(&self, span: Span) -> impl Iterator<Item = &str>;
    /// Whether the user wrote `span`, as opposed to a built-in library or a front end.
    fn is_users(&self, span: Span) -> bool;
}

pub(crate) struct Line<'a> {
    pub(crate) file: &'a str,
    /// From 1.
    pub(crate) number: u32,
    pub(crate) span: Span,
    pub(crate) text: &'a str,
}

/// Boxed, to keep the `Result`s on hot paths small.
#[derive(Clone, Debug)]
pub(crate) struct Problem(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    warning: Option<Warning>,
    message: String,
    origin: Option<Origin>,
    help: Option<String>,
    notes: Vec<(Span, String)>,
}

impl Problem {
    #[cold]
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            severity,
            warning: None,
            message,
            origin: None,
            help: None,
            notes: Vec::new(),
        }))
    }

    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    /// Gives a warning the name by which it is turned off.
    pub(crate) fn named(mut self, warning: Warning) -> Self {
        self.0.warning = Some(warning);
        self
    }

    /// Puts it down to `flag`, rather than to a place in the sources.
    pub(crate) fn within(mut self, flag: &str) -> Self {
        (self.0.message, self.0.origin) = (format!("{flag}: {}", self.0.message), None);
        self
    }

    /// Sets the place: a bare span, or an origin with its chain.
    pub(crate) fn at(mut self, origin: impl Into<Origin>) -> Self {
        self.0.origin = Some(origin.into());
        self
    }

    /// Says what to do about it.
    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Adds a line to the help.
    pub(crate) fn more_help(mut self, more: &str) -> Self {
        let earlier = self.0.help.take().map(|help| help + "\n").unwrap_or_default();
        self.help(earlier + more)
    }

    /// Points at another place that bears on it.
    pub(crate) fn note(mut self, span: Span, message: impl Into<String>) -> Self {
        self.0.notes.push((span, message.into()));
        self
    }

    /// Makes the help a suggestion, if one of the `known` names is close to the `misspelt` one.
    pub(crate) fn suggest<S: AsRef<str>>(
        self,
        misspelt: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        match did_you_mean(misspelt, known) {
            Some(suggestion) => self.help(suggestion),
            None => self,
        }
    }

    pub(crate) fn severity(&self) -> Severity {
        self.0.severity
    }

    pub(crate) fn origin(&self) -> Option<Origin> {
        self.0.origin
    }

    /// Whether it is a warning that is among the `allowed`, or that a comment turns off for its
    /// line or its file, or for those of any call that led to it.
    pub(crate) fn is_allowed(
        &self,
        allowed: &[Warning],
        sources: &impl SourceLines,
        chains: &Chains,
    ) -> bool {
        let places = self.0.origin.into_iter().flat_map(|origin| chains.outwards_from(origin));
        let by_comments = places.flat_map(|Origin { span, .. }| {
            let head = sources.first_lines(span).take(LINES_IN_HEAD);
            let in_file = head.flat_map(|line| Warning::listed("allow-in-file(", line));
            Warning::listed("allow(", sources.line_of(span).text).chain(in_file)
        });
        self.0.severity == Severity::Warning
            && (allowed.iter().copied().chain(by_comments))
                .any(|kind| kind == Warning::All || Some(kind) == self.0.warning)
    }

    pub(crate) fn resolve(self, sources: &impl SourceLines, chains: &Chains) -> Diagnostic {
        let Details { severity, warning, message, origin, help, notes } = *self.0;
        let origin = origin.map(|origin| in_users_code(origin, sources, chains));
        let note = |(span, message)| Note { message, excerpt: Some(excerpt(span, sources)) };
        let mut notes: Vec<Note> = notes.into_iter().map(note).collect();
        if let Some(origin) = origin.filter(|_| severity != Severity::Info) {
            notes.extend(chain_notes(origin, sources, chains));
        }
        let mut excerpt = origin.map(|origin| excerpt(origin.span, sources));
        // There may be any number of these, and they are shown without their source.
        if let Some(excerpt) = excerpt.as_mut().filter(|_| severity == Severity::Info) {
            (excerpt.text, excerpt.mark) = Default::default();
        }
        Diagnostic { severity, warning, message, excerpt, help, notes }
    }
}

/// The calls and imports that led to `origin`, with repeats folded and the middle of many left out.
fn chain_notes(origin: Origin, sources: &impl SourceLines, chains: &Chains) -> Vec<Note> {
    let links: Vec<Link> = chains.leading_to(origin).map(|(_, link)| link).collect();
    let runs: Vec<&[Link]> = links.chunk_by(|a, b| a.site.span == b.site.span).collect();
    let describe = |run: &&[Link]| {
        let message = match (run[0].callee.map(|name| chains.name(name)), run.len()) {
            (None, _) => "in the file imported here".into(),
            (Some(name), 1) => format!("in this call of `{name}`"),
            (Some(name), times) => format!("in this call of `{name}`, {times} times over"),
        };
        Note { message, excerpt: Some(excerpt(run[0].site.span, sources)) }
    };
    if runs.len() <= 2 * LINKS_AT_EACH_END + 1 {
        return runs.iter().map(describe).collect();
    }
    let (inner, rest) = runs.split_at(LINKS_AT_EACH_END);
    let (middle, outer) = rest.split_at(rest.len() - LINKS_AT_EACH_END);
    let hidden: usize = middle.iter().map(|run| run.len()).sum();
    let gap = Note { message: format!("{hidden} more calls are left out"), excerpt: None };
    inner.iter().map(describe).chain([gap]).chain(outer.iter().map(describe)).collect()
}

/// A problem inside a built-in library is shown at the user's call, which is what they can change.
fn in_users_code(origin: Origin, sources: &impl SourceLines, chains: &Chains) -> Origin {
    chains.outwards_from(origin).find(|origin| sources.is_users(origin.span)).unwrap_or(origin)
}

fn excerpt(span: Span, sources: &impl SourceLines) -> Excerpt {
    let line = sources.line_of(span);
    let text = line.text.trim_end_matches('\n');
    let start = text.floor_char_boundary((span.start() - line.span.start()) as usize);
    let end = text.ceil_char_boundary(start + span.len());
    let column = text[..start].chars().count() + 1;
    let from = text.floor_char_boundary(start.saturating_sub(LONGEST_CONTEXT));
    let to = text.ceil_char_boundary(start + LONGEST_CONTEXT);
    Excerpt {
        file: line.file.into(),
        line: line.number,
        column,
        end_column: column + text[start..end].chars().count(),
        text: text[from..to].into(),
        mark: start - from..end.min(to) - from,
    }
}
