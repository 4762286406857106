//! Errors, warnings and messages.
//!
//! A front end makes a [`Problem`], which points into the build's sources. When the build ends each
//! becomes a [`Diagnostic`], which stands alone.

mod problem;
mod problems;
mod render;
mod syntax;
mod warning;

use std::fmt;

use serde::Serialize;

pub(crate) use problem::{Line, Problem, SourceLines};
pub(crate) use problems::{MOST_SHOWN, Problems};
pub(crate) use syntax::Found;
pub use warning::Warning;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The build failed.
    Error,
    /// Something is probably a mistake.
    Warning,
    /// The source asked for this message.
    Info,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Info => "info",
        })
    }
}

/// A message about the source.
///
/// It displays as plain text with the source quoted, and serializes as the object that
/// `--message-format json` prints.
#[derive(Clone, Debug, Serialize)]
pub struct Diagnostic {
    severity: Severity,
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<Warning>,
    message: String,
    #[serde(flatten)]
    excerpt: Option<Excerpt>,
    help: Option<String>,
    /// Other places that bear on it, then the calls and imports that led to it, innermost first.
    notes: Vec<Note>,
}

#[derive(Clone, Debug, Serialize)]
struct Note {
    message: String,
    #[serde(flatten)]
    excerpt: Option<Excerpt>,
}

/// A marked part of one line. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, Serialize)]
struct Excerpt {
    file: String,
    line: u32,
    column: usize,
    /// Just past the marked part.
    end_column: usize,
    /// The line, or the part of a very long one that is around the mark.
    #[serde(skip)]
    text: String,
    /// The marked bytes of `text`.
    #[serde(skip)]
    mark: std::ops::Range<usize>,
}

impl Diagnostic {
    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// Its kind, if it is a warning that has one.
    pub fn warning(&self) -> Option<Warning> {
        self.warning
    }

    /// The headline, without the place or the advice.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The advice, if it has any.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The file and the line, from 1, unless it is about the build as a whole.
    pub fn line(&self) -> Option<(&str, u32)> {
        self.excerpt.as_ref().map(|excerpt| (excerpt.file.as_str(), excerpt.line))
    }

    pub(crate) fn with_help(self, help: String) -> Self {
        Self { help: Some(help), ..self }
    }

    /// The text that it displays as, with a terminal's colour codes.
    pub fn to_colored_string(&self) -> String {
        render::render(self, true)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render::render(self, false))
    }
}
