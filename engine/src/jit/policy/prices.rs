//! What the JIT's work costs, in steps of the plain interpreter, which take about 1.5 ns.
//!
//! They were measured on x86-64, and need only be right to within about a third.

use super::Submitted;
use crate::jit::profile::Effort;

/// From the dispatcher into native code or the interpreter, and back.
pub(super) const ROUND_TRIP: u64 = 40;
/// From one region straight into another.
pub(super) const LINK: u64 = 5;
/// In the time of one step, native code runs about this many ops of IR, or at best this many steps.
const OPS_PER_STEP: u64 = 16;
pub(super) const NATIVE_SPEED: u64 = 12;
/// An indirect jump in native code that the processor did not foresee.
const MISPREDICTION: u64 = 14;
/// Recording where an indirect jump went.
const INDIRECT_JUMP: u64 = 10;
/// Code in which nothing is hot after this many steps is too large for the processor's caches, and
/// so are its counters.
const LONGEST_IDLE: u64 = 10_000_000;
/// The fixed parts of preparing and of compiling a region, in instructions and in ops of IR.
const INSTRUCTIONS_OF_AN_EMPTY_REGION: u64 = 100;
const OPS_OF_AN_EMPTY_REGION: u64 = 50;

/// The prices that are too high for a small test to pay.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prices {
    /// Growing, planning and simplifying one instruction, all on the guest's thread.
    pub(crate) instruction: u64,
    /// Compiling one op of IR, on the compiler's thread.
    pub(crate) op: u64,
    /// A page fault.
    pub(crate) page: u64,
}

impl Default for Prices {
    fn default() -> Self {
        Self { instruction: 400, op: 2800, page: 3000 }
    }
}

impl Prices {
    /// What profiling adds to the plain interpreter's time, when nothing has been hot for `idle_steps`.
    pub(super) fn profiling(&self, steps: u64, effort: Effort, idle_steps: u64) -> u64 {
        let counting = if idle_steps < LONGEST_IDLE { steps * 3 / 8 } else { steps };
        let lookups = effort.indirect_jumps * INDIRECT_JUMP + effort.targets_passed;
        ROUND_TRIP + counting + lookups + effort.new_pages * self.page
    }

    pub(super) fn preparation(&self, effort: u64, ops: u64) -> u64 {
        (effort + ops * 2 / 3 + INSTRUCTIONS_OF_AN_EMPTY_REGION) * self.instruction
    }

    pub(super) fn compilation(&self, ops: u64) -> u64 {
        (ops + OPS_OF_AN_EMPTY_REGION) * self.op
    }

    /// Unmapping a region's code.
    pub(super) fn removal(&self) -> u64 {
        10 * self.page
    }

    /// About how many instructions the guest's thread can see compiled, at a cost to it of `time`.
    pub(super) fn instructions_for(&self, time: u64, shares_processor: bool) -> u64 {
        let each = self.instruction * 3 / 2 + interference(self.op * 2 / 3, shares_processor);
        time.checked_div(each).unwrap_or(u64::MAX)
    }
}

/// The time that a region takes for each step.
#[derive(Clone, Copy)]
pub(super) struct NativePace {
    per_1024_steps: u64,
}

impl NativePace {
    /// That of good code.
    pub(super) const BEST: Self = Self { per_1024_steps: 1024 / NATIVE_SPEED };

    /// Where all is rewritten, or most jumps are indirect, it is slower than the interpreter.
    pub(super) fn of(region: Submitted) -> Self {
        let straight = 1024 * region.ops / (OPS_PER_STEP * region.instructions.max(1));
        let per_1024_steps = straight + region.mispredictions * MISPREDICTION;
        Self { per_1024_steps: per_1024_steps.max(Self::BEST.per_1024_steps) }
    }

    pub(super) fn time(self, steps: u64) -> u64 {
        steps * self.per_1024_steps / 1024
    }
}

/// What the guest's thread loses while the compiler's runs for `time`.
pub(super) fn interference(time: u64, shares_processor: bool) -> u64 {
    if shares_processor { time } else { time / 16 }
}

/// Comparing so many frozen cells with memory.
pub(super) fn revalidation(cells: u64) -> u64 {
    2 * cells
}
