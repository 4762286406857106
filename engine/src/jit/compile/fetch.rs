//! Guest code as the compiler sees it: a cell that was never seen written is a constant.

use expanse_image::machine::Jump;
use smallvec::{SmallVec, smallvec};

use crate::instruction::Action;
use crate::marks::{BREAKPOINT, WATCHED, WRITTEN};
use crate::state::State;
use crate::{Address, Instruction};

/// Whether native code may run the instruction at `pc`.
pub(super) fn may_execute(state: &State, pc: Address) -> bool {
    pc < state.fetch_end() && !state.memory.is_marked(pc, BREAKPOINT)
}

/// Whether native code may read `cell`, or have it `written`.
pub(super) fn may_access(state: &State, cell: Address, written: bool) -> bool {
    cell < state.reach() && !(written && state.memory.is_marked(cell, WATCHED))
}

/// What `cell`, which is inside memory, holds, unless it has been seen to change.
pub(super) fn constant_at(state: &State, cell: Address) -> Option<u64> {
    (!state.memory.is_marked(cell, WRITTEN)).then(|| state.memory.get(cell))
}

/// The instruction at `pc`, given those of its `words` that are known. The others are taken to be
/// neither ports nor special targets, which is for guards to check.
pub(super) fn decode(state: &State, pc: Address, words: [Option<u64>; 3]) -> Instruction {
    let (known, rewritten) = (words.map(Option::unwrap_or_default), words.map(|it| it.is_none()));
    Instruction::decode(state.rules(), state.memory.word_size(), pc, known, rewritten)
}

/// The instruction at `pc`, unless the machine stops there.
pub(crate) fn instruction_at(state: &State, pc: Address) -> Option<Instruction> {
    let words = || pc.instruction_cells().map(|cell| constant_at(state, cell));
    may_execute(state, pc).then(|| decode(state, pc, words()))
}

/// Arithmetic on plain cells at fixed addresses, with a fixed target. It cannot fault or stop the
/// run, so it may be run speculatively.
#[derive(Clone, Copy)]
pub(super) struct Speculable {
    pub(super) source: Address,
    pub(super) destination: Address,
    pub(super) target: Address,
}

impl Speculable {
    pub(super) fn of(state: &State, instruction: &Instruction) -> Option<Self> {
        let (source, destination) =
            (instruction.source.direct()?, instruction.destination.direct()?);
        let is_safe = instruction.action == Action::Arithmetic
            && may_access(state, source, false)
            && may_access(state, destination, true);
        is_safe.then_some(Self { source, destination, target: instruction.target.direct()? })
    }
}

/// Where an instruction can go, the target first, if it is [`Speculable`].
pub(super) fn successors(
    state: &State,
    instruction: &Instruction,
) -> Option<SmallVec<[Address; 2]>> {
    let Speculable { target, .. } = Speculable::of(state, instruction)?;
    Some(match instruction.jump() {
        Jump::Never => smallvec![instruction.next()],
        Jump::Always => smallvec![target],
        _ => smallvec![target, instruction.next()],
    })
}
