//! The loop itself, compiled for each machine, word size and observer.
//!
//! It takes only steps on plain cells and the I/O buffers. The bounds checks that keep the guest inside
//! its memory are the same ones that catch ports and halting.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::ControlFlow::{self, Break, Continue};

use expanse_image::WordSize;

use super::{Observer, Pause};
use crate::io::{BUFFER_BYTES, Buffers};
use crate::machines::rules::{Action, Arithmetic, Definition, Jump, multiplex};
use crate::memory::Storage;
use crate::state::State;

pub(super) fn run<D: Definition>(
    state: &mut State,
    buffers: &mut Buffers,
    until: u64,
    observer: impl Observer,
) -> Pause {
    match state.memory.word_size().bytes() {
        1 => sized::<D, u8, 1, _>(state, buffers, until, observer),
        2 => sized::<D, u16, 2, _>(state, buffers, until, observer),
        3 => sized::<D, u32, 3, _>(state, buffers, until, observer),
        4 => sized::<D, u32, 4, _>(state, buffers, until, observer),
        5 => sized::<D, u64, 5, _>(state, buffers, until, observer),
        6 => sized::<D, u64, 6, _>(state, buffers, until, observer),
        7 => sized::<D, u64, 7, _>(state, buffers, until, observer),
        _ => sized::<D, u64, 8, _>(state, buffers, until, observer),
    }
}

#[inline(never)]
fn sized<D: Definition, S: Storage, const WORD_SIZE: u8, O: Observer>(
    state: &mut State,
    buffers: &mut Buffers,
    until: u64,
    observer: O,
) -> Pause {
    let (fetch_end, reach) = (state.fetch_end() as usize, state.reach() as usize);
    let (pc, fuel) = (state.pc, until - state.steps);
    let (cells, marks) = state.memory.split::<S>();
    let cells = Cell::from_mut(cells).as_slice_of_cells();
    let (code, data) = (&cells[..cells.len().min(fetch_end + 2)], &cells[..reach]);
    assert!(reach <= marks.len());
    let mut stepper =
        Stepper::<D, S, WORD_SIZE, O> { data, marks, observer, pc, fuel, machine: PhantomData };
    let pause = loop {
        let Some(ahead) = code.get(index(stepper.pc)..) else { break stepper.stuck() };
        let flow = if O::UNROLLED
            && stepper.fuel >= 8
            && let Some(eight) = ahead.first_chunk()
        {
            stepper.eight_steps(eight)
        } else {
            if O::UNROLLED {
                std::hint::cold_path();
            }
            let Some(one) = ahead.first_chunk().filter(|_| stepper.fuel > 0) else {
                break stepper.stuck();
            };
            stepper.step(one, AfterClear::GoOn)
        };
        match flow {
            Break(Some(Pause::BeforeUnusualStep)) => {
                std::hint::cold_path();
                if stepper.move_byte(code, buffers).is_none() {
                    break Pause::BeforeUnusualStep;
                } else if stepper.observer.stops_at(stepper.marks, stepper.pc) {
                    break Pause::Done;
                }
            }
            Break(Some(pause)) => break pause,
            _ => {}
        }
    };
    (state.pc, state.steps) = (stepper.pc, until - stepper.fuel);
    pause
}

#[inline(always)]
fn index(address: u64) -> usize {
    usize::try_from(address).unwrap_or(usize::MAX)
}

struct Stepper<'a, D, S, const WORD_SIZE: u8, O> {
    /// The plain cells.
    data: &'a [Cell<S>],
    marks: &'a mut [u8],
    observer: O,
    pc: u64,
    fuel: u64,
    machine: PhantomData<D>,
}

/// Breaks to go back to the first copy of the step, or for a pause.
type Flow = ControlFlow<Option<Pause>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum AfterClear {
    GoOn,
    Restart,
}

