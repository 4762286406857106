//! Guest code as the compiler sees it: a cell that was never seen written is a constant.

use expanse_image::machine::{Arithmetic, Condition, DeviceKind, Encoding, Jump, OutputFormat};
use smallvec::{SmallVec, smallvec};

use crate::condition::Filter;
use crate::instruction::Action;
use crate::marks::{self, BREAKPOINT, HANDLER, PORT, WATCHED, WRITTEN};
use crate::state::State;
use crate::{Address, Instruction, Operand};

/// Whether native code may fetch the instruction at `pc`, and take its step with no more ado.
pub(super) fn may_execute(state: &State, pc: Address) -> bool {
    may_fetch(state, pc) && !state.memory.is_marked(pc, BREAKPOINT)
}

/// What native code must check before the step at `pc`, if it can take that. There is nothing to
/// check unless there is a breakpoint.
pub(super) fn filters_at(state: &State, pc: Address) -> Option<&[Filter]> {
    may_fetch(state, pc).then_some(())?;
    if !state.memory.is_marked(pc, BREAKPOINT) {
        return Some(&[]);
    }
    let filters = state.filters.get(&pc)?;
    let mut cells = filters.iter().flat_map(|filter| filter.other.into_iter().chain([filter.cell]));
    cells.all(|cell| may_access(state, cell, false)).then_some(filters)
}

fn may_fetch(state: &State, pc: Address) -> bool {
    let is_uncounted =
        || pc.instruction_cells().into_iter().any(|cell| state.memory.is_marked(cell, PORT));
    pc < state.fetch_end() && !(state.rules().counts_cells && is_uncounted())
}

/// Whether native code may read `cell`, or have it `written`.
pub(super) fn may_access(state: &State, cell: Address, written: bool) -> bool {
    cell < state.reach()
        && !state.memory.is_marked(cell, if written { PORT | WATCHED | HANDLER } else { PORT })
}

/// What `cell`, which is inside memory, holds, unless it has been seen to change.
pub(super) fn constant_at(state: &State, cell: Address) -> Option<u64> {
    (!state.memory.is_marked(cell, WRITTEN)).then(|| state.memory.get(cell))
}

/// Whether `cell`, a word of an instruction, is to be taken as changing.
pub(super) fn is_rewritten(state: &State, cell: Address) -> bool {
    state.memory.is_marked(cell, marks::rewritten(state.rules().addressing))
}

/// Whether native code can take this step, if its pointers turn out to name plain cells.
pub(super) fn is_compilable(state: &State, instruction: &Instruction) -> bool {
    let (rules, moves_bytes) = (state.rules(), state.encoding == Encoding::Bytes);
    let is_supported = match instruction.action {
        // A select tells a positive result from the rest only by the usual condition.
        Action::Arithmetic => {
            rules.condition == Condition::AtMostZero
                || rules.timer.as_ref().is_none_or(|timer| !timer.counts_only_positive)
        }
        Action::Multiplex { .. } | Action::Move { .. } => rules.timer.is_none(),
        Action::Device => {
            return moves_bytes
                && has_plain_target(instruction)
                && DeviceUse::of(state, instruction).is_some();
        }
        Action::Input(_) => moves_bytes && !state.kind.has_keys(),
        Action::Output(format) => moves_bytes && format == OutputFormat::Byte,
        _ => false,
    };
    let is_plain = |operand: Option<Operand>, written| match operand {
        Some(Operand::Direct(cell)) => may_access(state, cell, written),
        operand => operand.is_none_or(|operand| operand.misalignment() == 0),
    };
    is_supported
        && is_plain(instruction.read_operand(), false)
        && is_plain(instruction.written_operand(), true)
        && has_plain_target(instruction)
}

fn has_plain_target(instruction: &Instruction) -> bool {
    instruction.target.misalignment() == 0 && !instruction.halts() && !instruction.halts_if_taken()
}

/// The uses of a device that only move a byte. The other operand is a plain cell at a fixed address.
#[derive(Clone, Copy)]
pub(super) enum DeviceUse {
    ReadsInput,
    ReadsMailbox,
    /// Both operands are the input mailbox.
    ClearsMailbox,
    /// Both are the output mailbox.
    ClearsOutput,
    WritesOutput,
    WritesMailbox,
}

impl DeviceUse {
    pub(super) fn of(state: &State, instruction: &Instruction) -> Option<Self> {
        use DeviceKind::{Input, InputMailbox, Output, OutputMailbox};

        let (source, destination) =
            (instruction.source.direct()?, instruction.destination.direct()?);
        let is_usable = |cell| cell < state.reach() && !state.memory.is_marked(cell, WATCHED);
        let rules = state.rules();
        (is_usable(source)
            && is_usable(destination)
            && rules.timer.is_none()
            && !rules.counts_cells)
            .then_some(())?;
        match [instruction.source, instruction.destination]
            .map(|operand| instruction.device(operand))
        {
            [Some(Input), None] => Some(Self::ReadsInput),
            [Some(InputMailbox), None] => Some(Self::ReadsMailbox),
            [Some(InputMailbox), Some(InputMailbox)] if source == destination => {
                Some(Self::ClearsMailbox)
            }
            [Some(OutputMailbox), Some(OutputMailbox)]
                if source == destination && rules.arithmetic == Arithmetic::Subtract =>
            {
                Some(Self::ClearsOutput)
            }
            [None, Some(Output)] => Some(Self::WritesOutput),
            [None, Some(OutputMailbox)] => Some(Self::WritesMailbox),
            _ => None,
        }
    }
}

/// The instruction at `pc`, given those of its `words` that are known. The others are taken to be
/// neither ports nor special targets, which is for guards to check.
pub(super) fn decode(state: &State, pc: Address, words: [Option<u64>; 3]) -> Instruction {
    let (known, rewritten) = (words.map(Option::unwrap_or_default), words.map(|it| it.is_none()));
    Instruction::decode(state.rules(), state.memory.word_size(), pc, known, rewritten)
}

/// The instruction at `pc`, unless the machine stops there.
pub(crate) fn instruction_at(state: &State, pc: Address) -> Option<Instruction> {
    may_execute(state, pc).then(|| decode_memory(state, pc))
}

/// The same, or one at a breakpoint that has filters. That can only be taken as a single step.
pub(super) fn filtered_instruction_at(state: &State, pc: Address) -> Option<Instruction> {
    filters_at(state, pc).map(|_| decode_memory(state, pc))
}

fn decode_memory(state: &State, pc: Address) -> Instruction {
    let word = |cell| (!is_rewritten(state, cell)).then(|| state.memory.get(cell));
    decode(state, pc, pc.instruction_cells().map(word))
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
        let is_safe = instruction.action == Action::Arithmetic && is_compilable(state, instruction);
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
