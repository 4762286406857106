//! `expanse machines`: list the machines and their rules.

use std::io::{self, ErrorKind, Write};

use anyhow::Context;
use expanse_engine::MachineKind;
use expanse_image::Endian;

use crate::exit::Status;

/// List the machines that --machine takes, with their rules
#[derive(clap::Args)]
pub(crate) struct Machines {}

impl Machines {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let entries: Vec<String> = MachineKind::all().map(entry).collect();
        match io::stdout().write_all(entries.join("\n").as_bytes()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
            written => written.context("cannot write standard output")?,
        }
        Ok(Status::Success)
    }
}

fn entry(kind: MachineKind) -> String {
    let default = if kind == MachineKind::default() { "the default; " } else { "" };
    let order = if kind.endian() == Endian::Big { "big" } else { "little" };
    let (name, size) = (kind.name(), kind.word_size());
    let rules: String = kind.description().lines().map(|rule| format!("  {rule}\n")).collect();
    format!("{name} ({default}{size}-byte words, {order}-endian)\n{rules}")
}
