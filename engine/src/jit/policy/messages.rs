//! What the policy is told, and what it answers.

use crate::jit::ir::RegionId;
use crate::jit::profile::Effort;
use crate::{Address, Cause};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    /// The plain interpreter ran.
    Interpreted { steps: u64 },
    /// The profiling interpreter ran.
    Profiled { steps: u64, effort: Effort },
    /// Native code ran, jumped between regions `links` times, and was left from `region`.
    RanNatively { steps: u64, links: u64, region: RegionId, exit: ExitKind },
    /// The guest is at a hot address that no region covers.
    ReachedHotAddress(Address),
    /// The step that a region was left for is done, and the region has no entry after it.
    MissedEntry,
    /// A pointer was found to alias a private cell, for the first time.
    FoundAlias,
    /// A request was worked on, which took as long as `effort` plain instructions do.
    Prepared { request: Request, effort: u64, submitted: Option<Submitted> },
    /// The oldest region was taken from the compiler.
    Installed,
    /// A region was replaced, invalidated, or refused on arrival.
    Removed(RegionId),
    /// So many frozen cells were compared after a back-off.
    Revalidated { cells: u64 },
    /// The guest seems to be an interpreter.
    FoundDispatch,
    /// What its samples show, unless they show that it is none.
    Reviewed(Option<Review>),
    /// The region that holds its program would have been compiled again, were it any other.
    OutgrewSpecialisation,
    /// There will be no more native code.
    Failed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    /// Run the plain interpreter.
    Interpret { steps: u64 },
    /// Run native code if the pc is at an entry, and else profile, for this `cause`.
    Run { native_steps: u64, profiled_steps: u64, cause: Cause },
    /// Look for an aliasing pointer in the next step, and take it.
    Probe,
    /// Profile, and record the guest interpreter's cursor.
    Sample { steps: u64 },
    /// Answer with [`Event::Reviewed`].
    ReviewSamples,
    /// Answer with [`Event::Prepared`].
    Compile(Request),
    /// Have this address reported as hot again soon.
    Postpone(Address),
    /// Wait for the oldest region that is with the compiler, and answer with [`Event::Installed`].
    Install,
    /// Drop all code, and forget which cells are variables.
    StartAfresh,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    /// A new region from a hot address.
    Seed { pc: Address, limit: Limit },
    /// `region` again, with the edges that it lacked. If it has lacked others before, it also takes
    /// those that it may come to lack, though each merge slows the hot path.
    Regrow { region: RegionId, follows_cold_edges: bool, limit: Limit },
    /// One region for all the warm code that `region` leads to.
    Merge { region: RegionId, limit: Limit },
    /// The guest interpreter, with a copy of its code for each common op of its program.
    Specialise { most_ops: usize },
}

/// How large a region may grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limit {
    pub(crate) instructions: usize,
    /// The time to prepare it, in plain instructions.
    pub(crate) effort: u64,
}

/// A region that has gone to the compiler.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Submitted {
    pub(crate) region: RegionId,
    pub(crate) instructions: u64,
    /// The size of its IR.
    pub(crate) ops: u64,
    /// How many indirect jumps it is expected to mispredict in 1,024 steps.
    pub(crate) mispredictions: u64,
    /// Whether it holds all the warm code that its entries lead to.
    pub(crate) is_closed: bool,
}

/// How many ops the recent samples have, and how many of those are not compiled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Review {
    pub(crate) seen: u64,
    pub(crate) missed: u64,
}

/// Why native code stopped, as far as the policy cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ExitKind {
    /// It came to the end of its region, and there was no other.
    NoRegion,
    OutOfFuel,
    /// It speculated on a branch, a target or a zero, and the profile now knows better.
    NewPath,
    /// It speculated that a pointer does not alias, and the profile now knows better.
    Alias,
    /// A pointer landed on code, a port or a new part of memory.
    StrayPointer,
    UnusualStep,
    /// An operand that was taken to be rewritten is indirect. Most likely it is not rewritten at all,
    /// and was loaded where a variable used to be.
    ReusedMemory,
}

impl ExitKind {
    /// Whether compiling the region again would avoid it.
    pub(super) fn is_avoidable(self) -> bool {
        matches!(self, Self::NewPath | Self::Alias)
    }

    /// Why the next steps are interpreted, unless they are simply not compiled.
    pub(super) fn cause(self) -> Option<Cause> {
        match self {
            Self::NoRegion => None,
            Self::OutOfFuel => Some(Cause::Limit),
            Self::NewPath => Some(Cause::NewPath),
            Self::Alias | Self::StrayPointer => Some(Cause::Pointer),
            Self::UnusualStep | Self::ReusedMemory => Some(Cause::UnusualStep),
        }
    }
}
