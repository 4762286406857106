//! A long run loses nothing to signals, pipes, files or memory.

mod files;
mod memory;
mod signals;
mod streams;

use std::fs;
use std::io::Read;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::exec::{CAT, SPIN};
use crate::{BINARY, PATIENCE, Sandbox, with_default_signals};

/// Prints `A` at every other step.
const YES: &str = "6 -1 3  7 7 0  65 0";
/// Prints `!`, then spins.
const SHOUT: &str = "6 -1 3  7 7 3  33 0";

fn guests() -> Sandbox {
    let files = [("yes.dec", YES), ("shout.dec", SHOUT), ("cat.dec", CAT), ("spin.dec", SPIN)];
    files.into_iter().fold(Sandbox::new(), |sandbox, (name, words)| sandbox.with(name, words))
}

/// The binary in place of a shell that has run `setup`, with a pipe for each stream.
fn shell(sandbox: &Sandbox, setup: &str, arguments: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setup}\nexec \"$0\" {arguments}"), BINARY]);
    command.current_dir(sandbox.path("")).env_remove("DISPLAY").env("TMPDIR", sandbox.path(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    with_default_signals(&mut command);
    command
}

/// A process that does not outlive its test.
struct Running(Child);

impl Running {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        Self::of(shell(sandbox, "", arguments))
    }

    fn of(mut command: Command) -> Self {
        Self(command.spawn().unwrap())
    }

    /// Reads its output up to `wanted`, and no further.
    fn expect(&mut self, wanted: &str) -> &mut Self {
        let (output, mut seen) = (self.0.stdout.as_mut().unwrap(), Vec::new());
        while !seen.ends_with(wanted.as_bytes()) {
            let mut byte = [0];
            output.read_exact(&mut byte).unwrap_or_else(|_| panic!("{}", seen.escape_ascii()));
            seen.extend(byte);
        }
        self
    }

    fn send(&mut self, signal: Signal) -> &mut Self {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
        self
    }

    /// Waits for its end, with its input still open and its output unread.
    fn code(&mut self) -> Option<i32> {
        wait_for(|| self.0.try_wait().unwrap()).code()
    }

    fn rest_of_output(&mut self) -> Vec<u8> {
        let mut output = Vec::new();
        self.0.stdout.take().unwrap().read_to_end(&mut output).unwrap();
        output
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn wait_for<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        match look() {
            Some(found) => return found,
            None => assert!(started.elapsed() < PATIENCE, "it never happened"),
        }
        sleep(Duration::from_millis(5));
    }
}

/// The temporary files and folders in `sandbox`.
fn litter(sandbox: &Sandbox) -> Vec<String> {
    let names = fs::read_dir(sandbox.path("")).unwrap();
    let names = names.map(|file| file.unwrap().file_name().into_string().unwrap());
    names.filter(|name| name.starts_with('.') || name.starts_with("expanse-")).collect()
}
