//! The terminal while a line editor has it, which does not expect the process to end.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use rustix::fs::{OFlags, fcntl_getfl};
use rustix::stdio::{stdin, stdout};
use rustix::termios::{self, OptionalActions, Termios};

use super::keyboard::is_in_background;

const STOP_MARKING_PASTES: &[u8] = b"\x1b[?2004l\r\n";

static USUAL: OnceLock<Termios> = OnceLock::new();
static IS_OPEN: AtomicBool = AtomicBool::new(false);
static OUTPUT_IS_TERMINAL: AtomicBool = AtomicBool::new(false);

/// While it lives, a signal that ends the process first undoes what the editor did.
pub(crate) struct Prompt(());

impl Prompt {
    pub(crate) fn begin() -> Self {
        // In the background the settings are another program's. Draining waits for the foreground.
        if let Ok(usual) = termios::tcdrain(stdin()).and_then(|()| termios::tcgetattr(stdin())) {
            let _ = USUAL.set(usual);
        }
        OUTPUT_IS_TERMINAL.store(io::stdout().is_terminal(), SeqCst);
        IS_OPEN.store(true, SeqCst);
        Self(())
    }

    /// Whether the terminal has been left not to block, which an editor cannot cope with, and can be
    /// opened afresh as `/dev/tty`.
    pub(crate) fn needs_own_descriptor() -> bool {
        let never_blocks = |stream| {
            termios::tcgetsid(stream).is_ok()
                && fcntl_getfl(stream).is_ok_and(|mode| mode.contains(OFlags::NONBLOCK))
        };
        never_blocks(stdin()) || never_blocks(stdout())
    }
}

impl Drop for Prompt {
    fn drop(&mut self) {
        IS_OPEN.store(false, SeqCst);
    }
}

/// A signal handler may call it. It fails only if the terminal is gone.
pub(super) fn restore() {
    if let Some(usual) = USUAL.get().filter(|_| IS_OPEN.load(SeqCst) && !is_in_background()) {
        let _ = termios::tcsetattr(stdin(), OptionalActions::Now, usual);
        if OUTPUT_IS_TERMINAL.load(SeqCst) {
            let _ = rustix::io::write(stdout(), STOP_MARKING_PASTES);
        }
    }
}
