//! What a debugger needs besides labels and lines: calls, constants and the types of data.

use std::ops::Range;

/// The calls and the constants of a program. Every address counts cells.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DebugInfo {
    /// The calls that the program makes as it runs.
    pub calls: Vec<Call>,
    /// The address of each jump that may return from one.
    pub returns: Vec<u64>,
    /// The stacks that hold their return addresses.
    pub stacks: Vec<Stack>,
    /// The libraries' code that several lines share.
    pub shared_routines: Vec<SharedRoutine>,
    /// The names that stand for something while the program is assembled.
    pub constants: Vec<Constant>,
}

/// A call of one of the program's own routines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// Its code, which is entered at the start.
    pub cells: Range<u64>,
    /// Where the routine returns to.
    pub resume: u64,
    /// The routine, unless that is found only as the program runs.
    pub target: Option<u64>,
}

/// A stack that grows upwards, a cell at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stack {
    /// The oldest entry.
    pub first: u64,
    /// The cell that counts the entries.
    pub counter: u64,
    /// What it holds while there are none.
    pub count_when_empty: u64,
    /// Whether the count and the return addresses are kept negated.
    pub is_negated: bool,
}

/// A library's routine, which is never recursive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SharedRoutine {
    /// Its code. That of another may lie inside it.
    pub cells: Range<u64>,
    /// The cell that holds its return address while it runs.
    pub link: u64,
    /// Whether that is kept negated.
    pub is_negated: bool,
}

/// A name that takes no memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constant {
    /// As the main source spells it.
    pub name: String,
    /// What it stands for.
    pub value: ConstantValue,
}

/// What a [`Constant`] stands for. Its numbers are from -2^64 to 2^64 - 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ConstantValue {
    /// One number.
    Number(i128),
    /// Any count of numbers.
    Array(Vec<i128>),
    /// An array that was written as a string.
    Text(Vec<u8>),
    /// A label or a register.
    Alias(String),
}

/// The type of a label's data, in a language whose cells hold a byte each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataType {
    /// The type of each value.
    pub element: Element,
    /// How many values there are.
    pub count: u32,
}

/// The type of a value. Its lowest byte comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// An integer of 1 to 8 bytes.
    Unsigned(u8),
    /// Likewise, in two's complement.
    Signed(u8),
    /// A byte of text.
    Character,
    /// An IEEE double.
    Double,
    /// Two of them, the real part first.
    Complex,
}

impl Element {
    /// How many bytes, and so cells, a value takes.
    pub fn bytes(self) -> u8 {
        match self {
            Self::Unsigned(bytes) | Self::Signed(bytes) => bytes,
            Self::Character => 1,
            Self::Double => 8,
            Self::Complex => 16,
        }
    }
}
