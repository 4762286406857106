//! End-to-end tests of the binary.

mod bench;
mod build;
mod conventional;
mod counts;
mod debug;
mod devices;
mod exec;
mod foreign;
mod formats;
mod help;
mod inspect;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(target_os = "linux")]
mod long_runs;
mod machine_files;
mod machines;
#[cfg(unix)]
mod outputs;
#[cfg(unix)]
mod raw_keys;
mod snapshot;
mod sublang;
#[cfg(unix)]
mod terminal;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use assert_cmd::Command;
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_expanse");
/// Far more than any test needs: it only keeps a broken one from hanging.
const PATIENCE: Duration = Duration::from_secs(120);

/// A scratch folder to run the binary in.
struct Sandbox(TempDir);

impl Sandbox {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The binary with `arguments`, split at spaces, and with no input.
    fn expanse(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        // No test opens a window on the desktop of whoever runs it.
        command.env_remove("DISPLAY").timeout(PATIENCE).write_stdin("");
        command
    }

    /// What the binary prints as it succeeds.
    fn printed(&self, arguments: &str) -> String {
        String::from_utf8(self.expanse(arguments).assert().success().get_output().stdout.clone())
            .unwrap()
    }

    /// What the binary says on standard error as it ends with `code` and no output.
    fn refusal(&self, arguments: &str, code: i32) -> String {
        refusal(self.expanse(arguments), code)
    }

    /// As `refusal`, after the shell command `setup`.
    #[cfg(unix)]
    fn refusal_under(&self, setup: &str, arguments: &str, code: i32) -> String {
        let mut command = Command::new("sh");
        command.args(["-c", &format!("{setup}; exec \"$0\" {arguments}"), BINARY]);
        command.current_dir(&self.0).env_remove("DISPLAY").timeout(PATIENCE).write_stdin("");
        refusal(command, code)
    }
}

/// Undoes what `nohup` or a shell's `&` may have done to the tests, which the binary would respect.
#[cfg(unix)]
#[allow(unsafe_code)]
fn with_default_signals(command: &mut std::process::Command) -> &mut std::process::Command {
    let reset = || {
        for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
            // SAFETY: the default action runs none of this program's code.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: the hook makes only system calls.
    unsafe { std::os::unix::process::CommandExt::pre_exec(command, reset) }
}

fn refusal(mut command: Command, code: i32) -> String {
    let assert = command.assert().code(code).stdout("");
    String::from_utf8_lossy(&assert.get_output().stderr).into_owned()
}

/// A file of the project.
fn project_file(path: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}
