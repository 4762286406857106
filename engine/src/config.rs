//! What a caller chooses: how a machine is made, and when a run stops.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use crate::{Encoding, MachineKind};

/// How steps are executed. Nothing but speed depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// A loop specialised for the word size.
    Interpreter,
    /// Native code for whatever runs often, and the interpreter for the rest.
    Jit,
}

impl Engine {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Interpreter => "interpreter",
            Self::Jit => "jit",
        }
    }
}

/// What a guest's clock reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clock {
    /// The host's time.
    #[default]
    Real,
    /// One nanosecond for each step already taken, from zero, so that a run repeats.
    Steps,
}

impl Clock {
    /// Every clock.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Real, Self::Steps].into_iter()
    }

    /// The name that `--clock` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Real => "real",
            Self::Steps => "steps",
        }
    }
}

/// How a machine is made.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// The engine. Without it, the JIT where the host has one, else the interpreter.
    pub engine: Option<Engine>,
    /// The rules. Without them, those that the image names, else `subleq`.
    pub kind: Option<MachineKind>,
    /// How many cells there are for words of 4 bytes or more. Without it, the machine's own
    /// number, or 2^28.
    /// Narrower words always have their whole address space, except on the `asa` machine,
    /// where memory ends with the image unless this says otherwise.
    pub memory_cells: Option<u64>,
    /// Whether to keep [`Machine::step_counts`](crate::Machine::step_counts).
    pub count_steps: bool,
    /// How input and output stand for words. Without it, as the machine usually has it.
    pub io: Option<Encoding>,
    /// What the guest's clock reads, if it has one.
    pub clock: Clock,
}

/// When one call of [`Machine::run`](crate::Machine::run) stops. The default is never.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// Stop after exactly this many more steps.
    pub steps: Option<u64>,
    /// Stop soon after this moment.
    pub deadline: Option<Instant>,
    /// Stop soon after this flag is set.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Limits {
    /// A limit of `steps` more steps, and no other.
    pub fn steps(steps: u64) -> Self {
        Self { steps: Some(steps), ..Self::default() }
    }
}
