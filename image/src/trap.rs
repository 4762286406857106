//! How a program stops itself with a fault and a reason.

/// An instruction that a program runs to stop with a fault, such as for a division by zero.
///
/// The instruction clears cell -2 and jumps to a halting address that no other trap uses. Where
/// memory does not reach cell -2 the machine faults on the instruction, and elsewhere it halts at
/// that address. Either way the final pc tells which trap it was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trap {
    address: u64,
    pub(crate) target: u64,
    reason: String,
}

impl Trap {
    /// The trap whose instruction is at `address` and jumps to `target`.
    pub fn new(address: u64, target: u64, reason: impl Into<String>) -> Self {
        Self { address, target, reason: reason.into() }
    }

    /// The address of the instruction.
    pub fn address(&self) -> u64 {
        self.address
    }

    /// What went wrong, in the program's words.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}
