//! How an instruction names a cell or a jump target.

use expanse_image::WordSize;
use expanse_image::machine::Addressing;

use crate::Address;

/// How an instruction names a cell or a jump target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    /// The cell itself.
    Direct(Address),
    /// The word that starts so many bytes into this cell, and ends in the next.
    Unaligned(Address, u8),
    /// The address that is in this cell at run time. A rewritten operand is indirect through its
    /// own cell.
    Indirect(Address),
}

impl Operand {
    /// The operand `word`, unless it is rewritten, in `own_cell`.
    #[inline(always)]
    pub(super) fn decode(
        addressing: Addressing,
        size: WordSize,
        word: u64,
        own_cell: Option<Address>,
    ) -> Self {
        match own_cell {
            Some(cell) => Self::Indirect(cell),
            None if addressing.is_indirect(word) => {
                Self::Indirect(Address(addressing.cell(word, size)))
            }
            None => Self::naming(addressing, size, word),
        }
    }

    /// What is at the address `word`.
    #[inline(always)]
    pub(crate) fn naming(addressing: Addressing, size: WordSize, word: u64) -> Self {
        Self::at(Address(addressing.cell(word, size)), addressing.misalignment(word, size))
    }

    #[inline(always)]
    pub(crate) fn at(cell: Address, misalignment: u8) -> Self {
        if misalignment == 0 { Self::Direct(cell) } else { Self::Unaligned(cell, misalignment) }
    }

    /// The cell, if it is one whole cell and always the same.
    #[inline(always)]
    pub fn direct(self) -> Option<Address> {
        if let Self::Direct(cell) = self { Some(cell) } else { None }
    }

    /// The cell that holds the address, if that may change.
    #[inline(always)]
    pub fn pointer(self) -> Option<Address> {
        if let Self::Indirect(pointer) = self { Some(pointer) } else { None }
    }

    /// The first cell that it names, or its pointer.
    #[inline(always)]
    pub fn cell(self) -> Address {
        let (Self::Direct(cell) | Self::Unaligned(cell, _) | Self::Indirect(cell)) = self;
        cell
    }

    /// How many bytes into that cell its word starts.
    #[inline(always)]
    pub fn misalignment(self) -> u8 {
        if let Self::Unaligned(_, bytes) = self { bytes } else { 0 }
    }
}
