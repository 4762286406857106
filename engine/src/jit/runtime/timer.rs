//! Brings a running timer up to date after a stay in native code.
//!
//! Native code never writes the timer's handler cell, and stops short of the step that could fire
//! it. So the timer runs throughout a stay or not at all, and needs only a count at the end.

use crate::io::Buffers;
use crate::state::State;

pub(super) enum Ticks {
    /// Every step counts but those that move a byte, of which this many had been moved at the start.
    AllSubtractions { bytes_moved: usize },
    /// The code counts its positive results in the spare cell.
    PositiveResults,
}

impl Ticks {
    #[inline]
    pub(super) fn start(state: &mut State, buffers: &Buffers) -> Option<Self> {
        if !state.running_timer()?.counts_only_positive {
            return Some(Self::AllSubtractions { bytes_moved: bytes_moved(buffers) });
        }
        state.memory.set(state.memory.spare_cell(), 0);
        Some(Self::PositiveResults)
    }

    pub(super) fn finish(self, state: &mut State, buffers: &Buffers, steps: u64) {
        state.peripherals.ticks += match self {
            Self::AllSubtractions { bytes_moved: before } => {
                steps - (bytes_moved(buffers) - before) as u64
            }
            Self::PositiveResults => state.memory.get(state.memory.spare_cell()),
        };
    }
}

fn bytes_moved(buffers: &Buffers) -> usize {
    buffers.input_at + buffers.output_len
}
