//! The interpreter: one tight loop, compiled for each machine, word size and observer.

use std::cell::Cell;

use expanse_image::WordSize;

use crate::io::Io;
use crate::jit::Recorder;
use crate::machines::rules::{Action, Definition, multiplex};
use crate::memory::Storage;
use crate::state::{State, Stop};

/// One machine's loops. Each runs until the step count that it is given, or pauses sooner.
pub(crate) struct Loops {
    plain: fn(&mut State, u64, Unobserved) -> Pause,
    pub(crate) profiled: fn(&mut State, u64, Recorder) -> Pause,
}

impl Loops {
    pub(crate) const fn of<D: Definition>() -> Self {
        Self {
            plain: for_word_size::<D>,
            profiled: |state, until, recorder| for_word_size::<D>(state, until, recorder),
        }
    }
}

#[derive(PartialEq, Eq)]
pub(crate) enum Pause {
    OutOfSteps,
    /// The observer asked for it.
    AfterJump,
    /// The next step is one for [`State::step`].
    BeforeUnusualStep,
}

/// Watches the loop. It hears nothing of a branch whose C is the next instruction.
pub(crate) trait Observer {
    /// Whether the loop may write the cell with these marks, or must pause first.
    fn may_write(&mut self, marks: &mut u8) -> bool;
    fn not_taken(&mut self, pc: u64);
    fn stops_after_jump(&mut self, marks: &[u8], from: u64, to: u64) -> bool;
}

struct Unobserved;

impl Observer for Unobserved {
    fn may_write(&mut self, _: &mut u8) -> bool {
        true
    }

    fn not_taken(&mut self, _: u64) {}

    fn stops_after_jump(&mut self, _: &[u8], _: u64, _: u64) -> bool {
        false
    }
}

/// Runs until the step count is `until`.
pub(crate) fn run(state: &mut State, io: &mut Io, until: u64) -> Result<(), Stop> {
    let plain = state.kind.loops().plain;
    while plain(state, until, Unobserved) != Pause::OutOfSteps {
        state.step(io)?;
    }
    Ok(())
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
    let pause = 'jumps: loop {
        // Up to the next jump, one comparison covers both the fuel and the end of the code.
        let ahead = code.get(index(pc)..).unwrap_or_default().as_chunks::<3>().0;
        let straight = &ahead[..ahead.len().min(index(fuel))];
        if straight.is_empty() {
            break if fuel == 0 { Pause::OutOfSteps } else { Pause::BeforeUnusualStep };
        }
        for operands in straight {
            let (from, next) = (pc, pc + 3);
            let [a, b, c] = operands.each_ref().map(|cell| cell.get().into());
            let (Some(at_a), Some(at_b)) = (data.get(index(a)), data.get(index(b))) else {
                break 'jumps Pause::BeforeUnusualStep;
            };
            if !observer.may_write(&mut marks[index(b)]) {
                break 'jumps Pause::BeforeUnusualStep;
            }
            let (old, source) = (at_b.get().into(), at_a.get().into());
            if (D::RULES.special_targets)(size).contains(&c) {
                let selector =
                    match (D::RULES.decode)([a, b, c].map(|word| size.signed(word)), size) {
                        Action::Multiplex { selector } => data.get(index(selector)),
                        _ => None,
                    };
                let Some(selector) = selector else { break 'jumps Pause::BeforeUnusualStep };
                at_b.set(S::truncate(multiplex(selector.get().into(), old, source)));
                (pc, fuel) = (next, fuel - 1);
                continue;
            }
            let result = D::RULES.arithmetic.apply(old, source);
            at_b.set(S::truncate(result & size.mask()));
            (pc, fuel) = (next, fuel - 1);
            // Most instructions go on to the next either way. Asking that first, and keeping the
            // compiler from merging the questions, spares the processor a guess about the result.
            if c == next {
                continue;
            }
            std::hint::cold_path();
            if D::RULES.condition.holds(size.signed(result)) {
                pc = c;
                if observer.stops_after_jump(marks, from, c) {
                    break 'jumps Pause::AfterJump;
                }
                continue 'jumps;
            }
            observer.not_taken(from);
        }
    };
    (state.pc, state.steps) = (pc, until - fuel);
    pause
}
