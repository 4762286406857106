//! The window, as the guest's thread sees it. Once it is open, nothing here waits for the desktop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow};
use expanse_engine::Machine;

use super::Size;
use super::desktop::Desktop;
use super::listener::listen;
use super::mailbox::Mailbox;
use super::painter::paint;
use crate::output::tell;

/// Copying a frame takes the guest's thread up to half a millisecond.
const FRAME_INTERVAL: Duration = Duration::from_millis(33);
/// The longest that a key waits before the guest can read it.
const KEY_INTERVAL: Duration = Duration::from_millis(8);
/// How long a desktop may take to open the window.
const PATIENCE: Duration = Duration::from_secs(5);

/// It closes when dropped.
pub(crate) struct Window {
    mailbox: Arc<Mailbox>,
    /// `None` if the guest is not to get them.
    keys: Option<Receiver<i32>>,
    next_update: Instant,
    next_frame: Instant,
}

impl Window {
    /// Opens a window for the screen of `machine`. Closing it sets `closed`.
    pub(crate) fn open(machine: &Machine, closed: Arc<AtomicBool>) -> anyhow::Result<Self> {
        let (width, height) = machine.kind().screen_size().context("there is no screen")?;
        let screen = Size { width: width as usize, height: height as usize };
        let desktop = Arc::new(connect(format!("Expanse: {}", machine.kind().name()), screen)?);
        let (key_sender, keys) = mpsc::channel();
        let window = Self {
            mailbox: Arc::new(Mailbox::new(screen)),
            keys: machine.kind().has_keys().then_some(keys),
            next_update: Instant::now(),
            next_frame: Instant::now(),
        };
        start_painter(Arc::clone(&desktop), Arc::clone(&window.mailbox), screen)?;
        start_listener(desktop, Arc::clone(&window.mailbox), key_sender, closed)?;
        Ok(window)
    }

    pub(crate) fn ignore_keys(&mut self) {
        self.keys = None;
    }

    /// When a running guest should pause for [`Self::update`].
    pub(crate) fn next_update(&self) -> Instant {
        self.next_update
    }

    /// Gives the guest the keys that have come, and shows the screen if a frame is due.
    pub(crate) fn update(&mut self, machine: &mut Machine) {
        for code in self.keys.iter().flat_map(Receiver::try_iter) {
            machine.queue_key(machine.steps(), code);
        }
        if Instant::now() >= self.next_frame {
            self.show(machine);
            self.next_frame = Instant::now() + FRAME_INTERVAL;
        }
        self.next_update = self.next_frame.min(Instant::now() + KEY_INTERVAL);
    }

    pub(crate) fn show(&self, machine: &Machine) {
        self.mailbox.post_frame(|pixels| machine.copy_screen(pixels));
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        self.mailbox.end();
    }
}

/// On a thread of its own, since a desktop may take the connection and never answer.
fn connect(title: String, screen: Size) -> anyhow::Result<Desktop> {
    let name = Desktop::name()?;
    let silence = anyhow!("the desktop {name} did not answer in {} s", PATIENCE.as_secs());
    let (sender, answer) = mpsc::channel();
    spawn("connect", move || drop(sender.send(Desktop::open_window(&name, &title, screen))))?;
    answer.recv_timeout(PATIENCE).unwrap_or(Err(silence))
}

fn start_painter(desktop: Arc<Desktop>, mailbox: Arc<Mailbox>, screen: Size) -> anyhow::Result<()> {
    spawn("painter", move || {
        let painted = paint(&desktop, &mailbox, screen);
        // If the window or the desktop has gone already, that is the listener's to tell.
        if let (Err(error), Ok(())) = (painted, desktop.close_window()) {
            tell(format_args!("warning: the window cannot be drawn ({error})"));
        }
    })
}

fn start_listener(
    desktop: Arc<Desktop>,
    mailbox: Arc<Mailbox>,
    keys: Sender<i32>,
    closed: Arc<AtomicBool>,
) -> anyhow::Result<()> {
    spawn("listener", move || {
        let ending = listen(&desktop, &mailbox, &keys);
        // A window that closes because its run is over interrupts nothing.
        if mailbox.end() {
            if let Err(error) = ending {
                tell(format_args!("warning: the desktop has gone ({error})"));
            }
            closed.store(true, Ordering::Relaxed);
        }
    })
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> anyhow::Result<()> {
    let thread = thread::Builder::new().name(name.into()).spawn(work);
    thread.map(drop).context("the system refused a thread")
}
