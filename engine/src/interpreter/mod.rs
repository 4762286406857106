//! The interpreter: a tight loop for ordinary steps, and [`State::step`] for the others.

mod tight_loop;

use crate::inspection::{Inspection, Inspector};
use crate::io::{Buffers, Io};
use crate::jit::Recorder;
use crate::machines::rules::Definition;
use crate::state::{State, Stop};

/// One machine's loops. Each runs until the step count that it is given, or pauses sooner.
pub(crate) struct Loops {
    plain: fn(&mut State, &mut Buffers, u64, Unobserved) -> Pause,
    profiled: fn(&mut State, &mut Buffers, u64, Recorder) -> Pause,
    inspected: fn(&mut State, &mut Buffers, u64, Inspector) -> Pause,
}

impl Loops {
    pub(crate) const fn of<D: Definition>() -> Self {
        Self {
            plain: tight_loop::run::<D>,
            profiled: |state, buffers, until, recorder| {
                tight_loop::run::<D>(state, buffers, until, recorder)
            },
            inspected: |state, buffers, until, inspector| {
                tight_loop::run::<D>(state, buffers, until, inspector)
            },
        }
    }
}

#[derive(PartialEq, Eq)]
enum Pause {
    /// It is out of steps, or the observer stopped it at an address.
    Done,
    /// The observer stopped it after a jump.
    AfterJump,
    /// The next step is one for [`State::step`].
    BeforeUnusualStep,
}

/// Watches the loop. What it does not override is compiled away.
pub(crate) trait Observer {
    /// Whether its loop runs enough to be worth eight times the code.
    const UNROLLED: bool = true;
    /// Whether it overrides no method, so that the loop need not call any.
    const IS_BLIND: bool = false;

    /// Whether the loop may write the cell with these marks, or must leave that step alone.
    fn may_write(&mut self, _marks: &mut u8) -> bool {
        true
    }

    fn stepped(&mut self, _pc: u64) {}

    /// Whether to stop, having arrived at `pc`.
    fn stops_at(&self, _marks: &[u8], _pc: u64) -> bool {
        false
    }

    /// Neither this nor the next hears of a branch whose C is the next instruction.
    fn not_taken(&mut self, _pc: u64) {}

    fn stops_after_jump(&mut self, _marks: &[u8], _from: u64, _to: u64) -> bool {
        false
    }
}

struct Unobserved;

impl Observer for Unobserved {
    const IS_BLIND: bool = true;
}

/// Runs until the step count is `until`.
pub(crate) fn run(
    state: &mut State,
    io: &mut Io,
    inspection: &mut Inspection,
    until: u64,
) -> Result<(), Stop> {
    while state.steps < until {
        let stretch = stretch(state, io, inspection, None, until)?;
        inspection.check(state, stretch.written)?;
    }
    Ok(())
}

/// How a stretch of steps ended.
pub(crate) struct Stretch {
    /// With a jump to an address that the recorder finds hot.
    pub(crate) at_hot_address: bool,
    /// With a write to this cell, which the recorder has not seen.
    pub(crate) written: Option<u64>,
}

/// Takes at least one step, and goes on while steps are ordinary and the count is below `until`.
#[inline]
pub(crate) fn stretch(
    state: &mut State,
    io: &mut Io,
    inspection: &mut Inspection,
    recorder: Option<Recorder>,
    until: u64,
) -> Result<Stretch, Stop> {
    let (loops, buffers) = (state.kind.loops(), &mut *io.buffers);
    let pause = match recorder {
        _ if inspection.is_active() => {
            (loops.inspected)(state, buffers, until, inspection.inspector(recorder))
        }
        Some(recorder) => (loops.profiled)(state, buffers, until, recorder),
        None => (loops.plain)(state, buffers, until, Unobserved),
    };
    let mut stretch = Stretch { at_hot_address: pause == Pause::AfterJump, written: None };
    if pause == Pause::BeforeUnusualStep {
        let pc = state.pc;
        stretch.written = state.step(io)?;
        inspection.stepped(state, pc, stretch.written);
    }
    Ok(stretch)
}
