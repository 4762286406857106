//! The number of a cell, as a type of its own.

use std::ops::Add;

/// How many cells an instruction takes.
pub const INSTRUCTION_CELLS: u64 = 3;

/// The number of a cell, as opposed to a word that a cell holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub u64);

impl Address {
    /// The address of the instruction that follows the one here.
    #[inline(always)]
    #[must_use]
    pub fn next_instruction(self) -> Self {
        self + INSTRUCTION_CELLS
    }

    /// The cells of the instruction here: its A, B and C.
    #[inline(always)]
    pub fn instruction_cells(self) -> [Self; 3] {
        [self, self + 1, self + 2]
    }

    /// The cell that holds the C of the instruction here.
    #[inline(always)]
    pub(crate) fn target_cell(self) -> Self {
        self.instruction_cells()[2]
    }

    /// An index into cells or marks. On a narrow host, a far address is past the end of either.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        usize::try_from(self.0).unwrap_or(usize::MAX)
    }
}

impl Add<u64> for Address {
    type Output = Self;

    #[inline(always)]
    fn add(self, cells: u64) -> Self {
        Self(self.0.wrapping_add(cells))
    }
}
