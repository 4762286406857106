//! The ways that a machine halts. Where it is not by its pc, the pc becomes -1.

/// Which values of the pc halt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halting {
    /// Any negative one.
    Negative,
    /// A negative one, unless the image itself reaches that far.
    NegativePastImage,
    /// Only -1.
    MinusOne,
    /// This cell, and all above it.
    From(u64),
}

/// What lies past the last word of the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PastImage {
    /// Cells like any others, which start at zero.
    Zeros,
    /// Such cells, but an instruction halts if all that it has of them are zero.
    HaltingZeros,
    /// Such cells, but a pc among them halts.
    NoCode,
    /// No memory, unless the caller asks for some.
    Nothing,
}

/// Instructions that halt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HaltsOn {
    /// One whose source or destination is negative, and is no port or device. It is no step.
    pub negative_operand: bool,
    /// One that jumps to itself, once it has.
    pub jump_to_itself: bool,
    /// One whose target is cell 0, once it has run, whether it jumped or not.
    pub zero_target: bool,
}
