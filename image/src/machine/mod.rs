//! Machines as data. The assembler, the loaders and both engines ask a machine's [`Rules`], and
//! never its name.

mod built_in;

use std::ops::Range;

pub use self::built_in::{ADDLEQ, ASA, BUILT_IN, MAZONKA, MUXLEQ, SUBLEQ, SUBNEG};
use crate::{Endian, WordSize};

/// All that tells one machine from another.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rules {
    /// The name that `--machine` takes.
    pub name: &'static str,
    /// The rules for a person, a sentence a line.
    pub description: &'static str,
    /// The word size of its images, where nothing says otherwise.
    pub word_size: WordSize,
    /// The byte order of its raw images, where nothing says otherwise.
    pub endian: Endian,
    /// How its text images are written.
    pub text: TextStyle,
    /// How the source cell changes the destination cell.
    pub arithmetic: Arithmetic,
    /// Which results take the branch.
    pub condition: Condition,
    /// The source operand that reads input.
    pub input: InputPort,
    /// The destination operands that write output.
    pub outputs: &'static [OutputPort],
    /// Which values of C are something other than a jump target.
    pub special_targets: SpecialTargets,
    /// Which values of the pc halt.
    pub halting: Halting,
    /// What lies past the last word of the image.
    pub past_image: PastImage,
}

impl Rules {
    /// The machine called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        BUILT_IN.into_iter().find(|rules| rules.name == name)
    }

    /// Whether an instruction on plain cells does the same on both machines.
    pub fn computes_like(&self, other: &Self) -> bool {
        (self.arithmetic, self.condition) == (other.arithmetic, other.condition)
    }

    /// The lowest address that is a port.
    pub fn first_port(&self, size: WordSize) -> u64 {
        let outputs = self.outputs.iter().map(|port| port.address);
        outputs.fold(self.input.address, i64::min) as u64 & size.mask()
    }

    /// The lowest pc that always halts, for an image of `image_len` words.
    pub fn code_end(&self, size: WordSize, image_len: u64) -> u64 {
        let first_negative = 1 << (size.bits() - 1);
        match self.halting {
            Halting::Negative => first_negative,
            Halting::NegativePastImage => image_len.clamp(first_negative, size.mask() - 1),
            Halting::MinusOne => size.mask(),
        }
    }
}

/// The conventions of a machine's text images.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextStyle {
    /// The extension that a new one gets.
    pub extension: &'static str,
    /// Whether a file with that extension is taken to be for this machine.
    pub extension_implies_machine: bool,
    /// Unsigned numbers on one line, rather than signed ones and an instruction a line.
    pub is_one_unsigned_line: bool,
    /// Whether `#IN` and `#OUT` stand for the ports.
    pub names_ports: bool,
}

/// How the source cell changes the destination cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arithmetic {
    /// `destination -= source`
    Subtract,
    /// `destination += source`
    Add,
}

impl Arithmetic {
    /// The result is `destination + factor * source`.
    #[inline(always)]
    pub fn factor(self) -> i32 {
        match self {
            Self::Subtract => -1,
            Self::Add => 1,
        }
    }

    /// The result, before it is cut to the word size.
    #[inline(always)]
    pub fn apply(self, destination: u64, source: u64) -> u64 {
        destination.wrapping_add(source.wrapping_mul(self.factor() as u64))
    }
}

/// Which results take the branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// Zero and negative ones.
    AtMostZero,
    /// Negative ones.
    Negative,
}

impl Condition {
    /// Whether `result` takes the branch.
    #[inline(always)]
    pub fn holds(self, result: i64) -> bool {
        match self {
            Self::AtMostZero => result <= 0,
            Self::Negative => result < 0,
        }
    }
}

/// When an instruction goes on at its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Jump {
    /// Never.
    Never,
    /// Always.
    Always,
    /// When its result meets the machine's [`Condition`].
    OnResult,
}

/// A source operand that stands for the next byte of input, or for -1 at its end.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputPort {
    /// The operand, which is negative.
    pub address: i64,
    /// Whether the byte is added to the destination, rather than stored in it.
    pub adds: bool,
    /// Whether the byte is written when the destination is this port too, rather than dropped.
    pub echoes: bool,
    /// When the instruction jumps.
    pub jump: Jump,
}

/// A destination operand that writes the source cell.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputPort {
    /// The operand, which is negative.
    pub address: i64,
    /// How the cell is written.
    pub format: OutputFormat,
    /// When the instruction jumps. Its result is that of a destination that held zero.
    pub jump: Jump,
}

/// How a word becomes bytes of output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// Its low byte.
    Byte,
    /// Its low byte as a Latin-1 character, in UTF-8.
    Latin1,
    /// A signed decimal number and a line end.
    Number,
}

/// Which values of C are something other than a jump target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpecialTargets {
    /// None.
    None,
    /// A jump to -2 is a fault.
    Breakpoint,
    /// A negative C other than -1 is a multiplex, whose selector is at C without its sign bit.
    Multiplex,
}

impl SpecialTargets {
    /// Those values, as unsigned words.
    #[inline(always)]
    pub fn range(self, size: WordSize) -> Range<u64> {
        match self {
            Self::None => 0..0,
            Self::Breakpoint => size.mask() - 1..size.mask(),
            Self::Multiplex => 1 << (size.bits() - 1)..size.mask(),
        }
    }
}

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
}

/// What lies past the last word of the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PastImage {
    /// Cells like any others, which start at zero.
    Zeros,
    /// Such cells, but an instruction halts if all that it has of them are zero.
    HaltingZeros,
    /// No memory, unless the caller asks for some.
    Nothing,
}
