//! A value in memory: one cell, or several that hold a byte each.

use std::ops::Range;

use expanse_engine::Machine;
use expanse_image::WordSize;

use super::{Result, mistake};

/// Narrower values are loaded into a register without their sign.
const NARROWEST_SIGNED: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) address: u64,
    /// In cells. Of several, the lowest byte comes first.
    pub(super) width: u8,
}

impl Variable {
    pub(super) fn cells(self) -> Range<u64> {
        self.address..self.next().address
    }

    pub(super) fn next(self) -> Self {
        Self { address: self.address + u64::from(self.width), ..self }
    }

    /// The size of a value that takes several cells.
    fn bytes(self) -> Option<WordSize> {
        WordSize::new(self.width).filter(|_| self.width > 1)
    }

    /// Its value, unless it reaches outside memory.
    pub(super) fn read(self, machine: &Machine) -> Option<i64> {
        let Some(size) = self.bytes() else {
            return Some(machine.word_size().signed(machine.cell(self.address)?));
        };
        let append = |value: u64, cell| Some(value << 8 | machine.cell(cell)? & 0xFF);
        let value = self.cells().rev().try_fold(0, append)?;
        Some(if size.bytes() >= NARROWEST_SIGNED { size.signed(value) } else { value as i64 })
    }

    /// What its cells hold when it is `value`.
    pub(super) fn words_for(self, value: i128, machine: &Machine) -> Result<Vec<u64>> {
        let size = self.bytes().unwrap_or(machine.word_size());
        match (size.encode(value), self.bytes()) {
            (None, _) => mistake(format!("{value} does not fit a {size}-byte word")),
            (Some(word), None) => Ok(vec![word]),
            (Some(word), _) => Ok(word.to_le_bytes().map(u64::from)[..size.bytes()].into()),
        }
    }
}
