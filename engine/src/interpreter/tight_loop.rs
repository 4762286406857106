//! The loop itself, compiled for each kind of ordinary step, word size and observer.
//!
//! It takes only steps on plain cells and the I/O buffers. The bounds checks that keep the guest inside
//! its memory are the same ones that catch ports and halting.

use std::cell::Cell;
use std::ops::ControlFlow::{self, Break, Continue};

use expanse_image::WordSize;
use expanse_image::machine::{
    ADDLEQ, ASA, Arithmetic, Condition, Jump, MUXLEQ, OutputFormat, Rules, SUBLEQ, SUBNEG,
    SpecialTargets,
};

use super::Observer;
use crate::instruction::{Action, multiplex};
use crate::io::{BUFFER_BYTES, Buffers};
use crate::memory::Storage;
use crate::state::State;
use crate::{Address, Instruction};

pub(super) enum Pause {
    /// It is out of steps, or the observer stopped it at an address.
    Done,
    /// The observer stopped it after a jump.
    AfterJump,
    /// The next step is one for [`State::step`].
    BeforeUnusualStep,
}

/// The part of a machine's rules that an ordinary step depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    arithmetic: Arithmetic,
    condition: Condition,
    special_targets: SpecialTargets,
}

impl Shape {
    const fn of(rules: &Rules) -> Self {
        let Rules { arithmetic, condition, special_targets, .. } = *rules;
        Self { arithmetic, condition, special_targets }
    }
}

/// The shapes that have loops of their own. Any other is tested at run time, in one general loop.
const SHAPES: [Shape; 5] = [
    Shape::of(&SUBLEQ),
    Shape::of(&ASA),
    Shape::of(&MUXLEQ),
    Shape::of(&SUBNEG),
    Shape::of(&ADDLEQ),
];
const ANY_SHAPE: usize = usize::MAX;

/// Runs until the step count is `until`, or pauses sooner.
pub(super) fn run<O: Observer>(
    state: &mut State,
    buffers: &mut Buffers,
    until: u64,
    observer: &mut O,
) -> Pause {
    if !O::IS_SPECIALISED {
        return shaped::<ANY_SHAPE, O>(state, buffers, until, observer);
    }
    match SHAPES.iter().position(|&shape| shape == Shape::of(state.rules())) {
        Some(0) => shaped::<0, O>(state, buffers, until, observer),
        Some(1) => shaped::<1, O>(state, buffers, until, observer),
        Some(2) => shaped::<2, O>(state, buffers, until, observer),
        Some(3) => shaped::<3, O>(state, buffers, until, observer),
        Some(4) => shaped::<4, O>(state, buffers, until, observer),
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
    let (cells, marks) = state.memory.split::<S>();
    let cells = Cell::from_mut(cells).as_slice_of_cells();
    let (code, data) = (&cells[..cells.len().min(fetch_end + 2)], &cells[..reach]);
    assert!(reach <= marks.len());
    let shape = Shape::of(rules);
    let mut stepper = Stepper::<SHAPE, S, WORD_SIZE, O> { data, marks, observer, pc, fuel, shape };
    let pause = loop {
        let Some(ahead) = code.get(stepper.pc.index()..) else { break stepper.stuck() };
        let flow = if O::IS_SPECIALISED
            && stepper.fuel >= 8
            && let Some(eight) = ahead.first_chunk()
        {
            stepper.eight_steps(eight)
        } else {
            if O::IS_SPECIALISED {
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
                if stepper.move_byte(rules, code, buffers).is_none() {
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

struct Stepper<'a, const SHAPE: usize, S, const WORD_SIZE: u8, O> {
    /// The plain cells.
    data: &'a [Cell<S>],
    marks: &'a mut [u8],
    observer: &'a mut O,
    pc: Address,
    fuel: u64,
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
        let shape = SHAPES.get(SHAPE).copied().unwrap_or(self.shape);
        let [source, destination, target] = [a, b, c].map(|cell| Address(cell.get().into()));
        let (Some(from), Some(to)) =
            (self.data.get(source.index()), self.data.get(destination.index()))
        else {
            return UNUSUAL;
        };
        if !self.observer.may_write(&mut self.marks[destination.index()], destination) {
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
            _ => return UNUSUAL,
        };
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
                let stops = self.observer.stops_after_jump(self.marks, pc, target);
                flow = Break(stops.then_some(Pause::AfterJump));
            } else {
                self.observer.not_taken(pc);
            }
        }
        if self.observer.stops_at(self.marks, self.pc) { Break(Some(Pause::Done)) } else { flow }
    }

    /// Takes the step at the pc if it only moves a byte between a plain cell and a buffer.
    #[inline(always)]
    fn move_byte(
        &mut self,
        rules: &'static Rules,
        code: &[Cell<S>],
        buffers: &mut Buffers,
    ) -> Option<()> {
        let cells = code.get(self.pc.index()..)?.first_chunk::<3>()?;
        let words = cells.each_ref().map(|cell| cell.get().into());
        let instruction = Instruction::decode(rules, Self::SIZE, self.pc, words, [false; 3]);
        match (instruction.action, instruction.action_jump) {
            (Action::Output(OutputFormat::Byte), Jump::Never)
                if buffers.output_len < BUFFER_BYTES =>
            {
                let from = self.data.get(instruction.source.direct()?.index())?;
                buffers.output[buffers.output_len] = from.get().into() as u8;
                buffers.output_len += 1;
            }
            (Action::Input { adds: false }, Jump::Never)
                if buffers.input_at < buffers.input_len =>
            {
                let cell = instruction.destination.direct()?;
                let to = self.data.get(cell.index())?;
                self.observer.may_write(&mut self.marks[cell.index()], cell).then_some(())?;
                to.set(S::truncate(buffers.input[buffers.input_at].into()));
                buffers.input_at += 1;
            }
            _ => return None,
        }
        self.observer.stepped(self.pc);
        (self.pc, self.fuel) = (instruction.next(), self.fuel - 1);
        Some(())
    }
}
