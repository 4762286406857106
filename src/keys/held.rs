//! Turns what the desktop says of keys into one event for each press and each release.

use std::collections::BTreeSet;
use std::mem;

use super::scancodes;

#[derive(Default)]
pub(crate) struct HeldKeys(BTreeSet<i32>);

impl HeldKeys {
    /// Gives nothing for auto-repeat.
    pub(crate) fn press(&mut self, keycode: u8) -> Option<i32> {
        scancodes::of_x11_keycode(keycode).filter(|&code| self.0.insert(code))
    }

    /// Gives nothing for a key that went down elsewhere, such as the Enter that started the run.
    pub(crate) fn release(&mut self, keycode: u8) -> Option<i32> {
        scancodes::of_x11_keycode(keycode).filter(|code| self.0.remove(code)).map(|code| -code)
    }

    pub(crate) fn release_all(&mut self) -> impl Iterator<Item = i32> + use<> {
        mem::take(&mut self.0).into_iter().map(|code| -code)
    }
}

#[test]
fn presses_and_releases_come_in_pairs() {
    let (mut keys, a, left_shift) = (HeldKeys::default(), 38, 50);
    assert_eq!(keys.release(a), None);
    assert_eq!([keys.press(a), keys.press(a), keys.press(left_shift)], [Some(4), None, Some(225)]);
    assert_eq!([keys.release(a), keys.press(0), keys.press(255)], [Some(-4), None, None]);
    assert_eq!(keys.release_all().collect::<Vec<_>>(), [-225]);
    assert_eq!(keys.release(left_shift), None);
}
