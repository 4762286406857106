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
    #[expect(dead_code, reason = "no machine has special targets")]
    pub(crate) special_targets: fn(WordSize) -> Range<u64>,
    /// The lowest pc that halts, given the image's length.
    pub(crate) code_end: fn(WordSize, u64) -> u64,
    /// What an instruction does, given its operands as signed numbers. It must be
    /// [`Action::Arithmetic`] unless A or B is a port or C is a special target.
    pub(crate) decode: fn([i64; 3], WordSize) -> Action,
}

/// How the cell at A changes the cell at B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Subtract,
}

impl Arithmetic {
    #[inline(always)]
    pub(crate) fn apply(self, at_b: u64, at_a: u64) -> u64 {
        match self {
            Self::Subtract => at_b.wrapping_sub(at_a),
        }
    }
}

/// Which results take the branch to C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    AtMostZero,
}

impl Condition {
    #[inline(always)]
    pub(crate) fn holds(self, result: i64) -> bool {
        match self {
            Self::AtMostZero => result <= 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// The machine's [`Arithmetic`], then a branch on its [`Condition`].
    Arithmetic,
    /// Sets the cell at B to a byte of input, or to -1 at its end.
    Input,
    /// Drops a byte of input.
    SkipInput,
    /// Writes the low byte of the cell at A.
    Output,
}
