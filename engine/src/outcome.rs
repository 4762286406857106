//! Why a run stopped.

use std::fmt;

/// Why a run stopped. After a limit or an interrupt, the next run goes on from there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The guest ended.
    Halted,
    /// The guest reached outside memory, or a breakpoint.
    Fault(Fault),
    /// [`Limits::steps`](crate::Limits::steps) was reached.
    StepLimit,
    /// [`Limits::deadline`](crate::Limits::deadline) passed.
    TimeLimit,
    /// [`Limits::interrupt`](crate::Limits::interrupt) was set.
    Interrupted,
    /// A step arrived at a breakpoint that the caller set.
    Breakpoint,
    /// A step wrote to a cell that the caller watches.
    Watchpoint {
        /// The cell.
        address: u64,
    },
}

/// A step that reached outside memory, or a breakpoint. It had no effect and was not counted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The address of the instruction.
    pub pc: u64,
    /// Its A, B and C as signed numbers, unless they could not be fetched.
    pub operands: Option<[i64; 3]>,
    /// What it tried to do.
    pub access: Access,
    /// The address outside memory, or the one that stands for a breakpoint.
    pub address: u64,
    /// The number that the step would have had, counting from 1.
    pub step: u64,
}

/// A use of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// As part of an instruction.
    Fetch,
    /// As a source.
    Read,
    /// As a destination.
    Write,
    /// As the target of a jump that asks to stop: -2 on the `asa` machine.
    Breakpoint,
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fetch => "fetch",
            Self::Read => "read",
            Self::Write => "write",
            Self::Breakpoint => "breakpoint",
        })
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "fault at step {}, pc {}", self.step, self.pc)?;
        if let Some([a, b, c]) = self.operands {
            write!(f, " (A={a} B={b} C={c})")?;
        }
        match self.access {
            Access::Breakpoint => f.write_str(": the program stopped at a breakpoint"),
            access => {
                write!(f, ": cannot {access} address {}, which is outside memory", self.address)
            }
        }
    }
}
