//! The loop itself, compiled for each kind of ordinary step, word size and observer.
//!
//! It takes only steps on plain cells and the I/O buffers. The bounds checks that keep the guest inside
//! its memory are the same ones that catch ports and halting.

use std::cell::Cell;
use std::ops::ControlFlow::{self, Break, Continue};

use expanse_image::WordSize;
use expanse_image::machine::Arithmetic;

use super::Observer;
use super::shape::{ANY_SHAPE, BytePorts, SHAPES, Shape};
use crate::Address;
use crate::instruction::{Action, multiplex};
use crate::io::{BUFFER_BYTES, Buffers};
use crate::marks::{HANDLER, PORT};
use crate::memory::Storage;
use crate::state::State;

pub(super) enum Pause {
    /// It is out of steps, or the observer stopped it at an address.
    Done,
    /// The observer stopped it after a jump.
    AfterJump,
    /// The next step is one for [`State::step`].
    BeforeUnusualStep,
}

/// Runs until the step count is `until`, or pauses sooner.
pub(super) fn run<O: Observer>(
    state: &mut State,
    buffers: &mut Buffers,
    until: u64,
    observer: &mut O,
) -> Pause {
    if state.misalignment != 0 {
        return Pause::BeforeUnusualStep;
    } else if !O::IS_SPECIALISED {
        return shaped::<ANY_SHAPE, O>(state, buffers, until, observer);
    }
    let shape = Shape::of(state.rules());
    match (SHAPES.iter().position(|&known| known == shape), state.memory.word_size().bytes()) {
        (Some(0), _) => shaped::<0, O>(state, buffers, until, observer),
        (Some(1), _) => shaped::<1, O>(state, buffers, until, observer),
        (Some(2), _) => shaped::<2, O>(state, buffers, until, observer),
        (Some(3), _) => shaped::<3, O>(state, buffers, until, observer),
        (Some(4), _) => shaped::<4, O>(state, buffers, until, observer),
        (Some(5), 4) => sized::<5, u32, 4, O>(state, buffers, until, observer),
        (Some(6), 4) => sized::<6, u32, 4, O>(state, buffers, until, observer),
        (Some(7), 4) => sized::<7, u32, 4, O>(state, buffers, until, observer),
        (Some(8), 8) => sized::<8, u64, 8, O>(state, buffers, until, observer),
        (Some(9), 1) => sized::<9, u8, 1, O>(state, buffers, until, observer),
        _ => shaped::<ANY_SHAPE, O>(state, buffers, until, observer),
    }
}

fn shaped<const SHAPE: usize, O: Observer>(
    state: &mut State,
    buffers: &mut Buffers,
    until: u64,
    observer: &mut O,
) -> Pause {
    match state.memory.word_size().bytes() {
        1 => sized::<SHAPE, u8, 1, O>(state, buffers, until, observer),
        2 => sized::<SHAPE, u16, 2, O>(state, buffers, until, observer),
        3 => sized::<SHAPE, u32, 3, O>(state, buffers, until, observer),
        4 => sized::<SHAPE, u32, 4, O>(state, buffers, until, observer),
        5 => sized::<SHAPE, u64, 5, O>(state, buffers, until, observer),
        6 => sized::<SHAPE, u64, 6, O>(state, buffers, until, observer),
        7 => sized::<SHAPE, u64, 7, O>(state, buffers, until, observer),
        _ => sized::<SHAPE, u64, 8, O>(state, buffers, until, observer),
    }
}

