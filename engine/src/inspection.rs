//! Breakpoints, watchpoints and step counts. Until one is asked for, none costs anything.

use std::io;

use bytemuck::{cast_slice, cast_slice_mut};
use memmap2::MmapMut;

use crate::condition::Tests;
use crate::interpreter::{self, Ending, Observer, Unobserved};
use crate::io::Io;
use crate::marks::{BREAKPOINT, FROZEN, WATCHED, WRITTEN, has};
use crate::pages::{lazy_zeros, touched};
use crate::state::{State, Stop};
use crate::{Address, Instruction};

/// How often the instruction at an address was executed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StepCount {
    /// The address.
    pub pc: u64,
    /// Every time that it was executed.
    pub steps: u64,
    /// Those times that it was in the interpreter.
    pub interpreted: u64,
    /// Which of A, B and C were seen to be written.
    pub rewritten: [bool; 3],
}

#[derive(Default)]
pub(crate) struct Inspection {
    /// How many breakpoints and watchpoints there are.
    stops: u64,
    pub(crate) tests: Tests,
    /// A lazily mapped `u64` for each address: the steps interpreted there.
    counts: Option<MmapMut>,
    highest_pc: u64,
}

impl Inspection {
    pub(crate) fn counting(state: &State) -> io::Result<Self> {
        let bytes = state.memory.len() as usize * size_of::<u64>();
        let counts = lazy_zeros(bytes)?;
        Ok(Self { counts: Some(counts), ..Self::default() })
    }

    /// Sets or clears `mark` on a cell inside memory, and says whether that changed anything.
    pub(crate) fn set_stop(
        &mut self,
        state: &mut State,
        address: Address,
        mark: u8,
        on: bool,
    ) -> bool {
        let marks = state.memory.marks_at(address);
        let changes = (*marks & mark != 0) != on;
        if changes {
            *marks ^= mark;
            self.stops = if on { self.stops + 1 } else { self.stops - 1 };
        }
        changes
    }

    /// As [`interpreter::run_stretch`], but it also counts steps and ends at each breakpoint and
    /// watchpoint. The caller then has to [`check`](Self::check).
    #[inline]
    pub(crate) fn run_stretch(
        &mut self,
        state: &mut State,
        io: &mut Io,
        observer: &mut impl Observer,
        until: u64,
    ) -> Result<Ending, Stop> {
        if self.stops == 0 && self.counts.is_none() {
            return interpreter::run_stretch(state, io, observer, until);
        }
        interpreter::run_stretch(state, io, &mut self.inspector(observer), until)
    }

    /// As [`run`](Self::run), for one step, which goes in `taken`. [`State::written`] then has the
    /// cells that it wrote.
    #[inline(always)]
    pub(crate) fn step(
        &mut self,
        state: &mut State,
        io: &mut Io,
        taken: &mut Option<Instruction>,
    ) -> Result<(), Stop> {
        let pc = state.pc;
        state.step_seen_by(io, |instruction| *taken = Some(*instruction))?;
        if self.counts.is_some() {
            let inner = &mut Unobserved;
            let mut inspector = self.inspector(inner);
            inspector.stepped(pc);
            for &cell in &state.written {
                inspector.may_write(state.memory.marks_at(cell), cell);
            }
        }
        self.check(state, Ending::AfterUnusualStep)
    }

    #[inline]
    fn inspector<'a, O>(&'a mut self, inner: &'a mut O) -> Inspector<'a, O> {
        let counts = self.counts.as_deref_mut().map(cast_slice_mut).unwrap_or_default();
        Inspector { inner, counts, highest_pc: &mut self.highest_pc, tests: &self.tests }
    }

    /// Interprets, with no other observer, until the step count is `until`.
    pub(crate) fn run(&mut self, state: &mut State, io: &mut Io, until: u64) -> Result<(), Stop> {
        while state.steps < until {
            let ending = self.run_stretch(state, io, &mut Unobserved, until)?;
            self.check(state, ending)?;
        }
        Ok(())
    }

