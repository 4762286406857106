//! Ctrl-C, as a flag that the engine polls.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crate::exit::Status;
use crate::system;

/// A run that has not stopped by now is stuck in a write, and another Ctrl-C ends the process.
const GRACE: Duration = Duration::from_secs(1);

static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    let (shared, mut raised_at) = (Arc::clone(&flag), Instant::now());
    let handled = ctrlc::set_handler(move || {
        if !shared.swap(true, Ordering::Relaxed) {
            raised_at = Instant::now();
        } else if raised_at.elapsed() > GRACE {
            std::process::exit(Status::Interrupted as i32);
        }
    });
    // The handler needs a thread. Without one, Ctrl-C ends the process with no report.
    if handled.is_err() {
        system::restore_interrupt();
    }
    flag
});

/// The flag that Ctrl-C sets, from the first call on.
pub(crate) fn flag() -> Arc<AtomicBool> {
    Arc::clone(&FLAG)
}
