//! What a signal does: it ends the process at once, unless there is something to save or to clear up.

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Instant;

use signal_hook::consts::SIGINT;

use crate::system;

/// A second Ctrl-C ends the process at once, but not so soon that it may be an echo of the first:
/// `timeout` sends each signal twice.
const GRACE_MILLISECONDS: u64 = 1000;

static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);
/// The first that came, or 0.
static SIGNAL: AtomicI32 = AtomicI32::new(0);
static SIGNALLED_AT: AtomicU64 = AtomicU64::new(u64::MAX);
static IS_HELD: AtomicBool = AtomicBool::new(false);
static CTRL_C_ONLY_PAUSES: AtomicBool = AtomicBool::new(false);
static DEADLINE: Mutex<Option<Instant>> = Mutex::new(None);

/// Catches the signals that ask a process to end.
pub(crate) fn listen() {
    // A handler must not be the one to make these.
    let _ = (LazyLock::force(&FLAG), LazyLock::force(&STARTED));
    system::catch_signals(on_signal);
}

/// This runs as a signal handler, so it may take no lock and no memory.
fn on_signal(signal: c_int) {
    if signal != SIGINT || !CTRL_C_ONLY_PAUSES.load(SeqCst) {
        let _ = SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst);
        let now = STARTED.elapsed().as_millis() as u64;
        let waited = now.saturating_sub(SIGNALLED_AT.fetch_min(now, SeqCst));
        if !IS_HELD.load(SeqCst) || (signal == SIGINT && waited > GRACE_MILLISECONDS) {
            system::exit_at_once(exit_code(signal));
        }
    }
    FLAG.store(true, SeqCst);
}

/// As a shell has it for a process that `signal` ended.
pub(crate) fn exit_code(signal: c_int) -> u8 {
    128 + signal as u8
}

/// The signal that has asked the process to end, if one has.
pub(crate) fn signal() -> Option<c_int> {
    Some(SIGNAL.load(SeqCst)).filter(|&signal| signal != 0)
}

/// The flag that a signal sets, for the engine to poll.
pub(crate) fn flag() -> Arc<AtomicBool> {
    Arc::clone(&FLAG)
}

/// Has Ctrl-C set the flag and do no more, as a debugger needs.
pub(crate) fn only_pause_on_ctrl_c() {
    CTRL_C_ONLY_PAUSES.store(true, SeqCst);
}

/// Sets the moment from which a stop [is due](is_due) with no signal.
pub(crate) fn set_deadline(deadline: Option<Instant>) {
    *DEADLINE.lock().unwrap_or_else(PoisonError::into_inner) = deadline;
}

/// Whether the command should be stopping, and so must not wait for long.
pub(crate) fn is_due() -> bool {
    let deadline = *DEADLINE.lock().unwrap_or_else(PoisonError::into_inner);
    FLAG.load(SeqCst) || deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

/// From now on a signal only sets the flag, and the command has to end by itself.
pub(crate) fn hold_to_the_end() {
    IS_HELD.store(true, SeqCst);
}

/// Until it is dropped, signals are held off, or let through. Only the main thread may have one.
pub(crate) struct Hold {
    was_held: bool,
}

impl Hold {
    /// For as long as there is a temporary file.
    pub(crate) fn on() -> Self {
        Self { was_held: set_held(true) }
    }

    /// For a wait that cannot look at the flag, once all is saved.
    pub(crate) fn off() -> Self {
        Self { was_held: set_held(false) }
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        set_held(self.was_held);
    }
}

fn set_held(is_held: bool) -> bool {
    let was_held = IS_HELD.swap(is_held, SeqCst);
    match signal() {
        Some(signal) if !is_held => system::exit_at_once(exit_code(signal)),
        _ => was_held,
    }
}
