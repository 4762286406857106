//! One instruction: where it can go, and a note on what it does.

use expanse_engine::{Branch, Machine, MachineKind, Meaning, Operation};
use expanse_image::WordSize;

use crate::names::Names;

#[derive(Clone, Copy)]
pub(crate) struct Instruction {
    pub(crate) address: u64,
    pub(crate) operands: [u64; 3],
    pub(crate) meaning: Meaning,
    /// Which operands the program writes to, so that their present values say little.
    pub(crate) rewritten: [bool; 3],
}

impl Instruction {
    pub(crate) fn new(address: u64, operands: [u64; 3], kind: MachineKind, size: WordSize) -> Self {
        Self { address, operands, meaning: kind.meaning(operands, size), rewritten: [false; 3] }
    }

    /// The instruction that is now at `address`, unless it reaches outside memory.
    pub(crate) fn fetch(machine: &Machine, address: u64) -> Option<Self> {
        let operand = |offset| machine.cell(address.checked_add(offset)?);
        let operands = [operand(0)?, operand(1)?, operand(2)?];
        Some(Self::new(address, operands, machine.kind(), machine.word_size()))
    }

    pub(crate) fn next(&self) -> u64 {
        self.address + 3
    }

    /// The cell that its A names, unless that is a port.
    pub(crate) fn source(&self) -> Option<u64> {
        use Operation::{Echo, Read, ReadAndAdd, Skip};
        let reads = !matches!(self.meaning.operation, Read | ReadAndAdd | Skip | Echo);
        reads.then_some(self.operands[0])
    }

    /// The cell that it writes.
    pub(crate) fn destination(&self) -> Option<u64> {
        use Operation::{Echo, Skip, Write, WriteNumber};
        let writes = !matches!(self.meaning.operation, Write | WriteNumber | Skip | Echo);
        writes.then_some(self.operands[1])
    }

    /// Whether it subtracts a cell from itself.
    pub(crate) fn clears(&self) -> bool {
        matches!(self.meaning.operation, Operation::Subtract | Operation::Break)
            && self.operands[0] == self.operands[1]
            && self.rewritten[0] == self.rewritten[1]
    }

    /// When it goes anywhere but on to the next instruction.
    pub(crate) fn branch(&self) -> Branch {
        match self.meaning.branch {
            _ if self.operands[2] == self.next() && !self.rewritten[2] => Branch::Never,
            Branch::IfAtMostZero if self.clears() => Branch::Always,
            Branch::IfNegative if self.clears() => Branch::Never,
            branch => branch,
        }
    }

    /// Where it may jump to, if that is fixed.
    pub(crate) fn target(&self) -> Option<u64> {
        (self.branch() != Branch::Never && !self.rewritten[2]).then_some(self.operands[2])
    }

    /// Its operands as signed numbers, or as addresses where they are `unsigned_below`.
    pub(crate) fn numbers(&self, size: WordSize, unsigned_below: u64) -> [i128; 3] {
        let number =
            |word| if word < unsigned_below { word as i128 } else { size.signed(word).into() };
        self.operands.map(number)
    }

    /// The cell that operand `index` names: `x`, or `*p` if the operand is a rewritten cell `p`.
    pub(crate) fn cell(&self, index: usize, names: Names) -> String {
        match self.rewritten[index] {
            true => format!("*{}", names.cell(self.address + index as u64)),
            false => names.cell(self.operands[index]),
        }
    }

    /// What it does, such as `x -= y; if <= 0 jump done`. A jump to `code_end` or above halts.
    pub(crate) fn note(&self, names: Names, code_end: u64) -> String {
        let (a, b) = (self.cell(0, names), self.cell(1, names));
        let effect = match self.meaning.operation {
            _ if self.clears() => format!("{b} = 0"),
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
        let going = || match self.operands[2] {
            _ if self.rewritten[2] => format!("jump {}", self.cell(2, names)),
            _ if self.meaning.operation == Operation::Break => "break".into(),
            target if target >= code_end => "halt".into(),
            target => format!("jump {}", names.target(target)),
        };
        match self.branch() {
            Branch::Never => effect,
            Branch::Always => format!("{effect}; {}", going()),
            Branch::IfNegative => format!("{effect}; if < 0 {}", going()),
            // The result of an output is its cell negated.
            _ if self.destination().is_none() => format!("{effect}; if >= 0 {}", going()),
            _ => format!("{effect}; if <= 0 {}", going()),
        }
    }
}
