//! The state that only some machines have: a timer, keys, an unaligned pc, and cells touched.

use std::io::Read;

use expanse_image::WordSize;

use super::{NOT_VALID, damaged, take};
use crate::peripherals::Key;
use crate::state::State;
use crate::{Address, Error, MachineKind};

#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    ticks: u64,
    misalignment: u64,
    keys_taken: u64,
    keys: Vec<Key>,
    touched: Vec<Address>,
}

impl Extras {
    pub(crate) fn of(state: &State) -> Self {
        let peripherals = &state.peripherals;
        Self {
            ticks: peripherals.ticks,
            misalignment: state.misalignment.into(),
            keys_taken: peripherals.keys_taken,
            keys: peripherals.keys.iter().copied().collect(),
            touched: peripherals.touched.iter().copied().collect(),
        }
    }

    /// `state` may have other rules or less memory than the one that these came from.
    pub(crate) fn restore(&self, state: &mut State) {
        state.misalignment =
            state.rules().addressing.misalignment(self.misalignment, state.memory.word_size());
        (state.peripherals.ticks, state.peripherals.keys_taken) = (self.ticks, self.keys_taken);
        state.peripherals.keys = self.keys.iter().copied().collect();
        let cells = state.memory.len();
        self.touched
            .iter()
            .filter(|cell| cell.0 < cells)
            .for_each(|&cell| state.note_touched(cell));
    }

    /// Whether a machine of `kind` can be in this state.
    pub(super) fn fit(&self, kind: MachineKind, size: WordSize, cells: u64) -> bool {
        let rules = kind.rules();
        self.ticks < rules.timer.as_ref().map_or(1, |timer| timer.period)
            && self.misalignment
                == u64::from(rules.addressing.misalignment(self.misalignment, size))
            && self.keys_taken <= u64::MAX / 2
            && self.touched.iter().all(|cell| rules.counts_cells && cell.0 < cells)
    }

    /// Nothing, if all is as it starts.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let lengths = [self.keys.len() as u64, self.touched.len() as u64];
        let mut numbers =
            [&[self.ticks, self.misalignment, self.keys_taken][..], &lengths].concat();
        if numbers.iter().all(|&number| number == 0) {
            return Vec::new();
        }
        numbers.extend(self.keys.iter().flat_map(|key| [key.step, i64::from(key.code) as u64]));
        numbers.extend(self.touched.iter().map(|cell| cell.0));
        numbers.into_iter().flat_map(u64::to_le_bytes).collect()
    }

    /// Takes them from the front of `bytes`.
    pub(super) fn take(bytes: &mut impl Read) -> Result<Self, Error> {
        let mut number = || take(bytes).map(u64::from_le_bytes);
        let (ticks, misalignment, keys_taken) = (number()?, number()?, number()?);
        let (key_count, touched_count) = (number()?, number()?);
        let mut key = |_| {
            let step = number()?;
            Ok(Key { step, code: i32::try_from(number()? as i64).map_err(|_| damaged(NOT_VALID))? })
        };
        let keys = (0..key_count).map(&mut key).collect::<Result<_, Error>>()?;
        let touched =
            (0..touched_count).map(|_| number().map(Address)).collect::<Result<_, _>>()?;
        Ok(Self { ticks, misalignment, keys_taken, keys, touched })
    }
}
