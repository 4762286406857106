//! Which signals are caught.
#![allow(unsafe_code)]

use std::sync::Arc;
use std::{mem, ptr};

use libc::c_int;
use signal_hook::low_level::{exit, register};

use super::{keyboard, prompt};

/// Those that end a process and are no sign of a fault in it. Schedulers warn with `SIGUSR1`,
/// `SIGUSR2` and `SIGXCPU`.
const ENDING: &[c_int] = &[
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
    libc::SIGVTALRM,
    libc::SIGPROF,
    #[cfg(target_os = "linux")]
    libc::SIGPWR,
];

/// Has `action`, which must be fit to be a signal handler, called for each signal that would end
/// the process.
pub(crate) fn catch_signals(action: fn(c_int)) {
    // Registering fails only for a number that is no signal.
    for &signal in ENDING.iter().filter(|&&signal| has_default_action(signal)) {
        // SAFETY: the one caller's action uses only atomics, the clock and `exit_at_once`.
        let _ = unsafe { register(signal, move || action(signal)) };
    }
    // A write past `ulimit -f` then fails as one to a full disk does. Unlike an ignored signal, a
    // handler is not passed on to the runners that `bench` starts.
    if has_default_action(libc::SIGXFSZ) {
        let _ = signal_hook::flag::register(libc::SIGXFSZ, Arc::default());
    }
}

/// Restores the terminal and ends the process. A signal handler may call it.
pub(crate) fn exit_at_once(code: u8) -> ! {
    prompt::restore();
    keyboard::restore();
    exit(code.into())
}

/// One that is ignored, as under `nohup`, or that is handled, does not end the process.
pub(super) fn has_default_action(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}
