//! `expanse machines`: list the machines and their rules.

use anyhow::anyhow;
use expanse_engine::MachineKind;

use crate::exit::Status;
use crate::flags::MachineParser;
use crate::output::print;

/// List the machines that --machine takes, with their rules
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse machines
  expanse machines mazonka --toml")]
pub(super) struct Machines {
    /// Only this machine, by its name or as a FILE.toml
    #[arg(value_name = "NAME", value_parser = MachineParser)]
    machine: Option<MachineKind>,
    /// Print it as a machine file, to edit and give to --machine
    #[arg(long, requires = "machine")]
    toml: bool,
}

impl Machines {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let text = match self.machine {
            Some(kind) if self.toml => machine_file(kind)?,
            Some(kind) => entry(kind),
            None => MachineKind::all().map(entry).collect::<Vec<_>>().join("\n"),
        };
        print(|out| out.write_all(text.as_bytes())).map(|()| Status::Success)
    }
}

fn machine_file(kind: MachineKind) -> anyhow::Result<String> {
    kind.rules().to_toml().map_err(|unsaid| {
        anyhow!("{} has what a machine file cannot say: {}", kind.name(), unsaid.join(", "))
    })
}

fn entry(kind: MachineKind) -> String {
    let default = if kind == MachineKind::default() { "the default; " } else { "" };
    let order = kind.endian().name();
    let (name, size) = (kind.name(), kind.word_size());
    let rules: String = kind.description().lines().map(|rule| format!("  {rule}\n")).collect();
    format!("{name} ({default}{size}-byte words, {order}-endian)\n{rules}")
}
