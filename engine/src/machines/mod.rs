//! The machines. To add one, describe it in a file here and list it in [`MACHINES`].

mod addleq;
mod asa;
mod mazonka;
mod muxleq;
pub(crate) mod rules;
mod subleq;
mod subneg;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;

use expanse_image::{Endian, WordSize};

use self::rules::{Definition, Rules};
use crate::Error;
use crate::interpreter::Loops;

static MACHINES: &[Entry] = &[
    Entry::of::<subleq::Subleq>(),
    Entry::of::<asa::Asa>(),
    Entry::of::<mazonka::Mazonka>(),
    Entry::of::<muxleq::Muxleq>(),
    Entry::of::<subneg::Subneg>(),
    Entry::of::<addleq::Addleq>(),
];

struct Entry {
    rules: Rules,
    loops: Loops,
}

impl Entry {
    const fn of<D: Definition>() -> Self {
        Self { rules: D::RULES, loops: Loops::of::<D>() }
    }
}

/// A set of rules for what an instruction does. The default is `subleq`; parse a name for another.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct MachineKind(usize);

impl MachineKind {
    /// Every kind, the default first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..MACHINES.len()).map(Self)
    }

    /// The name that `--machine` takes.
    pub fn name(self) -> &'static str {
        self.rules().name
    }

    /// The rules for a person, a sentence a line.
    pub fn description(self) -> &'static str {
        self.rules().description
    }

    /// The word size of this machine's images, where nothing says otherwise.
    pub fn word_size(self) -> WordSize {
        WordSize::new(self.rules().word_bytes).unwrap_or_default()
    }

    /// The byte order of this machine's raw images, where nothing says otherwise.
    pub fn endian(self) -> Endian {
        self.rules().endian
    }

    pub(crate) fn rules(self) -> &'static Rules {
        &MACHINES[self.0].rules
    }

    pub(crate) fn loops(self) -> &'static Loops {
        &MACHINES[self.0].loops
    }
}

impl FromStr for MachineKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::all()
            .find(|kind| kind.name() == name)
            .ok_or_else(|| Error::UnknownMachine { name: name.into() })
    }
}

impl fmt::Debug for MachineKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
