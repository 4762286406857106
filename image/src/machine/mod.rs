//! Machines as data. The assembler, the loaders and both engines ask a machine's [`Rules`], and
//! never its name.

mod built_in;
mod devices;
mod file;
mod halting;
mod operands;
mod ports;

use std::ops::Range;

pub use self::built_in::*;
pub use self::devices::{Device, DeviceKind, Screen, Timer};
pub use self::halting::{Halting, HaltsOn, PastImage};
pub use self::operands::Addressing;
pub use self::ports::{
    AtEnd, BothPorts, Encoding, InputEffect, InputPort, Jump, OutputFormat, OutputPort,
};
use crate::{Endian, WordSize};

/// All that tells one machine from another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rules {
    /// The name that `--machine` takes.
    pub name: &'static str,
    /// The rules for a person, a sentence a line.
    pub description: &'static str,
    /// The word size of its images, where nothing says otherwise.
    pub word_size: WordSize,
    /// Whether it works at no other word size.
    pub has_fixed_word_size: bool,
    /// The byte order of its raw images, where nothing says otherwise.
    pub endian: Endian,
    /// The extension of raw images that are taken to be for this machine.
    pub raw_extension: Option<&'static str>,
    /// How its text images are written.
    pub text: TextStyle,
    /// How the source cell changes the destination cell.
    pub arithmetic: Arithmetic,
    /// Which results take the branch.
    pub condition: Condition,
    /// How an operand names a cell.
    pub addressing: Addressing,
    /// Whether A is the destination and B the source, rather than the other way round.
    pub writes_first_operand: bool,
    /// The source operand that reads input.
    pub input: Option<InputPort>,
    /// The destination operands that write output.
    pub outputs: &'static [OutputPort],
    /// Which values of C are something other than a jump target.
    pub special_targets: SpecialTargets,
    /// Which values of the pc halt.
    pub halting: Halting,
    /// What lies past the last word of the image.
    pub past_image: PastImage,
    /// What else halts.
    pub halts_on: HaltsOn,
    /// Cells that do something when ordinary arithmetic uses them.
    pub devices: &'static [Device],
    /// What a read gives at the end of input.
    pub at_end_of_input: AtEnd,
    /// How input and output stand for words, where nothing says otherwise.
    pub encoding: Encoding,
    /// How many cells there are, where nothing says otherwise.
    pub memory_cells: Option<u64>,
    /// The timer that interrupts it.
    pub timer: Option<Timer>,
    /// The cells that are shown as pixels.
    pub screen: Option<Screen>,
    /// Whether it counts the distinct cells that a run uses.
    pub counts_cells: bool,
}

impl Rules {
    /// The machine called `name`. The name of a described machine is its description.
    pub fn named(name: &str) -> Option<&'static Self> {
        if Self::is_inline(name) {
            return Self::from_toml(name).ok();
        }
        BUILT_IN.into_iter().find(|rules| rules.name == name)
    }

    /// Whether an instruction on plain cells does the same on both machines.
    pub fn computes_like(&self, other: &Self) -> bool {
        let core = |it: &Self| {
            (it.arithmetic, it.condition, it.addressing.counts_bytes(), it.writes_first_operand)
        };
        core(self) == core(other)
    }

    /// The lowest of the addresses at the top of the address space that are ports, or -1.
    pub fn first_port(&self, size: WordSize) -> u64 {
        let ports = self.port_addresses().filter(|&address| address < 0);
        ports.fold(-1, i64::min) as u64 & size.mask()
    }

    fn port_addresses(&self) -> impl Iterator<Item = i64> {
        let outputs = self.outputs.iter().map(|port| port.address);
        outputs.chain(self.input.as_ref().map(|port| port.address))
    }

    /// The cells below [`Self::first_port`] that are no plain cells.
    pub fn special_cells(&self) -> impl Iterator<Item = u64> {
        let ports = self.port_addresses().filter_map(|address| u64::try_from(address).ok());
        let devices = self.devices.iter().map(|device| device.cell);
        ports.chain(devices).chain(self.timer.as_ref().map(|timer| timer.handler))
    }

    /// Whether any cell below [`Self::first_port`] may need more than plain arithmetic.
    pub const fn has_special_cells(&self) -> bool {
        let (mut found, mut index) = (matches!(&self.input, Some(port) if port.address >= 0), 0);
        while index < self.outputs.len() {
            (found, index) = (found || self.outputs[index].address >= 0, index + 1);
        }
        found || !self.devices.is_empty() || self.timer.is_some() || self.counts_cells
    }

    /// The device at `cell`.
    #[inline]
    pub fn device_at(&self, cell: u64) -> Option<DeviceKind> {
        self.devices.iter().find(|device| device.cell == cell).map(|device| device.kind)
    }

    /// The lowest pc that always halts, for an image of `image_len` words.
    pub fn code_end(&self, size: WordSize, image_len: u64) -> u64 {
        let first_negative = 1 << (size.bits() - 1);
        let end = match self.halting {
            Halting::Negative => first_negative,
            Halting::NegativePastImage => image_len.clamp(first_negative, size.mask() - 1),
            Halting::MinusOne => size.mask(),
            Halting::From(pc) => pc.min(size.mask()),
        };
        if self.past_image == PastImage::NoCode { end.min(image_len) } else { end }
    }
}

/// The conventions of a machine's text images.
#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// Zero.
    Zero,
    /// All but zero.
    NotZero,
    /// Zero and positive ones.
    AtLeastZero,
    /// Positive ones.
    Positive,
}

impl Condition {
    /// Whether `result` takes the branch.
    #[inline(always)]
    pub fn holds(self, result: i64) -> bool {
        match self {
            Self::AtMostZero => result <= 0,
            Self::Negative => result < 0,
            Self::Zero => result == 0,
            Self::NotZero => result != 0,
            Self::AtLeastZero => result >= 0,
            Self::Positive => result > 0,
        }
    }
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
    /// The same, but a selector address of 6 is a plain move, and a C of -2 a shift right by one.
    MultiplexOrShift,
}

impl SpecialTargets {
    /// Those values, as unsigned words.
    #[inline(always)]
    pub fn range(self, size: WordSize) -> Range<u64> {
        match self {
            Self::None => 0..0,
            Self::Breakpoint => size.mask() - 1..size.mask(),
            Self::Multiplex | Self::MultiplexOrShift => 1 << (size.bits() - 1)..size.mask(),
        }
    }
}
