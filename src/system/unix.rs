//! Signals and standard streams on Unix.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

/// Makes a write past `ulimit -f` fail as one to a full disk does. By default it ends the process.
pub(crate) fn survive_file_size_limit() {
    // Unlike an ignored signal, a handler is not passed on to the runners that `bench` starts.
    extern "C" fn carry_on(_: libc::c_int) {}
    // SAFETY: the handler does nothing.
    unsafe { libc::signal(libc::SIGXFSZ, carry_on as *const () as libc::sighandler_t) };
}

/// Has Ctrl-C end the process again.
pub(crate) fn restore_interrupt() {
    // SAFETY: the default action runs none of this program's code.
    unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
}

/// Whether `path` is a name for something that the process has open. Replacing the file behind it
/// would lose all else that is written there.
pub(crate) fn names_an_open_stream(path: &Path) -> bool {
    let names = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
    names.iter().any(|name| path.starts_with(name))
}

/// A pipe does not count, since the command at its other end may print to the terminal.
pub(crate) fn output_stays_off_the_terminal() -> bool {
    let kind =
        output_as_file().and_then(|file| file.metadata()).map(|metadata| metadata.file_type());
    !io::stdout().is_terminal() && kind.is_ok_and(|kind| kind.is_file() || kind.is_char_device())
}

/// Standard output with no buffer, which would take bytes from the guest that a full disk then
/// refuses, and so keep them out of the snapshot.
pub(crate) fn guest_output() -> Box<dyn Write> {
    match output_as_file() {
        Ok(file) => Box::new(file),
        Err(_) => Box::new(io::stdout()),
    }
}

fn output_as_file() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}
