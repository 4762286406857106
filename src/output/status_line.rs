//! A line on standard error that shows progress.

use std::io::{self, IsTerminal};

use super::{show, tell};

const ERASE_LINE: &str = "\r\x1b[K";

/// On a terminal, each text replaces the one before, and the last is erased when this is dropped.
/// Elsewhere, each has a line of its own.
pub(crate) struct StatusLine {
    on_terminal: bool,
    shown: Option<String>,
}

impl StatusLine {
    pub(crate) fn new() -> Self {
        Self { on_terminal: io::stderr().is_terminal(), shown: None }
    }

    pub(crate) fn is_on_terminal(&self) -> bool {
        self.on_terminal
    }

    /// Shows `text`, unless it is shown already.
    pub(crate) fn show(&mut self, text: String) {
        if self.shown.as_ref() != Some(&text) {
            if self.on_terminal {
                overwrite(&text)
            } else {
                tell(&text)
            }
            self.shown = Some(text);
        }
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        if self.on_terminal && self.shown.is_some() {
            overwrite("");
        }
    }
}

fn overwrite(text: &str) {
    show(&format!("{ERASE_LINE}{text}"));
}
