//! Printing a build's errors, warnings and `info` messages.

use std::env;
use std::io::{self, IsTerminal};

use expanse_asm::Diagnostic;
use serde_json::json;

use crate::output::tell;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum MessageFormat {
    Human,
    Json,
}

impl MessageFormat {
    pub(super) fn note(self, message: &str) {
        match self {
            Self::Human => tell(format_args!("note: {message}")),
            Self::Json => {
                tell(json!({"severity": "info", "message": message, "help": null, "notes": []}))
            }
        }
    }

    pub(super) fn print(self, diagnostics: &[Diagnostic]) -> anyhow::Result<()> {
        let colored = io::stderr().is_terminal()
            && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb");
        for diagnostic in diagnostics {
            let text = match self {
                Self::Json => serde_json::to_string(diagnostic)?,
                Self::Human if colored => diagnostic.to_colored_string(),
                Self::Human => diagnostic.to_string(),
            };
            tell(format_args!("{text}{}", if text.contains('\n') { "\n" } else { "" }));
        }
        Ok(())
    }
}
