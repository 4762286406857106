//! `expanse completions`: print a shell's completion script.

use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;
use crate::exit::Status;
use crate::output::print;

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse completions bash > ~/.local/share/bash-completion/completions/expanse
  expanse completions fish > ~/.config/fish/completions/expanse.fish")]
pub(super) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        // Written straight out, it would panic on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "expanse", &mut script);
        print(|out| out.write_all(&script)).map(|()| Status::Success)
    }
}
