//! The `expanse` command line. Each command parses its flags, calls a library and prints.

mod advice;
mod commands;
mod display;
mod exit;
mod flags;
mod keys;
mod load;
mod output;
mod running;
mod stopping;
mod system;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    stopping::listen();
    exit::finish(commands::Cli::try_parse().map_or_else(exit::with_usage, commands::Cli::run))
}
