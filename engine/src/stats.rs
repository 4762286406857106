//! What the JIT has done, and why it left the rest to the interpreter.

use std::fmt;
use std::time::Duration;

/// What the JIT has done so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Steps that ran in compiled code.
    pub native_steps: u64,
    /// The other steps, by why they were interpreted. Empty without the JIT.
    pub interpreted: Vec<(Cause, u64)>,
    /// Regions of code that were compiled.
    pub regions_compiled: u64,
    /// Regions that were thrown away because the guest wrote to a cell that they took as fixed.
    pub regions_invalidated: u64,
    /// Loops and bit-by-bit routines that were compiled in closed form.
    pub loops_summed: u64,
    /// Ops of the guest's own program that were compiled, if the guest is an interpreter.
    pub ops_compiled: u64,
    /// Times that compiled code handed back to the interpreter.
    pub native_exits: u64,
    /// The memory that the compiled code in use takes, with its tables.
    pub code_bytes: u64,
    /// Time spent on compiling, most of it on a second thread.
    pub compile_time: Duration,
    /// Why the JIT could not start, or gave up and left the rest to the interpreter, if it did.
    pub jit_failure: Option<String>,
}

/// Why the JIT left some steps to the interpreter. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's sentence documents it")]
pub enum Cause {
    Resting,
    NotCompiled,
    NewPath,
    Pointer,
    UnusualStep,
    Limit,
    Sampling,
}

impl Cause {
    /// A short name that stays the same from release to release.
    pub fn name(self) -> &'static str {
        match self {
            Self::Resting => "resting",
            Self::NotCompiled => "not-compiled",
            Self::NewPath => "new-path",
            Self::Pointer => "pointer",
            Self::UnusualStep => "unusual-step",
            Self::Limit => "limit",
            Self::Sampling => "sampling",
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Resting => "the run had only just begun, or the JIT had backed off from code that did not pay",
            Self::NotCompiled => "the code was not hot yet, or was still being compiled",
            Self::NewPath => "compiled code went a way that it had not gone before",
            Self::Pointer => "a pointer landed on code, a port, a new part of memory or a cell in a register",
            Self::UnusualStep => "compiled code came to a step that only the interpreter takes, such as waiting for input",
            Self::Limit => "compiled code stopped short of a limit, or for a look at the clock",
            Self::Sampling => "the guest is itself an interpreter, and its program was being observed",
        })
    }
}

impl Stats {
    pub(crate) fn count_interpreted(&mut self, cause: Cause, steps: u64) {
        match self.interpreted.iter_mut().find(|entry| entry.0 == cause) {
            Some(entry) => entry.1 += steps,
            None if steps > 0 => self.interpreted.push((cause, steps)),
            None => {}
        }
    }
}
