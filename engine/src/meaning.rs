//! What an instruction does, in the terms of tools that show code.

/// The meaning of an instruction's operands A, B and C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Meaning {
    /// What it does.
    pub operation: Operation,
    /// When it goes on at C.
    pub branch: Branch,
}

/// What an instruction does, before it branches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// Subtracts the cell at A from the cell at B.
    Subtract,
    /// Adds the cell at A to the cell at B.
    Add,
    /// Subtracts, but stops with a fault where that would branch.
    Break,
    /// Copies from the cell at A to the cell at B the bits that are clear in another cell.
    Multiplex {
        /// The address of that other cell.
        selector: u64,
    },
    /// Puts a byte of input in the cell at B.
    Read,
    /// Adds a byte of input to the cell at B.
    ReadAndAdd,
    /// Drops a byte of input.
    Skip,
    /// Copies a byte from input to output.
    Echo,
    /// Writes the low byte of the cell at A. Its result is that cell negated.
    Write,
    /// Writes the cell at A as a number. Its result is that cell negated.
    WriteNumber,
    /// Copies the source to the destination.
    Move,
    /// Copies it shifted right by one bit, as an unsigned number.
    ShiftRight,
    /// Halts, and is no step.
    Halt,
}

/// When an instruction goes on at C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branch {
    /// Never.
    Never,
    /// Always.
    Always,
    /// When its result is zero or negative.
    IfAtMostZero,
    /// When its result is negative.
    IfNegative,
    /// When its result is zero.
    IfZero,
    /// When its result is not zero.
    IfNotZero,
    /// When its result is zero or positive.
    IfAtLeastZero,
    /// When its result is positive.
    IfPositive,
}
