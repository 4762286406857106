//! The interpreter: one tight loop, compiled for each machine, word size and observer.

use std::cell::Cell;

use expanse_image::WordSize;

use crate::inspection::{Inspection, Inspector};
use crate::io::Io;
use crate::jit::Recorder;
use crate::machines::rules::{Action, Arithmetic, Definition, multiplex};
use crate::memory::Storage;
use crate::state::{State, Stop};

/// One machine's loops. Each runs until the step count that it is given, or pauses sooner.
pub(crate) struct Loops {
    plain: fn(&mut State, u64, Unobserved) -> Pause,
    profiled: fn(&mut State, u64, Recorder) -> Pause,
    inspected: fn(&mut State, u64, Inspector) -> Pause,
}

impl Loops {
    pub(crate) const fn of<D: Definition>() -> Self {
        Self {
            plain: for_word_size::<D>,
            profiled: |state, until, recorder| for_word_size::<D>(state, until, recorder),
            inspected: |state, until, inspector| for_word_size::<D>(state, until, inspector),
        }
    }
}

#[derive(PartialEq, Eq)]
enum Pause {
    /// It is out of steps, or has arrived where the guest or the observer stops.
    Done,
    /// The observer stopped it after a jump.
    AfterJump,
    /// The next step is one for [`State::step`].
    BeforeUnusualStep,
}

/// Watches the loop. What it does not override is compiled away.
pub(crate) trait Observer {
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

impl Observer for Unobserved {}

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
    let loops = state.kind.loops();
    let pause = match recorder {
        _ if inspection.is_active() => {
            (loops.inspected)(state, until, inspection.inspector(recorder))
        }
        Some(recorder) => (loops.profiled)(state, until, recorder),
        None => (loops.plain)(state, until, Unobserved),
    };
    let mut stretch = Stretch { at_hot_address: pause == Pause::AfterJump, written: None };
    if pause == Pause::BeforeUnusualStep {
        let pc = state.pc;
        stretch.written = state.step(io)?;
        inspection.stepped(state, pc, stretch.written);
    }
    Ok(stretch)
}

fn for_word_size<D: Definition>(state: &mut State, until: u64, observer: impl Observer) -> Pause {
    match state.memory.word_size().bytes() {
        1 => ordinary_steps::<D, u8, 1>(state, until, observer),
        2 => ordinary_steps::<D, u16, 2>(state, until, observer),
        3 => ordinary_steps::<D, u32, 3>(state, until, observer),
        4 => ordinary_steps::<D, u32, 4>(state, until, observer),
        5 => ordinary_steps::<D, u64, 5>(state, until, observer),
        6 => ordinary_steps::<D, u64, 6>(state, until, observer),
        7 => ordinary_steps::<D, u64, 7>(state, until, observer),
        _ => ordinary_steps::<D, u64, 8>(state, until, observer),
    }
}

/// Takes steps that only compute on plain cells. The bounds checks that keep the guest inside its
/// memory are the same ones that catch ports and halting.
#[inline(never)]
fn ordinary_steps<D: Definition, S: Storage, const WORD_SIZE: u8>(
    state: &mut State,
    until: u64,
    mut observer: impl Observer,
) -> Pause {
    let size = const { WordSize::new(WORD_SIZE).unwrap() };
    let (fetch_end, reach) = (state.fetch_end() as usize, state.reach() as usize);
    let (mut pc, mut fuel) = (state.pc, until - state.steps);
    let (cells, marks) = state.memory.split::<S>();
    let cells = Cell::from_mut(cells).as_slice_of_cells();
    let (code, data) = (&cells[..cells.len().min(fetch_end + 2)], &cells[..reach]);
    assert!(reach <= marks.len() && code.len() <= marks.len());
    let index = |address: u64| usize::try_from(address).unwrap_or(usize::MAX);
    // Fetching through a slice keeps the next fetch from waiting for this instruction's C.
    let mut ahead = code.get(index(pc)..).unwrap_or_default();
    let pause = loop {
        if fuel == 0 {
            break Pause::Done;
        }
        let Some((operands, rest)) = ahead.split_first_chunk::<3>() else {
            break Pause::BeforeUnusualStep;
        };
        let [a, b, c] = operands.each_ref().map(|cell| cell.get().into());
        let (Some(at_a), Some(at_b)) = (data.get(index(a)), data.get(index(b))) else {
            break Pause::BeforeUnusualStep;
        };
        if !observer.may_write(&mut marks[index(b)]) {
            break Pause::BeforeUnusualStep;
        }
        let is_arithmetic = !(D::RULES.special_targets)(size).contains(&c);
        let result = if !is_arithmetic {
            let selector = match (D::RULES.decode)([a, b, c].map(|word| size.signed(word)), size) {
                Action::Multiplex { selector } => data.get(index(selector)),
                _ => None,
            };
            let Some(selector) = selector else { break Pause::BeforeUnusualStep };
            multiplex(selector.get().into(), at_b.get().into(), at_a.get().into())
        } else if a == b && D::RULES.arithmetic == Arithmetic::Subtract {
            // Clearing without reading cuts the chain of loads and stores through a scratch cell.
            0
        } else {
            D::RULES.arithmetic.apply(at_b.get().into(), at_a.get().into())
        };
        at_b.set(S::truncate(result & size.mask()));
        let from = pc;
        (pc, ahead, fuel) = (pc + 3, rest, fuel - 1);
        observer.stepped(from);
        // Most instructions go on to the next either way. Asking that first, and keeping the
        // compiler from merging the questions, spares the processor a guess about the result.
        if is_arithmetic && c != pc {
            std::hint::cold_path();
            if D::RULES.condition.holds(size.signed(result)) {
                pc = c;
                if observer.stops_after_jump(marks, from, pc) {
                    break Pause::AfterJump;
                }
                match code.get(index(pc)..) {
                    Some(there) => ahead = there,
                    None => break Pause::Done,
                }
            } else {
                observer.not_taken(from);
            }
        }
        if observer.stops_at(marks, pc) {
            break Pause::Done;
        }
    };
    (state.pc, state.steps) = (pc, until - fuel);
    pause
}
