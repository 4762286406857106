//! `expanse debug`: step through a program.

mod marks;
mod screen;
mod script;
mod terminal;

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, IsTerminal, Read, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use anyhow::Context;
use expanse_inspect::{CommandError, Debugger, Request};

use self::screen::Screen;
use self::script::Script;
use self::terminal::TypedInput;
use crate::display::Window;
use crate::exit::{Status, all_of};
use crate::flags::{DeviceFlags, MachineFlags, ProgramFlags, ScreenshotFile};
use crate::load::Waiting;
use crate::output::{Content, Destinations};
use crate::running::warn_of_jit_failure;
use crate::stopping;
use crate::system::{Keyboard, RawKeys, Source};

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
    device_flags: DeviceFlags,
    #[command(flatten)]
    program: ProgramFlags,
}

impl Debug {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let script = self
            .commands
            .as_deref()
            .map(|path| open(path).and_then(script_in).with_context(|| cannot_read(path)));
        let script = script.transpose()?;
        let destinations = &mut Destinations::default();
        destinations.spare(self.commands.iter().chain(&self.input));
        destinations.spare(self.device_flags.keys_file());
        self.machine_flags.check_room(self.program.outline())?;
        let Some((start, _)) = self.program.load(destinations)? else { return Ok(Status::Failure) };
        let screenshot = self.device_flags.claim_screenshot(destinations)?;
        let (machine, image) = self.machine_flags.machine(start, &self.device_flags, false)?;
        let screen = Screen::new();
        let is_typed = io::stdin().is_terminal() && !self.batch;
        let takes_raw_keys = self.input.is_none() && self.machine_flags.takes_raw_keys();
        let input: Box<dyn Read> = match &self.input {
            Some(path) => Box::new(open(path).with_context(|| cannot_read(path))?),
            None if takes_raw_keys => Box::new(Keyboard),
            None if is_typed => Box::new(TypedInput::new(screen.clone())),
            None if script.is_some() => Box::new(Source::standard()),
            None => Box::new(io::empty()),
        };
        let output: Box<dyn Write> = match &self.output {
            // It is written as the guest goes, so that another window can follow it.
            Some(path) if path != "-" => {
                Box::new(destinations.claim(path)?.for_running_record().create()?)
            }
            _ => Box::new(screen.clone()),
        };
        let input = self.machine_flags.input(input, &machine);
        let window = self.device_flags.window(&machine, stopping::flag())?;
        let marked = marks::marked_addresses(&image);
        let mut debugger = Debugger::new(machine, image, input, output);
        for address in marked {
            debugger.execute(&format!("break {address}"))?;
        }
        debugger.interrupt_on(stopping::flag());
        debugger.leave_to_caller();
        // A terminal that cannot be set up is found out now, and not at the first command.
        drop(self.machine_flags.begin_raw_keys()?);
        stopping::hold_to_the_end();
        // Where nobody is typing, Ctrl-C ends the session as any other signal does.
        if is_typed {
            stopping::only_pause_on_ctrl_c();
        }
        let mut session = Session {
            debugger,
            screen,
            window,
            screenshot,
            destinations: destinations.clone(),
            takes_raw_keys,
            status: Status::Success,
            has_warned: false,
        };
        let status = match session.hold(script, is_typed) {
            _ if stopping::signal().is_some() => Ok(Status::Interrupted),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Status::Success),
            result => {
                result.map(|()| session.status).context("the debugger's input or output failed")
            }
        };
        all_of(status, session.screenshot.write(session.debugger.machine()))
    }
}

fn open(path: &Path) -> io::Result<Source> {
    if path.is_dir() {
        Err(ErrorKind::IsADirectory.into())
    } else {
        File::open(path).map(Source::file)
    }
}

fn script_in(source: Source) -> io::Result<Script> {
    Script::new(BufReader::new(Waiting(source)))
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", path.display())
}

struct Session {
    debugger: Debugger,
    screen: Screen,
    window: Option<Window>,
    screenshot: ScreenshotFile,
    /// What a snapshot must not replace.
    destinations: Destinations,
    takes_raw_keys: bool,
    /// A failure once a snapshot or the guest's input or output has failed.
    status: Status,
    has_warned: bool,
}

impl Session {
    fn hold(&mut self, script: Option<Script>, is_typed: bool) -> io::Result<()> {
        let _ = self.execute("frame")?;
        let flow = match script {
            Some(script) => self.follow(script)?,
            None if is_typed => ControlFlow::Continue(()),
            None => self.follow(script_in(Source::standard())?)?,
        };
        if is_typed && flow.is_continue() { terminal::converse(self) } else { Ok(()) }
    }

    /// Shows each command as if it had been typed.
    fn follow(&mut self, mut script: Script) -> io::Result<ControlFlow<()>> {
        while let Some(line) = script.next_command()? {
            self.screen.say(&format!("{PROMPT}{line}\n"))?;
            if self.execute(&line)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn execute(&mut self, line: &str) -> io::Result<ControlFlow<()>> {
        // In this order, a signal is either seen here or stops the command.
        stopping::flag().store(false, Ordering::SeqCst);
        if stopping::signal().is_some() {
            return Ok(ControlFlow::Break(()));
        }
        let raw_keys = self.takes_raw_keys.then(RawKeys::begin).transpose()?;
        let result = self.debugger.execute(line);
        drop(raw_keys);
        let text = match result {
            Ok(reply) => match reply.request {
                Some(Request::Quit) => return Ok(ControlFlow::Break(())),
                Some(Request::SaveMachine(path)) => match self.save(&path) {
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
        if let Some(window) = &self.window {
            window.show(self.debugger.machine());
        }
        self.has_warned = self.has_warned || warn_of_jit_failure(self.debugger.machine());
        self.screen.say(&text)?;
        Ok(if stopping::signal().is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    }

    fn save(&self, path: &Path) -> anyhow::Result<()> {
        let file = self.destinations.clone().claim_for(path, Some(Content::Snapshot))?;
        file.write(|out| self.debugger.write_snapshot(out))
    }
}
