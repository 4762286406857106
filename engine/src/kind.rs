//! The public handle on a machine's rules.

use std::fmt;
use std::str::FromStr;

use expanse_image::machine::{BUILT_IN, DeviceKind, Rules, SUBLEQ};
use expanse_image::{Endian, WordSize};

use crate::{Address, Error, Instruction, Meaning};

/// A set of rules for what an instruction does. The default is `subleq`; parse a name for another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct MachineKind(&'static Rules);

impl MachineKind {
    /// Every kind, the default first.
    pub fn all() -> impl Iterator<Item = Self> {
        BUILT_IN.into_iter().map(Self)
    }

    /// The name that `--machine` takes.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// The rules for a person, a sentence a line.
    pub fn description(self) -> &'static str {
        self.0.description
    }

    /// The word size of this machine's images, where nothing says otherwise.
    pub fn word_size(self) -> WordSize {
        self.0.word_size
    }

    /// The byte order of this machine's raw images, where nothing says otherwise.
    pub fn endian(self) -> Endian {
        self.0.endian
    }

    /// What the instruction with `operands` does on this machine.
    #[doc(hidden)]
    pub fn meaning(self, operands: [u64; 3], size: WordSize) -> Meaning {
        let words = operands.map(|word| word & size.mask());
        Instruction::decode(self.0, size, Address(0), words, [false; 3]).meaning()
    }

    /// The lowest pc that always halts, for an image of `image_len` words.
    #[doc(hidden)]
    pub fn code_end(self, size: WordSize, image_len: u64) -> u64 {
        self.0.code_end(size, image_len)
    }

    /// The width and the height of its screen, in pixels, if it has one.
    pub fn screen_size(self) -> Option<(u32, u32)> {
        self.0.screen.as_ref().map(|screen| (screen.width, screen.height))
    }

    /// Whether its input is [key events](crate::Machine::queue_key), rather than a stream.
    pub fn has_keys(self) -> bool {
        self.0.input.as_ref().is_some_and(|port| port.reads_keys)
    }

    /// Whether a guest can read the time.
    pub fn has_clock(self) -> bool {
        self.0.devices.iter().any(|device| device.kind == DeviceKind::Clock)
    }

    #[doc(hidden)]
    pub fn from_rules(rules: &'static Rules) -> Self {
        Self(rules)
    }

    #[doc(hidden)]
    pub fn rules(self) -> &'static Rules {
        self.0
    }
}

impl Default for MachineKind {
    fn default() -> Self {
        Self(&SUBLEQ)
    }
}

impl FromStr for MachineKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        if Rules::is_inline(name) {
            return Rules::from_toml(name)
                .map(Self)
                .map_err(|cause| Error::BadDescription { cause });
        }
        Rules::named(name).map(Self).ok_or_else(|| Error::UnknownMachine { name: name.into() })
    }
}

impl fmt::Debug for MachineKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
