//! Cells that do more than hold a word.

/// A cell that does something when ordinary arithmetic uses it. The step then branches as usual.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// The number of the cell. An unaligned access does not count as a use of it.
    pub cell: u64,
    /// What it does.
    pub kind: DeviceKind,
}

/// What a [`Device`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceKind {
    /// It reads as the next input, which is taken once for the step. Writes are dropped.
    Input,
    /// It reads as 0, and a result stored there is output.
    Output,
    /// Writes are dropped.
    ReadOnly,
    /// If it is 0 when an instruction names it, it first gets the next input plus 1.
    InputMailbox,
    /// A result other than 0 is output, less 1, and the cell is cleared.
    OutputMailbox,
    /// It starts as 1.
    Ready,
    /// It starts as 1, and a result above 1 halts.
    Power,
    /// Reading it as the source first stores the time in it and the next three cells: the low and
    /// the high word of the Unix seconds, the nanoseconds, and zero.
    Clock,
}

/// Interrupts the guest after a number of subtractions, so at the same step in every run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timer {
    /// The cell that holds the handler's address. A step counts if that is not zero after its write.
    pub handler: u64,
    /// The cell that gets the address at which the guest would have gone on.
    pub saved_pc: u64,
    /// The count on which it fires, and starts again.
    pub period: u64,
    /// Whether it counts only subtractions whose result is positive.
    pub counts_only_positive: bool,
}

/// Cells that are pixels, by rows, as 0x00RRGGBB.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Screen {
    /// The cell of the top left pixel.
    pub first_cell: u64,
    /// The pixels in a row.
    pub width: u32,
    /// The rows.
    pub height: u32,
}