#[inline(never)]
fn sized<const SHAPE: usize, S: Storage, const WORD_SIZE: u8, O: Observer>(
    state: &mut State,
    buffers: &mut Buffers,
    until: u64,
    observer: &mut O,
) -> Pause {
    let (fetch_end, reach) = (state.fetch_end().index(), state.reach().index());
    let (pc, fuel, rules) = (state.pc, until - state.steps, state.rules());
    let (ticks_left, ports) = (state.ticks_left(), BytePorts::of(state));
    let (cells, marks) = state.memory.split::<S>();
    let cells = Cell::from_mut(cells).as_slice_of_cells();
    let (code, data) = (&cells[..cells.len().min(fetch_end + 2)], &cells[..reach]);
    assert!(reach <= marks.len());
    let shape = Shape::of(rules);
    let mut stepper =
        Stepper::<SHAPE, S, WORD_SIZE, O> { data, marks, observer, pc, fuel, ticks_left, shape };
    let pause = loop {
        let Some(ahead) = code.get(stepper.pc.index()..) else { break stepper.stuck() };
        let flow = if O::IS_SPECIALISED
            && SHAPE != ANY_SHAPE
            && stepper.fuel >= 8
            && let Some(eight) = ahead.first_chunk()
        {
            stepper.eight_steps(eight)
        } else {
            if O::IS_SPECIALISED && SHAPE != ANY_SHAPE {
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
                if stepper.move_byte(ports, code, buffers).is_none() {
                    break Pause::BeforeUnusualStep;
                } else if stepper.is_stopped() {
                    break Pause::Done;
                }
            }
            Break(Some(pause)) => break pause,
            _ => {}
        }
    };
    (state.pc, state.steps) = (stepper.pc, until - stepper.fuel);
    let ticks = ticks_left - stepper.ticks_left;
    if state.running_timer().is_some() {
        state.peripherals.ticks += ticks;
    }
    pause
}

struct Stepper<'a, const SHAPE: usize, S, const WORD_SIZE: u8, O> {
    /// The plain cells.
    data: &'a [Cell<S>],
    marks: &'a mut [u8],
    observer: &'a mut O,
    pc: Address,
    fuel: u64,
    /// How many more subtractions the timer can count without firing.
    ticks_left: u64,
    shape: Shape,
}

/// Breaks to go back to the first copy of the step, or for a pause.
type Flow = ControlFlow<Option<Pause>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum AfterClear {
    GoOn,
    Restart,
}

