//! The `expanse` command line. Each command is a file that parses, calls a library and prints.

mod exec;
mod exit;
mod image_flags;
mod output_file;
mod running;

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
    Exec(exec::Exec),
}

fn main() -> ExitCode {
    exit::finish(match Cli::parse().command {
        Command::Exec(command) => command.run(),
    })
}
