//! The `expanse` command line. Each command is a file that parses, calls a library and prints.

mod bench;
mod build;
mod build_flags;
mod build_messages;
mod byte_order;
mod debug;
mod disasm;
mod exec;
mod exit;
mod image_flags;
mod machines;
mod output_file;
mod profile;
mod program_flags;
mod run;
mod running;
mod start;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A fast, exact Subleq engine and macro assembler.
#[derive(Parser)]
#[command(name = "expanse", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Build(build::Build),
    Exec(exec::Exec),
    Disasm(disasm::Disasm),
    Debug(debug::Debug),
    Profile(profile::Profile),
    Machines(machines::Machines),
    Bench(bench::Bench),
}

fn main() -> ExitCode {
    exit::finish(match Cli::parse().command {
        Command::Run(command) => command.run(),
        Command::Build(command) => command.run(),
        Command::Exec(command) => command.run(),
        Command::Disasm(command) => command.run(),
        Command::Debug(command) => command.run(),
        Command::Profile(command) => command.run(),
        Command::Machines(command) => command.run(),
        Command::Bench(command) => command.run(),
    })
}
