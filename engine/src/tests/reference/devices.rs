//! The devices and the timer of a described machine.

use expanse_image::machine::DeviceKind;

use super::described::{Rule, Spot};
use super::{NoStep, Reference};

const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;

impl Reference {
    pub(super) fn power_on(&mut self) {
        for device in self.rules().devices {
            let starts_as_one = matches!(device.kind, DeviceKind::Ready | DeviceKind::Power);
            if starts_as_one && i128::from(device.cell) < self.cells {
                self.store(device.cell.into(), 1);
            }
        }
    }

    pub(super) fn device(&self, spot: Spot) -> Option<DeviceKind> {
        let (mut devices, cell) = (self.rules().devices.iter(), self.unsigned(spot.cell));
        devices.find(|it| i128::from(it.cell) == cell && spot.bytes == 0).map(|it| it.kind)
    }

    /// Stores the result, and gives it.
    pub(super) fn arithmetic_with_devices(&mut self, from: Spot, to: Spot) -> Result<i128, NoStep> {
        let named = |this: &Self, kind| [from, to].into_iter().find(|&it| this.device(it) == kind);
        let mailbox = named(self, Some(DeviceKind::InputMailbox)).filter(|&it| self.get(it) == 0);
        let mut input = None;
        if mailbox.or(named(self, Some(DeviceKind::Input))).is_some() {
            input = self.input_or_default()?;
        }
        if let Some((mailbox, input)) = mailbox.zip(input) {
            self.saw(Rule::Mailbox, true);
            self.put(mailbox, input + 1);
        }
        if self.device(from) == Some(DeviceKind::Clock) {
            self.store_time(from.cell);
        }
        let [source, destination] = [from, to].map(|spot| match self.device(spot) {
            Some(DeviceKind::Input) => input.unwrap_or(self.get(spot)),
            Some(DeviceKind::Output) => 0,
            _ => self.get(spot),
        });
        let result = self.arithmetic(destination, source);
        match self.device(to) {
            Some(DeviceKind::Input | DeviceKind::ReadOnly) => {}
            Some(DeviceKind::Output) => self.write_word(result),
            Some(DeviceKind::OutputMailbox) => {
                if result != 0 {
                    self.write_word(result - 1);
                }
                self.put(to, 0);
            }
            _ => _ = self.put(to, result),
        }
        Ok(result)
    }

    fn store_time(&mut self, first_cell: i128) {
        self.saw(Rule::Clock, true);
        let now = i128::from(self.steps);
        let words = [now / NANOSECONDS_PER_SECOND, 0, now % NANOSECONDS_PER_SECOND, 0];
        (first_cell..self.cells).zip(words).for_each(|(cell, word)| _ = self.store(cell, word));
    }

    pub(super) fn powers_off(&self, destination: Spot, result: i128) -> bool {
        self.device(destination) == Some(DeviceKind::Power) && result > 1
    }

    pub(super) fn count_for_timer(&mut self, result: i128) {
        let Some(timer) = &self.rules().timer else { return };
        let handler = self.signed(timer.handler.into());
        if handler == 0 || (timer.counts_only_positive && result <= 0) {
            return;
        }
        self.described.ticks += 1;
        if self.described.ticks == timer.period {
            self.saw(Rule::Interrupt, true);
            self.described.ticks = 0;
            let interrupted = self.pc * self.cell_width() + self.described.pc_bytes;
            self.store(timer.saved_pc.into(), interrupted);
            self.go_to(self.spot(handler));
        }
    }
}
