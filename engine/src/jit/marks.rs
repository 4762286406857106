//! The watch map: what each bit of a cell's byte of marks means.
//!
//! A mark that outlives its reason costs time, never exactness.

use expanse_image::WordSize;

/// Compiled code has this cell's value built in. It must be dropped before it runs again after a
/// write to the cell.
pub(crate) const FROZEN: u8 = 1 << 0;
/// Compiled code may keep this cell in a register while it uses a pointer.
pub(crate) const PRIVATE: u8 = 1 << 1;
/// The cell has been seen to change, so it is never frozen again.
pub(crate) const WRITTEN: u8 = 1 << 2;
/// The address is a port.
pub(crate) const PORT: u8 = 1 << 3;
/// The pointers of the instruction here have been seen to land on private cells.
pub(crate) const WILD: u8 = 1 << 4;

/// Narrow words have a mark for every address, so a guard needs no comparison with the reach.
pub(crate) fn ports_are_marked(size: WordSize) -> bool {
    size.bytes() <= 2
}
