//! What each bit of a cell's byte of marks means.
//!
//! A mark of the JIT's that outlives its reason costs time, never exactness.

use expanse_image::WordSize;
use expanse_image::machine::Addressing;

use crate::Address;

/// Compiled code has this cell's value built in. It must be dropped before it runs again after a
/// write to the cell.
pub(crate) const FROZEN: u8 = 1 << 0;
/// Compiled code may keep this cell in a register while it uses a pointer.
pub(crate) const PRIVATE: u8 = 1 << 1;
/// The cell has been seen to change, so it is not frozen. Never set together with [`FROZEN`].
pub(crate) const WRITTEN: u8 = 1 << 2;
/// The address is a port or a device, so only `State::step` may use it.
pub(crate) const PORT: u8 = 1 << 3;
/// Compiled code writes the cell by its address, or it changed while it was frozen.
pub(crate) const VARIABLE: u8 = 1 << 4;
/// A run stops on arriving here. No region includes the instruction.
pub(crate) const BREAKPOINT: u8 = 1 << 5;
/// A run stops after a write to the cell. Native code leaves that write to the interpreter.
pub(crate) const WATCHED: u8 = 1 << 6;
/// The cell turns the timer on and off, so only `State::step` may write it.
pub(crate) const HANDLER: u8 = 1 << 7;

/// The mark that says that a word of an instruction is rewritten. Where operands can be indirect,
/// code seldom is, and a word that was merely written is likely to have been loaded.
pub(crate) fn rewritten(addressing: Addressing) -> u8 {
    if addressing == Addressing::IndirectBytes { VARIABLE } else { WRITTEN }
}

/// Whether the cell at `address`, which may be outside memory, has `mark`.
#[inline(always)]
pub(crate) fn has(marks: &[u8], address: Address, mark: u8) -> bool {
    marks.get(address.index()).is_some_and(|marks| marks & mark != 0)
}

/// Narrow words have a mark for every address, so a guard needs no comparison with the reach.
pub(crate) fn ports_are_marked(size: WordSize) -> bool {
    size.bytes() <= 2
}
