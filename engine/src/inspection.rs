//! Breakpoints, watchpoints and step counts. Until one is asked for, none costs anything.

use std::io;

use bytemuck::{cast_slice, cast_slice_mut};
use memmap2::MmapMut;

use crate::interpreter::Observer;
use crate::jit::Recorder;
use crate::marks::{BREAKPOINT, FROZEN, WATCHED, WRITTEN, has};
use crate::pages::{lazy_zeros, touched};
use crate::state::{State, Stop};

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

    pub(crate) fn is_active(&self) -> bool {
        self.stops > 0 || self.counts.is_some()
    }

    /// Sets or clears `mark` on a cell inside memory, and says whether that changed anything.
    pub(crate) fn set_stop(&mut self, state: &mut State, address: u64, mark: u8, on: bool) -> bool {
        let marks = &mut state.memory.marks_mut()[address as usize];
        let changes = (*marks & mark != 0) != on;
        if changes {
            *marks ^= mark;
            self.stops = if on { self.stops + 1 } else { self.stops - 1 };
        }
        changes
    }

    pub(crate) fn inspector<'a>(&'a mut self, recorder: Option<Recorder<'a>>) -> Inspector<'a> {
        let counts = self.counts.as_deref_mut().map(cast_slice_mut).unwrap_or_default();
        Inspector { recorder, counts, highest_pc: &mut self.highest_pc }
    }

    /// Takes note of a step that the interpreter's loop left to [`State::step`].
    #[inline]
    pub(crate) fn stepped(&mut self, state: &mut State, pc: u64, written: Option<u64>) {
        if self.counts.is_some() {
            let mut inspector = self.inspector(None);
            inspector.stepped(pc);
            written.map(|cell| inspector.may_write(&mut state.memory.marks_mut()[cell as usize]));
        }
    }

    /// Whether to stop now that some steps have been taken, the last of which wrote `written`.
    pub(crate) fn check(&self, state: &State, written: Option<u64>) -> Result<(), Stop> {
        let marks = state.memory.marks();
        match written {
            _ if self.stops == 0 => Ok(()),
            Some(address) if has(marks, address, WATCHED) => Err(Stop::Watchpoint(address)),
            _ if has(marks, state.pc, BREAKPOINT) => Err(Stop::Breakpoint),
            _ => Ok(()),
        }
    }

    /// The interpreter's counts, together with those of native code.
    pub(crate) fn step_counts(
        &self,
        state: &State,
        native: impl Iterator<Item = (u64, u64)>,
    ) -> Vec<StepCount> {
        let counts: &[u64] = self.counts.as_deref().map(cast_slice).unwrap_or_default();
        let counts = counts.get(..=self.highest_pc as usize).unwrap_or(counts);
        let touched = touched(cast_slice(counts)).into_iter();
        let pcs =
            touched.flat_map(|bytes| bytes.start / size_of::<u64>()..bytes.end / size_of::<u64>());
        let interpreted = pcs.map(|pc| (pc as u64, counts[pc])).filter(|count| count.1 > 0);
        let all = interpreted.map(|(pc, steps)| (pc, steps, steps));
        let mut all: Vec<_> = all.chain(native.map(|(pc, steps)| (pc, steps, 0))).collect();
        all.sort_unstable();
        let total = |parts: &[(u64, u64, u64)]| StepCount {
            pc: parts[0].0,
            steps: parts.iter().map(|part| part.1).sum(),
            interpreted: parts.iter().map(|part| part.2).sum(),
            rewritten: [0, 1, 2]
                .map(|offset| has(state.memory.marks(), parts[0].0 + offset, WRITTEN)),
        };
        all.chunk_by(|one, other| one.0 == other.0)
            .map(total)
            .filter(|count| count.steps > 0)
            .collect()
    }
}

/// An inspection, in the form that the interpreter's loop updates.
pub(crate) struct Inspector<'a> {
    recorder: Option<Recorder<'a>>,
    counts: &'a mut [u64],
    highest_pc: &'a mut u64,
}

impl Observer for Inspector<'_> {
    const UNROLLED: bool = false;

    #[inline(always)]
    fn may_write(&mut self, marks: &mut u8) -> bool {
        if *marks & FROZEN == 0 {
            *marks |= WRITTEN;
        }
        *marks & (FROZEN | WATCHED) == 0
    }

    #[inline(always)]
    fn stepped(&mut self, pc: u64) {
        if let Some(count) = self.counts.get_mut(pc as usize) {
            *count += 1;
            *self.highest_pc = pc.max(*self.highest_pc);
        }
    }

    #[inline(always)]
    fn stops_at(&self, marks: &[u8], pc: u64) -> bool {
        has(marks, pc, BREAKPOINT)
    }

    #[inline(always)]
    fn not_taken(&mut self, pc: u64) {
        if let Some(recorder) = &mut self.recorder {
            recorder.not_taken(pc);
        }
    }

    #[inline(always)]
    fn stops_after_jump(&mut self, marks: &[u8], from: u64, to: u64) -> bool {
        self.recorder.as_mut().is_some_and(|recorder| recorder.stops_after_jump(marks, from, to))
    }
}
