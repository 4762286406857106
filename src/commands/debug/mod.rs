//! `expanse debug`: step through a program.

mod screen;
mod terminal;

use std::fs::{self, File};
use std::io::{self, BufRead, ErrorKind, IsTerminal, Read, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::Context;
use expanse_engine::Snapshot;
use expanse_image::decode_text;
use expanse_inspect::{CommandError, Debugger, Request};

use self::screen::Screen;
use self::terminal::TypedInput;
use crate::exit::Status;
use crate::flags::{MachineFlags, ProgramFlags};
use crate::output::Destinations;
use crate::running::input::StandardInput;
use crate::running::interrupt;

const PROMPT: &str = "(expanse) ";

/// Step through a program, forwards and backwards
#[derive(clap::Args)]
#[command(after_help = "Type `help` at the prompt for the commands.

Examples:
  expanse debug program.exn --input input.txt
  expanse debug image.dec --commands script.txt --batch")]
pub(super) struct Debug {
    /// Take commands from FILE first
    #[arg(short = 'x', long, value_name = "FILE")]
    commands: Option<PathBuf>,
    /// Leave after those commands, even at a terminal
    #[arg(long, requires = "commands")]
    batch: bool,
    /// The guest's input [default: typed when it asks; standard input if commands come from a file]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The guest's output [default: among the debugger's, on standard output]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    machine_flags: MachineFlags,
    #[command(flatten)]
    program: ProgramFlags,
}

impl Debug {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let script = self
            .commands
            .as_ref()
            .map(|path| fs::read(path).with_context(|| format!("cannot read {}", path.display())));
        let script = script.transpose()?;
        let destinations = &mut Destinations::default();
        destinations.spare(self.program.files.iter().chain(&self.commands).chain(&self.input));
        let Some((start, _)) = self.program.load(destinations)? else { return Ok(Status::Failure) };
        let machine = self.machine_flags.machine(&start, false)?;
        let (image, screen) = (start.into_image(), Screen::default());
        let is_typed = io::stdin().is_terminal() && !self.batch;
        let input: Box<dyn Read> = match &self.input {
            Some(path) => {
                Box::new(open(path).with_context(|| format!("cannot read {}", path.display()))?)
            }
            None if is_typed => Box::new(TypedInput::new(screen.clone())),
            None if script.is_some() => Box::new(StandardInput::default()),
            None => Box::new(io::empty()),
        };
        let output: Box<dyn Write> = match &self.output {
            // It is written as the guest goes, so that another window can follow it.
            Some(path) if path != "-" => Box::new(destinations.claim(path)?.create()?),
            _ => Box::new(screen.clone()),
        };
        let input = self.machine_flags.input(input, &machine);
        let mut session = Session {
            debugger: Debugger::new(machine, image, input, output),
            screen,
            status: Status::Success,
        };
        match session.hold(script, is_typed) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Status::Success),
            result => {
                result.map(|()| session.status).context("the debugger's input or output failed")
            }
        }
    }
}

fn open(path: &Path) -> io::Result<File> {
    if path.is_dir() { Err(ErrorKind::IsADirectory.into()) } else { File::open(path) }
}

fn save(snapshot: &Snapshot, path: &Path) -> anyhow::Result<()> {
    let mut destinations = Destinations::default();
    destinations.spare_sources(snapshot.image())?;
    destinations.claim(path)?.synced().write(|out| snapshot.write(out))
}

struct Session {
    debugger: Debugger,
    screen: Screen,
    /// A failure once a snapshot or the guest's input or output has failed.
    status: Status,
}

impl Session {
    fn hold(&mut self, script: Option<Vec<u8>>, is_typed: bool) -> io::Result<()> {
        // Where nobody is typing, Ctrl-C ends the process as it would any other.
        if is_typed {
            self.debugger.interrupt_on(interrupt::flag());
        }
        let _ = self.execute("frame")?;
        let flow = match script {
            Some(script) => {
                let script = decode_text(&script);
                let lines = script.split(|byte| b"\r\n".contains(byte));
                self.follow(lines.map(|line| Ok(line.to_vec())))?
            }
            None if is_typed => ControlFlow::Continue(()),
            None => self.follow(io::stdin().lock().split(b'\n'))?,
        };
        if is_typed && flow.is_continue() { terminal::converse(self) } else { Ok(()) }
    }

    /// Shows each command as if it had been typed. Blank lines repeat nothing here.
    fn follow(
        &mut self,
        lines: impl Iterator<Item = io::Result<Vec<u8>>>,
    ) -> io::Result<ControlFlow<()>> {
        for line in lines {
            let line = line?;
            let line = String::from_utf8_lossy(&line);
            let line = line.trim_start_matches('\u{FEFF}').trim();
            if !line.is_empty() && !line.starts_with('#') {
                self.screen.say(&format!("{PROMPT}{line}\n"))?;
                if self.execute(line)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn execute(&mut self, line: &str) -> io::Result<ControlFlow<()>> {
        let text = match self.debugger.execute(line) {
            Ok(reply) => match reply.request {
                Some(Request::Quit) => return Ok(ControlFlow::Break(())),
                Some(Request::Save(snapshot, path)) => match save(&snapshot, &path) {
                    Ok(()) => format!("Saved in {}\n", path.display()),
                    Err(error) => {
                        self.status = Status::Failure;
                        format!("error: {error:#}\n")
                    }
                },
                _ => reply.text,
            },
            Err(CommandError::Io(error)) if error.kind() == ErrorKind::BrokenPipe => {
                return Err(error);
            }
            Err(error) => {
                if let CommandError::Io(_) = error {
                    self.status = Status::Failure;
                }
                format!("error: {error}\n")
            }
        };
        self.screen.say(&text).map(ControlFlow::Continue)
    }
}
