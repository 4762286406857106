//! What stands for the `unix` folder on other systems, which have none of its names and few of its signals.

mod keyboard;
mod sink;
mod source;

use std::ffi::c_int;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use signal_hook::consts::TERM_SIGNALS;
use signal_hook::low_level::{exit, register};

pub(crate) use self::keyboard::{Keyboard, Prompt, RawKeys};
pub(crate) use self::sink::Sink;
pub(crate) use self::source::Source;

#[allow(unsafe_code)]
pub(crate) fn catch_signals(action: fn(c_int)) {
    for &signal in TERM_SIGNALS {
        // SAFETY: the one caller's action uses only atomics, the clock and `exit_at_once`.
        let _ = unsafe { register(signal, move || action(signal)) };
    }
}

pub(crate) fn exit_at_once(code: u8) -> ! {
    exit(code.into())
}

/// The standard library does not say which file is which.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileId {}

impl FileId {
    pub(crate) fn at(_: &Path) -> Option<Self> {
        None
    }

    pub(crate) fn standard() -> [Option<Self>; 3] {
        [None; 3]
    }
}

pub(crate) fn unnamed_file_in(_: &Path) -> Option<File> {
    None
}

pub(crate) fn give_name(_: &File, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub(crate) fn sync_folder(_: &Path) -> io::Result<()> {
    Ok(())
}

pub(crate) fn names_an_open_stream(_: &Path) -> io::Result<bool> {
    Ok(false)
}

/// There is no portable way to tell a file from a pipe that leads to the terminal.
pub(crate) fn output_stays_off_the_terminal() -> bool {
    false
}
