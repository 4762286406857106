//! How a word names a cell.

use crate::WordSize;

/// How an operand names a cell. Byte addresses need a word size that is a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Addressing {
    /// It is the cell's number.
    Cells,
    /// It is the cell's number modulo the size of memory, which is a power of two.
    WrappingCells,
    /// It counts bytes, in the machine's byte order. An unaligned word overlaps two cells.
    Bytes,
    /// It counts bytes, and is divided by the word size, towards zero. An odd one is indirect,
    /// once: it names the cell that holds the address.
    IndirectBytes,
}

impl Addressing {
    /// Whether an address counts bytes.
    #[inline(always)]
    pub fn counts_bytes(self) -> bool {
        matches!(self, Self::Bytes | Self::IndirectBytes)
    }

    /// How many low bits of an address pick a byte within a cell.
    #[inline(always)]
    pub fn shift(self, size: WordSize) -> u32 {
        if self.counts_bytes() { size.bytes().ilog2() } else { 0 }
    }

    /// Whether the operand `word` is indirect.
    #[inline(always)]
    pub fn is_indirect(self, word: u64) -> bool {
        self == Self::IndirectBytes && word & 1 != 0
    }

    /// The cell in which the address `word` lies, before any wrapping. A negative address gives
    /// a negative cell, as an unsigned word.
    #[inline(always)]
    pub fn cell(self, word: u64, size: WordSize) -> u64 {
        let (address, shift) = (size.signed(word), self.shift(size));
        let towards_zero =
            if self == Self::IndirectBytes && address < 0 { (1 << shift) - 1 } else { 0 };
        ((address + towards_zero) >> shift) as u64 & size.mask()
    }

    /// How many bytes into that cell the word at the address `word` starts.
    #[inline(always)]
    pub fn misalignment(self, word: u64, size: WordSize) -> u8 {
        if self == Self::Bytes { word as u8 & (size.bytes() as u8 - 1) } else { 0 }
    }

    /// The address of `cell`.
    #[inline(always)]
    pub fn address(self, cell: u64, size: WordSize) -> u64 {
        cell << self.shift(size) & size.mask()
    }
}
