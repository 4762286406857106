//! The engine's decoded instruction, as these tools show it.

use std::ops::Deref;

use expanse_engine::{Address, Branch, Machine, MachineKind, Operand, Operation};
use expanse_image::WordSize;

use crate::names::Names;

#[derive(Clone, Copy)]
pub(crate) struct Instruction(expanse_engine::Instruction);

impl Deref for Instruction {
    type Target = expanse_engine::Instruction;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Instruction {
    pub(crate) fn new(address: u64, words: [u64; 3], kind: MachineKind, size: WordSize) -> Self {
        Self(expanse_engine::Instruction::decode(
            kind.rules(),
            size,
            Address(address),
            words,
            [false; 3],
        ))
    }

    /// The instruction that is now at `address`, unless it reaches outside memory.
    pub(crate) fn fetch(machine: &Machine, address: u64) -> Option<Self> {
        machine.instruction_at(address).map(Self)
    }

    /// The same, given which of its words the program writes to.
    pub(crate) fn with_rewritten(self, rewritten: [bool; 3], size: WordSize) -> Self {
        let mut decoded = self.0.with_rewritten(rewritten, size);
        // Two pointers that start out the same are most likely rewritten to be the same.
        decoded.clears |= self.clears && rewritten[0] == rewritten[1];
        Self(decoded)
    }

    pub(crate) fn address(&self) -> u64 {
        self.pc.0
    }

    pub(crate) fn next_address(&self) -> u64 {
        self.next().0
    }

    /// The address that `operand` names. For a rewritten one, that is only what it names for now.
    pub(crate) fn named_by(&self, operand: Operand) -> u64 {
        match operand.direct() {
            Some(address) => address.0,
            None => operand.pointer().map_or(0, |cell| self.words[(cell.0 - self.pc.0) as usize]),
        }
    }

    /// The cell that it reads, unless that is a port.
    pub(crate) fn source_cell(&self) -> Option<u64> {
        self.read_operand().map(|operand| self.named_by(operand))
    }

    /// The cell that it writes, unless that is a port.
    pub(crate) fn destination_cell(&self) -> Option<u64> {
        self.written_operand().map(|operand| self.named_by(operand))
    }

    /// Where it may jump to, if that is fixed.
    pub(crate) fn fixed_target(&self) -> Option<u64> {
        self.target.direct().filter(|_| self.branch() != Branch::Never).map(|target| target.0)
    }

    /// Its operands as signed numbers, or as addresses where they are `unsigned_below`.
    pub(crate) fn numbers(&self, size: WordSize, unsigned_below: u64) -> [i128; 3] {
        let number =
            |word| if word < unsigned_below { word as i128 } else { size.signed(word).into() };
        self.words.map(number)
    }

    /// The cell that `operand` names: `x`, or `*p` if it goes through the cell `p`.
    pub(crate) fn name(&self, operand: Operand, names: Names) -> String {
        match operand.pointer() {
            Some(pointer) => format!("*{}", names.cell(pointer.0)),
            None => names.cell(self.named_by(operand)),
        }
    }

    /// What it does, such as `x -= y; if <= 0 jump done`. A jump to `code_end` or above halts.
    pub(crate) fn note(&self, names: Names, code_end: u64) -> String {
        let (a, b) = (self.name(self.source, names), self.name(self.destination, names));
        let operation = self.meaning().operation;
        let effect = match operation {
            _ if self.clears => format!("{b} = 0"),
            Operation::Subtract | Operation::Break => format!("{b} -= {a}"),
            Operation::Add => format!("{b} += {a}"),
            Operation::Multiplex { selector } => {
                format!("{b} = {a}, except the bits of {}", names.cell(selector))
            }
            Operation::Read => format!("read {b}"),
            Operation::ReadAndAdd => format!("{b} += read"),
            Operation::Skip => "read and drop a byte".into(),
            Operation::Echo => "read and write a byte".into(),
            Operation::Write => format!("write {a}"),
            Operation::WriteNumber => format!("write {a} as a number"),
            other => format!("{other:?}"),
        };
        let going = || match self.fixed_target() {
            None => format!("jump {}", self.name(self.target, names)),
            _ if operation == Operation::Break => "break".into(),
            Some(target) if target >= code_end => "halt".into(),
            Some(target) => format!("jump {}", names.target(target)),
        };
        match self.branch() {
            Branch::Never => effect,
            Branch::Always => format!("{effect}; {}", going()),
            Branch::IfNegative => format!("{effect}; if < 0 {}", going()),
            // The result of an output is its cell negated.
            _ if self.written_operand().is_none() => format!("{effect}; if >= 0 {}", going()),
            _ => format!("{effect}; if <= 0 {}", going()),
        }
    }
}
