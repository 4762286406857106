//! The terminal on standard input, made to give each key as it is pressed.
#![allow(unsafe_code)]

use std::io::{self, Read};
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use libc::{SIGABRT, SIGCONT, SIGTSTP, c_int};
use rustix::stdio::stdin;
use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios};
use signal_hook::low_level::{emulate_default_handler, register};

use super::Source;
use super::signals::has_default_action;

/// Those that end or stop a process, and that `catch_signals` leaves alone.
const SIGNALS: [c_int; 2] = [SIGABRT, SIGTSTP];

/// The terminal's settings from before they were first changed.
static USUAL: OnceLock<Termios> = OnceLock::new();
/// Whether a [`RawKeys`] is alive.
static IS_WANTED: AtomicBool = AtomicBool::new(false);
static IS_CHANGED: AtomicBool = AtomicBool::new(false);

/// While it lives, the terminal neither waits for Enter nor echoes. Ctrl-C and Ctrl-Z still work.
pub(crate) struct RawKeys(());

impl RawKeys {
    pub(crate) fn begin() -> io::Result<Self> {
        restore_on_every_way_out()?;
        IS_WANTED.store(true, SeqCst);
        let raw_keys = Self(());
        change().map(|()| raw_keys)
    }
}

impl Drop for RawKeys {
    fn drop(&mut self) {
        IS_WANTED.store(false, SeqCst);
        restore();
    }
}

/// Standard input a byte at a time, since reading ahead would keep keys from the debugger's prompt.
pub(crate) struct Keyboard;

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A shell sends no signal as it brings a running job to the foreground.
        change()?;
        let one_key = buffer.len().min(1);
        Source::standard().read(&mut buffer[..one_key])
    }
}

/// Does nothing in the background, where the terminal is another program's.
fn change() -> io::Result<()> {
    if !IS_WANTED.load(SeqCst) || IS_CHANGED.load(SeqCst) || is_in_background() {
        return Ok(());
    }
    // A signal handler must not wait for the lock, so this is no `get_or_init`.
    let Some(usual) = USUAL.get() else { return Ok(()) };
    let mut settings = usual.clone();
    settings.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::IEXTEN;
    settings.special_codes[SpecialCodeIndex::VMIN] = 1;
    settings.special_codes[SpecialCodeIndex::VTIME] = 0;
    IS_CHANGED.store(true, SeqCst);
    Ok(termios::tcsetattr(stdin(), OptionalActions::Now, &settings)?)
}

pub(super) extern "C" fn restore() {
    if let Some(usual) = USUAL.get().filter(|_| IS_CHANGED.load(SeqCst) && !is_in_background()) {
        // It fails only if the terminal is gone.
        let _ = termios::tcsetattr(stdin(), OptionalActions::Now, usual);
    }
    IS_CHANGED.store(false, SeqCst);
}

pub(super) fn is_in_background() -> bool {
    termios::tcgetpgrp(stdin()).is_ok_and(|group| group != rustix::process::getpgrp())
}

fn restore_on_every_way_out() -> io::Result<()> {
    if USUAL.get().is_some() {
        return Ok(());
    }
    // In the background the settings are another program's. Setting them waits for the foreground.
    if is_in_background() {
        termios::tcdrain(stdin())?;
    }
    let _ = USUAL.set(termios::tcgetattr(stdin())?);
    // SAFETY: `restore` can run at any time. This covers `process::exit`, which drops nothing.
    unsafe { libc::atexit(restore) };
    for signal in SIGNALS.into_iter().filter(|&signal| has_default_action(signal)) {
        let action = move || {
            restore();
            let _ = emulate_default_handler(signal);
        };
        // SAFETY: the action uses only atomics and system calls that are safe in a handler.
        unsafe { register(signal, action) }?;
    }
    let go_on = || {
        // After SIGSTOP, which nothing catches, the shell has put its own settings back.
        IS_CHANGED.store(false, SeqCst);
        drop(change());
    };
    // SAFETY: as above. An error from the system takes no memory.
    unsafe { register(SIGCONT, go_on) }.map(drop)
}
