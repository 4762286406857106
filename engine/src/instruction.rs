//! What three words mean on a machine, for tools that show code.

use expanse_image::WordSize;

use crate::MachineKind;
use crate::machines::rules::{Action, Arithmetic, Condition, Jump};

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
}

impl MachineKind {
    /// What the instruction with `operands` does on this machine.
    pub fn meaning(self, operands: [u64; 3], size: WordSize) -> Meaning {
        let rules = self.rules();
        let action = (rules.decode)(operands.map(|word| size.signed(word)), size);
        let operation = match action {
            Action::Arithmetic if rules.arithmetic == Arithmetic::Add => Operation::Add,
            Action::Arithmetic => Operation::Subtract,
            Action::Breakpoint => Operation::Break,
            Action::Multiplex { selector } => Operation::Multiplex { selector },
            Action::Input { adds: false, .. } => Operation::Read,
            Action::Input { adds: true, .. } => Operation::ReadAndAdd,
            Action::SkipInput { echoes: false, .. } => Operation::Skip,
            Action::SkipInput { echoes: true, .. } => Operation::Echo,
            Action::Output { .. } | Action::OutputCharacter => Operation::Write,
            Action::OutputNumber => Operation::WriteNumber,
        };
        let branch = match (action.jump(), rules.condition) {
            (Jump::Never, _) => Branch::Never,
            (Jump::Always, _) => Branch::Always,
            (Jump::OnResult, Condition::AtMostZero) => Branch::IfAtMostZero,
            (Jump::OnResult, Condition::Negative) => Branch::IfNegative,
        };
        Meaning { operation, branch }
    }

    /// The lowest pc that always halts, for an image of `image_len` words.
    pub fn code_end(self, size: WordSize, image_len: u64) -> u64 {
        (self.rules().code_end)(size, image_len)
    }
}
