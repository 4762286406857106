//! The terms in which a machine is described. Both engines work from this description alone.

use std::ops::Range;

use expanse_image::{Endian, WordSize};

/// A type that stands for one machine, so that the interpreter can be specialised for it.
pub(crate) trait Definition {
    const RULES: Rules;
}

pub(crate) struct Rules {
    pub(crate) name: &'static str,
    /// The rules for a person, a sentence a line.
    pub(crate) description: &'static str,
    pub(crate) word_bytes: u8,
    pub(crate) endian: Endian,
    pub(crate) arithmetic: Arithmetic,
    pub(crate) condition: Condition,
    /// How many addresses, from -1 down, may mean something other than a cell in A or B.
    pub(crate) ports: u64,
    /// The values of C that may mean something other than a jump target.
    pub(crate) special_targets: fn(WordSize) -> Range<u64>,
    /// The lowest pc that halts, given the image's length.
    pub(crate) code_end: fn(WordSize, u64) -> u64,
    pub(crate) past_image: PastImage,
    /// What an instruction does, given its operands as signed numbers. It must be
    /// [`Action::Arithmetic`] unless A or B is a port or C is a special target, and must not
    /// depend on the value of an operand that is neither.
    pub(crate) decode: fn([i64; 3], WordSize) -> Action,
}

/// What lies past the last word of the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PastImage {
    /// Cells like any others, which start at zero.
    Zeros,
    /// Such cells, but an instruction halts if all that it has of them are zero.
    HaltingZeros,
    /// No memory, unless the caller asks for some.
    Nothing,
}

/// How the cell at A changes the cell at B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Subtract,
    Add,
}

impl Arithmetic {
    /// What the cell at A is multiplied by before it is added.
    pub(crate) fn factor(self) -> i32 {
        match self {
            Self::Subtract => -1,
            Self::Add => 1,
        }
    }

    #[inline(always)]
    pub(crate) fn apply(self, at_b: u64, at_a: u64) -> u64 {
        match self {
            Self::Subtract => at_b.wrapping_sub(at_a),
            Self::Add => at_b.wrapping_add(at_a),
        }
    }
}

/// Which results take the branch to C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    AtMostZero,
    Negative,
}

impl Condition {
    #[inline(always)]
    pub(crate) fn holds(self, result: i64) -> bool {
        match self {
            Self::AtMostZero => result <= 0,
            Self::Negative => result < 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// The machine's [`Arithmetic`], then a branch on its [`Condition`].
    Arithmetic,
    /// Takes a byte of input, or -1 at its end, and puts it in the cell at B or adds it to that.
    Input { adds: bool, jump: Jump },
    /// Takes a byte of input and drops it, or writes it back out.
    SkipInput { echoes: bool, jump: Jump },
    /// Writes the low byte of the cell at A.
    Output { jump: Jump },
    /// Writes the low byte of the cell at A as a Latin-1 character, in UTF-8. Its result, which is
    /// not stored, is that cell negated.
    OutputCharacter,
    /// Writes the cell at A as a signed decimal number, then a line end. Its result is likewise.
    OutputNumber,
    /// As [`Action::Arithmetic`], but it faults where that would jump.
    Breakpoint,
    /// Copies from the cell at A to the cell at B the bits that are clear in the cell at `selector`.
    Multiplex { selector: u64 },
}

impl Action {
    pub(crate) fn jump(self) -> Jump {
        match self {
            Self::Arithmetic | Self::Breakpoint | Self::OutputCharacter | Self::OutputNumber => {
                Jump::OnResult
            }
            Self::Multiplex { .. } => Jump::Never,
            Self::Input { jump, .. } | Self::SkipInput { jump, .. } | Self::Output { jump } => jump,
        }
    }
}

/// When an instruction goes on at C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Jump {
    Never,
    Always,
    /// When its result meets the machine's [`Condition`].
    OnResult,
}

#[inline(always)]
pub(crate) fn multiplex(selector: u64, at_b: u64, at_a: u64) -> u64 {
    at_b & selector | at_a & !selector
}
