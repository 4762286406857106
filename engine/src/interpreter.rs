//! The interpreter: one tight loop, compiled for each machine and word size.

use std::cell::Cell;

use expanse_image::WordSize;

use crate::io::Io;
use crate::machines::rules::{Action, Definition, multiplex};
use crate::memory::Storage;
use crate::state::{State, Stop};

/// One machine's loops.
pub(crate) struct Loops {
    plain: fn(&mut State, u64),
}

impl Loops {
    pub(crate) const fn of<D: Definition>() -> Self {
        Self { plain: for_word_size::<D> }
    }
}

/// Runs until the step count is `until`.
pub(crate) fn run(state: &mut State, io: &mut Io, until: u64) -> Result<(), Stop> {
    let plain = state.kind.loops().plain;
    loop {
        plain(state, until);
        if state.steps == until {
            return Ok(());
        }
        state.step(io)?;
    }
}

fn for_word_size<D: Definition>(state: &mut State, until: u64) {
    match state.memory.word_size().bytes() {
        1 => ordinary_steps::<D, u8, 1>(state, until),
        2 => ordinary_steps::<D, u16, 2>(state, until),
        3 => ordinary_steps::<D, u32, 3>(state, until),
        4 => ordinary_steps::<D, u32, 4>(state, until),
        5 => ordinary_steps::<D, u64, 5>(state, until),
        6 => ordinary_steps::<D, u64, 6>(state, until),
        7 => ordinary_steps::<D, u64, 7>(state, until),
        _ => ordinary_steps::<D, u64, 8>(state, until),
    }
}

/// Stops before the first step that is not arithmetic on plain cells. The bounds checks that keep
/// the guest inside its memory are the same ones that catch ports and halting.
#[inline(never)]
fn ordinary_steps<D: Definition, S: Storage, const WORD_SIZE: u8>(state: &mut State, until: u64) {
    let size = const { WordSize::new(WORD_SIZE).unwrap() };
    let (fetch_end, reach) = (state.fetch_end() as usize, state.reach() as usize);
    let (mut pc, mut fuel) = (state.pc, until - state.steps);
    let cells = Cell::from_mut(state.memory.split::<S>().0).as_slice_of_cells();
    let Some(code) = cells.get(..fetch_end + 2) else { return };
    let data = &cells[..reach];
    while fuel > 0 && pc < fetch_end as u64 {
        let [a, b, c] = [0, 1, 2].map(|offset| code[pc as usize + offset].get().into());
        let (Some(at_a), Some(at_b)) = (data.get(a as usize), data.get(b as usize)) else { break };
        if (D::RULES.special_targets)(size).contains(&c) {
            let operands = [a, b, c].map(|word| size.signed(word));
            let Action::Multiplex { selector } = (D::RULES.decode)(operands, size) else { break };
            let Some(selector) = data.get(selector as usize) else { break };
            let [selector, old, at_a] = [selector, at_b, at_a].map(|cell| cell.get().into());
            at_b.set(S::truncate(multiplex(selector, old, at_a)));
            (pc, fuel) = (pc + 3, fuel - 1);
            continue;
        }
        let result = D::RULES.arithmetic.apply(at_b.get().into(), at_a.get().into());
        at_b.set(S::truncate(result & size.mask()));
        fuel -= 1;
        pc += 3;
        // Most instructions go on to the next either way. Asking that first spares the processor
        // a guess about the result.
        if c != pc && D::RULES.condition.holds(size.signed(result)) {
            std::hint::cold_path();
            pc = c;
        }
    }
    (state.pc, state.steps) = (pc, until - fuel);
}
