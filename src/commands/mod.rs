//! The commands, a module each.

mod bench;
mod build;
mod completions;
mod debug;
mod disasm;
mod exec;
mod machines;
mod man;
mod profile;
mod run;
#[cfg(test)]
mod tests;

use crate::exit::Status;

/// A fast, exact Subleq engine and macro assembler
#[derive(clap::Parser)]
#[command(
    name = "expanse",
    version,
    after_help = "Examples:
  expanse run hello.exn
  expanse exec --jit image.bin
  expanse exec --help"
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Run(run::Run),
    Build(build::Build),
    Exec(exec::Exec),
    Disasm(disasm::Disasm),
    Debug(debug::Debug),
    Profile(profile::Profile),
    Machines(machines::Machines),
    Bench(bench::Bench),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Cli {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        match self.command {
            Command::Run(command) => command.run(),
            Command::Build(command) => command.run(),
            Command::Exec(command) => command.run(),
            Command::Disasm(command) => command.run(),
            Command::Debug(command) => command.run(),
            Command::Profile(command) => command.run(),
            Command::Machines(command) => command.run(),
            Command::Bench(command) => command.run(),
            Command::Completions(command) => command.run(),
            Command::Man(command) => command.run(),
        }
    }
}
