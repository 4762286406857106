//! The engine's decoded instruction, as these tools see it.

use std::ops::Deref;

use expanse_engine::{Address, Branch, Machine, MachineKind, Operand};
use expanse_image::WordSize;
use expanse_image::machine::Rules;

#[derive(Clone, Copy)]
pub(crate) struct Instruction {
    decoded: expanse_engine::Instruction,
    /// What its words name for now, even if they are rewritten.
    pub(crate) present: Operands,
    pub(crate) rules: &'static Rules,
}

#[derive(Clone, Copy)]
pub(crate) struct Operands {
    pub(crate) source: Operand,
    pub(crate) destination: Operand,
    pub(crate) target: Operand,
}

impl Deref for Instruction {
    type Target = expanse_engine::Instruction;

    fn deref(&self) -> &Self::Target {
        &self.decoded
    }
}

impl Instruction {
    pub(crate) fn new(address: u64, words: [u64; 3], kind: MachineKind, size: WordSize) -> Self {
        let pc = Address(address);
        Self::of(
            expanse_engine::Instruction::decode(kind.rules(), size, pc, words, [false; 3]),
            kind,
        )
    }

    pub(crate) fn of(decoded: expanse_engine::Instruction, kind: MachineKind) -> Self {
        let expanse_engine::Instruction { source, destination, target, .. } = decoded;
        Self { decoded, present: Operands { source, destination, target }, rules: kind.rules() }
    }

    /// The instruction that is now at `address`, unless it reaches outside memory.
    pub(crate) fn fetch(machine: &Machine, address: u64) -> Option<Self> {
        Some(Self::of(machine.instruction_at(address)?, machine.kind()))
    }

    /// The next to run, with its indirect operands followed, unless that reaches outside memory.
    pub(crate) fn about_to_run(machine: &Machine) -> Option<Self> {
        Some(Self::of(machine.resolved_instruction_at(machine.pc())?, machine.kind()))
    }

    /// The same, given which of its words the program writes to.
    pub(crate) fn with_rewritten(self, rewritten: [bool; 3], size: WordSize) -> Self {
        let mut decoded = self.decoded.with_rewritten(rewritten, size);
        // Two pointers that start out the same are most likely rewritten to be the same.
        decoded.clears |= self.clears && rewritten[0] == rewritten[1];
        Self { decoded, ..self }
    }

    pub(crate) fn address(&self) -> u64 {
        self.pc.0
    }

    pub(crate) fn next_address(&self) -> u64 {
        self.next().0
    }

    /// The cells that its source and destination name for now, or go through. Ports are left out.
    pub(crate) fn used_cells(&self) -> impl Iterator<Item = u64> + use<> {
        let source = self.read_operand().map(|_| self.present.source);
        let destination = self.written_operand().map(|_| self.present.destination);
        source.into_iter().chain(destination).flat_map(cells_of)
    }

    /// The cells that it writes for now, unless it does so through a pointer or to a port.
    pub(crate) fn written_cells(&self) -> impl Iterator<Item = u64> + use<> {
        let destination = self.written_operand().map(|_| self.present.destination);
        destination.filter(|it| it.pointer().is_none()).into_iter().flat_map(cells_of)
    }

    /// Whether its target is anywhere that it may go.
    pub(crate) fn may_jump(&self) -> bool {
        self.branch() != Branch::Never && !self.halts()
    }

    /// Whether it may go on to the instruction after it.
    pub(crate) fn may_go_on(&self) -> bool {
        self.branch() != Branch::Always && !self.halts()
    }

    /// Where it may jump to, if that is fixed and is the start of a cell.
    pub(crate) fn fixed_target(&self) -> Option<u64> {
        self.target.direct().filter(|_| self.may_jump()).map(|target| target.0)
    }

    /// The cell that its target names for now, whether it may jump or not.
    pub(crate) fn present_target(&self) -> Option<u64> {
        self.present.target.direct().map(|target| target.0)
    }

    /// Whether its target is, for now, the instruction after it.
    pub(crate) fn targets_the_next(&self) -> bool {
        self.present.target == Operand::Direct(self.next())
    }

    /// Its words as signed numbers, or unsigned where they are `unsigned_below` or name a device.
    pub(crate) fn numbers(&self, size: WordSize, unsigned_below: u64) -> [i128; 3] {
        let is_device =
            |word| self.rules.device_at(self.rules.addressing.cell(word, size)).is_some();
        self.words.map(|word| match word < unsigned_below || is_device(word) {
            true => word.into(),
            false => size.signed(word).into(),
        })
    }
}

/// The cell of `operand`, and the next if it is unaligned.
fn cells_of(operand: Operand) -> impl Iterator<Item = u64> {
    let first = operand.cell().0;
    first..=first.saturating_add((operand.misalignment() > 0).into())
}
