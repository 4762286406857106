//! `expanse man`: manual pages, made from the help.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use clap::{Command, CommandFactory};
use clap_mangen::roff::{Roff, bold, roman};

use super::Cli;
use crate::exit::{Status, UsageError};
use crate::output::{Destinations, print};

/// Print a manual page, or write them all to a folder
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse man exec | man -l -
  expanse man --dir ~/.local/share/man/man1")]
pub(super) struct Man {
    /// The command whose page is wanted [default: the main page]
    command: Option<String>,
    /// Write every page to DIR, which is made if need be
    #[arg(long, value_name = "DIR", conflicts_with = "command")]
    dir: Option<PathBuf>,
}

impl Man {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let mut root = Cli::command().disable_help_subcommand(true);
        root.build();
        if let Some(folder) = self.dir {
            fs::create_dir_all(&folder)
                .with_context(|| format!("cannot make {}", folder.display()))?;
            for command in root.get_subcommands().chain([&root]) {
                let path = folder.join(clap_mangen::Man::new(command.clone()).get_filename());
                Destinations::default().claim(&path)?.write(|out| write_page(command, out))?;
            }
            return Ok(Status::Success);
        }
        let command = match &self.command {
            Some(name) => root.find_subcommand(name).ok_or_else(|| {
                UsageError(format!("there is no command `{name}`; `expanse --help` lists them"))
            })?,
            None => &root,
        };
        print(|out| write_page(command, out)).map(|()| Status::Success)
    }
}

fn write_page(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let source = concat!("expanse ", env!("CARGO_PKG_VERSION"));
    let man = clap_mangen::Man::new(command.clone()).source(source);
    man.render_title(out)?;
    man.render_name_section(out)?;
    // The library's own synopsis lists every flag, and none with its value.
    let usage = command.clone().render_usage().to_string().replace("Usage: ", "");
    Roff::new().control("SH", ["SYNOPSIS"]).text([roman(usage)]).to_writer(out)?;
    man.render_options_section(out)?;
    if command.has_subcommands() {
        man.render_subcommands_section(out)?;
    }

    let (mut page, (notes, examples)) = (Roff::new(), notes_and_examples(command));
    if !notes.is_empty() {
        page.control("SH", ["NOTES"]).text([roman(notes)]);
    }
    page.control("SH", ["EXAMPLES"]).control("nf", []);
    for example in examples {
        page.text([roman(example)]);
    }
    page.control("fi", []);
    if command.has_subcommands() {
        page.control("SH", ["EXIT STATUS"]);
        for (status, meaning) in Status::MEANINGS {
            page.control("TP", []).text([bold((status as u8).to_string())]).text([roman(meaning)]);
        }
    } else {
        page.control("SH", ["SEE ALSO"]).text([bold("expanse"), roman("(1)")]);
    }
    page.to_writer(out)
}

/// The two parts of the text at the end of a command's help.
pub(super) fn notes_and_examples(command: &Command) -> (String, Vec<String>) {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let (notes, examples) = text.split_once("Examples:\n").unwrap_or((&text, ""));
    (notes.trim().into(), examples.lines().map(|line| line.trim().into()).collect())
}