    /// Whether to stop, now that some steps have been taken.
    #[inline]
    pub(crate) fn check(&self, state: &State, ending: Ending) -> Result<(), Stop> {
        if self.stops == 0 {
            return Ok(());
        }
        let written = state.written.iter().filter(|_| ending == Ending::AfterUnusualStep);
        match written.filter(|&&cell| state.memory.is_marked(cell, WATCHED)).min() {
            Some(&cell) => Err(Stop::Watchpoint(cell)),
            None if self.is_at_breakpoint(state) => Err(Stop::Breakpoint),
            None => Ok(()),
        }
    }

    #[inline]
    fn is_at_breakpoint(&self, state: &State) -> bool {
        let cell = |at: Address| (at.0 < state.memory.len()).then(|| state.memory.get(at));
        state.memory.is_marked(state.pc, BREAKPOINT) && self.tests.stop_at(state.pc, cell)
    }

    /// The interpreter's counts, together with those of native code.
    pub(crate) fn step_counts(
        &self,
        state: &State,
        native: impl Iterator<Item = (Address, u64)>,
    ) -> Vec<StepCount> {
        let counts: &[u64] = self.counts.as_deref().map(cast_slice).unwrap_or_default();
        let counts = counts.get(..=self.highest_pc as usize).unwrap_or(counts);
        let touched = touched(cast_slice(counts)).into_iter();
        let pcs =
            touched.flat_map(|bytes| bytes.start / size_of::<u64>()..bytes.end / size_of::<u64>());
        let interpreted = pcs.map(|pc| (pc as u64, counts[pc])).filter(|count| count.1 > 0);
        let all = interpreted.map(|(pc, steps)| (pc, steps, steps));
        let mut all: Vec<_> = all.chain(native.map(|(pc, steps)| (pc.0, steps, 0))).collect();
        all.sort_unstable();
        let total = |parts: &[(u64, u64, u64)]| StepCount {
            pc: parts[0].0,
            steps: parts.iter().map(|part| part.1).sum(),
            interpreted: parts.iter().map(|part| part.2).sum(),
            rewritten: Address(parts[0].0)
                .instruction_cells()
                .map(|cell| state.memory.is_marked(cell, WRITTEN)),
        };
        all.chunk_by(|one, other| one.0 == other.0)
            .map(total)
            .filter(|count| count.steps > 0)
            .collect()
    }
}

/// An inspection, in the form that the interpreter's loop updates. It passes branches on to `inner`.
struct Inspector<'a, O> {
    inner: &'a mut O,
    counts: &'a mut [u64],
    highest_pc: &'a mut u64,
    tests: &'a Tests,
}

impl<O: Observer> Observer for Inspector<'_, O> {
    const IS_SPECIALISED: bool = false;

    #[inline(always)]
    fn may_write(&mut self, marks: &mut u8, _cell: Address) -> bool {
        if *marks & FROZEN == 0 {
            *marks |= WRITTEN;
        }
        *marks & (FROZEN | WATCHED) == 0
    }

    #[inline(always)]
    fn stepped(&mut self, pc: Address) {
        let cells = self.counts.len() as u64;
        // A step is taken outside memory only where addresses wrap.
        if let Some(cell) = if pc.0 < cells { Some(pc.0) } else { pc.0.checked_rem(cells) } {
            self.counts[cell as usize] += 1;
            *self.highest_pc = cell.max(*self.highest_pc);
        }
    }

    #[inline(always)]
    fn stops_at(&self, marks: &[u8], pc: Address, cell: impl Fn(Address) -> Option<u64>) -> bool {
        has(marks, pc, BREAKPOINT) && self.tests.stop_at(pc, cell)
    }

    #[inline(always)]
    fn not_taken(&mut self, pc: Address) {
        self.inner.not_taken(pc);
    }

    #[inline(always)]
    fn stops_after_jump(
        &mut self,
        marks: &[u8],
        from: Address,
        to: Address,
        is_indirect: bool,
    ) -> bool {
        self.inner.stops_after_jump(marks, from, to, is_indirect)
    }
}
