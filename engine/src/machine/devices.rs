//! A machine's screen, keys and clock.

use super::Machine;
use crate::peripherals::Key;
use crate::{Address, ClockLog, Config};

impl Machine {
    /// Copies as much of the [screen](crate::MachineKind::screen_size) as fits in `pixels`, by rows,
    /// as 0x00RRGGBB. What is outside memory is black.
    pub fn copy_screen(&self, pixels: &mut [u32]) {
        let Some(screen) = &self.state.rules().screen else { return };
        let count = pixels.len().min(screen.width as usize * screen.height as usize);
        let cells = self.state.memory.words_from(Address(screen.first_cell));
        let (inside, outside) = pixels[..count].split_at_mut(count.min(cells.len()));
        inside.iter_mut().zip(cells).for_each(|(pixel, word)| *pixel = word & 0xFF_FFFF);
        outside.fill(0);
    }

    /// Queues a key event, for a machine that [has keys](crate::MachineKind::has_keys): the USB HID
    /// usage of a key that goes down, or its negative for one that goes up. A read gets the oldest
    /// event whose `step` is at most the steps already taken.
    pub fn queue_key(&mut self, step: u64, code: i32) {
        self.state.peripherals.keys.push_back(Key { step, code });
    }

    /// Drops the key events that the guest has not read.
    pub fn clear_keys(&mut self) {
        self.state.peripherals.keys.clear();
    }

    /// How many key events the guest has read, in all runs together.
    pub fn keys_taken(&self) -> u64 {
        self.state.peripherals.keys_taken
    }

    /// How many distinct cells have been fetched, read or written, on a machine that counts them.
    pub fn cells_touched(&self) -> Option<u64> {
        self.state.rules().counts_cells.then_some(self.state.peripherals.touched.len() as u64)
    }

    /// Makes a real clock read as it did before, at any step that `log` has seen.
    #[doc(hidden)]
    pub fn set_clock_log(&mut self, log: ClockLog) {
        self.state.peripherals.clock_log = Some(log);
    }

    /// What a machine needs beside a snapshot of this one, to go on as this one would.
    #[doc(hidden)]
    pub fn config_for_resuming(&self) -> Config {
        Config {
            io: Some(self.state.encoding),
            clock: self.state.peripherals.clock,
            ..Config::default()
        }
    }
}
