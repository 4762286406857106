//! `expanse machines`: list the machines and their rules.

use expanse_engine::MachineKind;

use crate::exit::Status;
use crate::output::print;

/// List the machines that --machine takes, with their rules
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse machines")]
pub(super) struct Machines {}

impl Machines {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let entries: Vec<String> = MachineKind::all().map(entry).collect();
        print(|out| out.write_all(entries.join("\n").as_bytes())).map(|()| Status::Success)
    }
}

fn entry(kind: MachineKind) -> String {
    let default = if kind == MachineKind::default() { "the default; " } else { "" };
    let order = kind.endian().name();
    let (name, size) = (kind.name(), kind.word_size());
    let rules: String = kind.description().lines().map(|rule| format!("  {rule}\n")).collect();
    format!("{name} ({default}{size}-byte words, {order}-endian)\n{rules}")
}
