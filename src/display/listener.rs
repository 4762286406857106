//! The thread that takes the desktop's events.

use std::sync::mpsc::Sender;

use super::desktop::{Desktop, Event};
use super::mailbox::Mailbox;
use crate::keys::HeldKeys;

/// Passes events on until the window is closed. Every key that went down has then gone up.
pub(super) fn listen(
    desktop: &Desktop,
    mailbox: &Mailbox,
    keys: &Sender<i32>,
) -> anyhow::Result<()> {
    let mut held = HeldKeys::default();
    // Once the run is over, nobody takes the keys.
    let send = |code| _ = keys.send(code);
    let ending = loop {
        match desktop.next_event() {
            Ok(Event::KeyDown(keycode)) => held.press(keycode).into_iter().for_each(send),
            Ok(Event::KeyUp(keycode)) => held.release(keycode).into_iter().for_each(send),
            Ok(Event::FocusLost) => held.release_all().for_each(send),
            Ok(Event::Resized(size)) => mailbox.post(|news| news.window_size = Some(size)),
            Ok(Event::Exposed) => mailbox.post(|news| news.is_exposed = true),
            Ok(Event::Closed) => break Ok(()),
            Err(error) => break Err(error),
        }
    };
    held.release_all().for_each(send);
    ending
}