impl<const SHAPE: usize, S: Storage, const WORD_SIZE: u8, O: Observer>
    Stepper<'_, SHAPE, S, WORD_SIZE, O>
{
    const SIZE: WordSize = WordSize::new(WORD_SIZE).unwrap();

    #[inline(always)]
    fn shape(&self) -> Shape {
        SHAPES.get(SHAPE).copied().unwrap_or(self.shape)
    }

    /// The cell that the operand `word` names, unless its pointer is no plain cell.
    #[inline(always)]
    fn cell(&self, mut word: u64) -> Option<Address> {
        let shape = self.shape();
        if shape.addressing.is_indirect(word) {
            word = self.data.get(Address(shape.cell(word, Self::SIZE)).index())?.get().into();
        }
        Some(Address(shape.cell(word, Self::SIZE)))
    }

    /// Whether the step at the pc, on these cells below the reach, uses no device, cannot halt and
    /// cannot be interrupted.
    #[inline(always)]
    fn is_ordinary(&self, source: Address, destination: Address, target: Address) -> bool {
        let (shape, marks) = (self.shape(), &*self.marks);
        let [a, b, c] = self.pc.instruction_cells();
        let is_unusual = (shape.has_timer && self.ticks_left == 0)
            || (shape.has_special_cells
                && marks[source.index()] & PORT | marks[destination.index()] & (PORT | HANDLER)
                    != 0)
            || (shape.counts_cells
                && (marks[a.index()] | marks[b.index()] | marks[c.index()]) & PORT != 0);
        !is_unusual && shape.is_ordinary_target(self.pc.0, target.0, Self::SIZE)
    }

    #[inline(always)]
    fn tick(&mut self, result: u64) {
        let shape = self.shape();
        let counts = !shape.timer_counts_only_positive || Self::SIZE.signed(result) > 0;
        self.ticks_left -= u64::from(shape.has_timer && counts);
    }

    #[inline(always)]
    fn is_stopped(&self) -> bool {
        let cell = |cell: Address| self.data.get(cell.index()).map(|cell| cell.get().into());
        self.observer.stops_at(self.marks, self.pc, cell)
    }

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
        let (shape, c) = (self.shape(), c.get().into());
        let (Some(a), Some(b), Some(target)) =
            (self.cell(a.get().into()), self.cell(b.get().into()), self.cell(c))
        else {
            return UNUSUAL;
        };
        let (source, destination) = if shape.writes_first_operand { (b, a) } else { (a, b) };
        let (Some(from), Some(to)) =
            (self.data.get(source.index()), self.data.get(destination.index()))
        else {
            return UNUSUAL;
        };
        if !self.is_ordinary(source, destination, target)
            || !self.observer.may_write(&mut self.marks[destination.index()], destination)
        {
            return UNUSUAL;
        }
        let action = Action::for_target(shape.special_targets, Self::SIZE, target.0);
        let result = match action {
            Action::Arithmetic
                if source == destination && shape.arithmetic == Arithmetic::Subtract =>
            {
                // Clearing without reading cuts the chain of loads and stores through a scratch cell.
                if O::IS_BLIND && after_clear == AfterClear::Restart && shape.condition.holds(0) {
                    to.set(S::truncate(0));
                    self.tick(0);
                    (self.pc, self.fuel) = (target, self.fuel - 1);
                    return Break(None);
                }
                std::hint::cold_path();
                0
            }
            Action::Arithmetic => shape.arithmetic.apply(to.get().into(), from.get().into()),
            Action::Multiplex { selector } => {
                let Some(selector) = self.data.get(selector.index()) else { return UNUSUAL };
                multiplex(selector.get().into(), to.get().into(), from.get().into())
            }
            Action::Move { shift } => from.get().into() >> shift,
            _ => return UNUSUAL,
        };
        if matches!(action, Action::Arithmetic) {
            self.tick(result);
        }
        to.set(S::truncate(result & Self::SIZE.mask()));
        let pc = self.pc;
        (self.pc, self.fuel) = (pc.next_instruction(), self.fuel - 1);
        self.observer.stepped(pc);

        let mut flow = Continue(());
        // Most instructions go on to the next either way, and asking that first spares the
        // processor a guess about the result. The hint keeps the two questions apart.
        if matches!(action, Action::Arithmetic) && target != self.pc {
            std::hint::black_box(());
            if shape.condition.holds(Self::SIZE.signed(result)) {
                self.pc = target;
                let stops = self.observer.stops_after_jump(
                    self.marks,
                    pc,
                    target,
                    shape.addressing.is_indirect(c),
                );
                flow = Break(stops.then_some(Pause::AfterJump));
            } else {
                self.observer.not_taken(pc);
            }
        }
        if self.is_stopped() { Break(Some(Pause::Done)) } else { flow }
    }

    /// Takes the step at the pc if it only moves a byte between a plain cell and a buffer.
    #[inline(always)]
    fn move_byte(
        &mut self,
        ports: BytePorts,
        code: &[Cell<S>],
        buffers: &mut Buffers,
    ) -> Option<()> {
        let [a, b, _] = code.get(self.pc.index()..)?.first_chunk()?;
        let (a, b) = (Address(a.get().into()), Address(b.get().into()));
        let (source, destination) = if self.shape().writes_first_operand { (b, a) } else { (a, b) };
        if Some(destination) == ports.output && buffers.output_len < BUFFER_BYTES {
            buffers.output[buffers.output_len] = self.data.get(source.index())?.get().into() as u8;
            buffers.output_len += 1;
        } else if Some(source) == ports.input && buffers.input_at < buffers.input_len {
            let to = self.data.get(destination.index())?;
            self.observer
                .may_write(&mut self.marks[destination.index()], destination)
                .then_some(())?;
            to.set(S::truncate(buffers.input[buffers.input_at].into()));
            buffers.input_at += 1;
        } else {
            return None;
        }
        self.observer.stepped(self.pc);
        (self.pc, self.fuel) = (self.pc.next_instruction(), self.fuel - 1);
        Some(())
    }
}