impl<D: Definition, S: Storage, const WORD_SIZE: u8, O: Observer> Stepper<'_, D, S, WORD_SIZE, O> {
    const SIZE: WordSize = WordSize::new(WORD_SIZE).unwrap();

    fn stuck(&self) -> Pause {
        if self.fuel == 0 { Pause::Done } else { Pause::BeforeUnusualStep }
    }

    /// With a copy of the step for each distance from the last jump, the processor can learn which
    /// steps jump and which wait for a store. That is worth more than the checks it saves.
    /// Idioms end with a clear, so restarting after a late one lines the next up with the copies.
    #[inline(always)]
    fn eight_steps(&mut self, cells: &[Cell<S>; 24]) -> Flow {
        let (instructions, _) = cells.as_chunks();
        self.step(&instructions[0], AfterClear::GoOn)?;
        self.step(&instructions[1], AfterClear::GoOn)?;
        self.step(&instructions[2], AfterClear::GoOn)?;
        self.step(&instructions[3], AfterClear::GoOn)?;
        self.step(&instructions[4], AfterClear::Restart)?;
        self.step(&instructions[5], AfterClear::Restart)?;
        self.step(&instructions[6], AfterClear::Restart)?;
        self.step(&instructions[7], AfterClear::Restart)
    }

    #[inline(always)]
    fn step(&mut self, [a, b, c]: &[Cell<S>; 3], after_clear: AfterClear) -> Flow {
        const UNUSUAL: Flow = Break(Some(Pause::BeforeUnusualStep));
        let (a, b, c): (u64, u64, u64) = (a.get().into(), b.get().into(), c.get().into());
        let (Some(at_a), Some(at_b)) = (self.data.get(index(a)), self.data.get(index(b))) else {
            return UNUSUAL;
        };
        if !self.observer.may_write(&mut self.marks[index(b)]) {
            return UNUSUAL;
        }
        let is_arithmetic = !(D::RULES.special_targets)(Self::SIZE).contains(&c);
        let result = if !is_arithmetic {
            let Some(selector) = self.selector([a, b, c]) else { return UNUSUAL };
            multiplex(selector, at_b.get().into(), at_a.get().into())
        } else if a == b && matches!(D::RULES.arithmetic, Arithmetic::Subtract) {
            // Clearing without reading cuts the chain of loads and stores through a scratch cell.
            if O::IS_BLIND && after_clear == AfterClear::Restart && D::RULES.condition.holds(0) {
                at_b.set(S::truncate(0));
                (self.pc, self.fuel) = (c, self.fuel - 1);
                return Break(None);
            }
            std::hint::cold_path();
            0
        } else {
            D::RULES.arithmetic.apply(at_b.get().into(), at_a.get().into())
        };
        at_b.set(S::truncate(result & Self::SIZE.mask()));
        let from = self.pc;
        (self.pc, self.fuel) = (from + 3, self.fuel - 1);
        self.observer.stepped(from);

        let mut flow = Continue(());
        // Most instructions go on to the next either way, and asking that first spares the
        // processor a guess about the result. The hint keeps the two questions apart.
        if is_arithmetic && c != self.pc {
            std::hint::black_box(());
            if D::RULES.condition.holds(Self::SIZE.signed(result)) {
                self.pc = c;
                flow = Break(
                    self.observer.stops_after_jump(self.marks, from, c).then_some(Pause::AfterJump),
                );
            } else {
                self.observer.not_taken(from);
            }
        }
        if self.observer.stops_at(self.marks, self.pc) { Break(Some(Pause::Done)) } else { flow }
    }

    /// Takes the step at the pc if it only moves a byte between a plain cell and a buffer.
    #[inline(always)]
    fn move_byte(&mut self, code: &[Cell<S>], buffers: &mut Buffers) -> Option<()> {
        let operands = code
            .get(index(self.pc)..)?
            .first_chunk::<3>()?
            .each_ref()
            .map(|cell| cell.get().into());
        let [a, b, _] = operands.map(index);
        match (D::RULES.decode)(operands.map(|word| Self::SIZE.signed(word)), Self::SIZE) {
            Action::Output { jump: Jump::Never } if buffers.output_len < BUFFER_BYTES => {
                buffers.output[buffers.output_len] = self.data.get(a)?.get().into() as u8;
                buffers.output_len += 1;
            }
            Action::Input { adds: false, jump: Jump::Never }
                if buffers.input_at < buffers.input_len =>
            {
                let at_b =
                    self.data.get(b).filter(|_| self.observer.may_write(&mut self.marks[b]))?;
                at_b.set(S::truncate(buffers.input[buffers.input_at].into()));
                buffers.input_at += 1;
            }
            _ => return None,
        }
        self.observer.stepped(self.pc);
        (self.pc, self.fuel) = (self.pc + 3, self.fuel - 1);
        Some(())
    }

    /// The selector's value, if this is a multiplex by a plain cell.
    #[inline(always)]
    fn selector(&self, operands: [u64; 3]) -> Option<u64> {
        match (D::RULES.decode)(operands.map(|word| Self::SIZE.signed(word)), Self::SIZE) {
            Action::Multiplex { selector } => Some(self.data.get(index(selector))?.get().into()),
            _ => None,
        }
    }
}
