//! The names of the instructions, conditions and registers.

use crate::conventional::{Integer, Operation};

pub(super) const I32: Integer = Integer::signed(4);
const U32: Integer = Integer::unsigned(4);

#[derive(Clone, Copy)]
pub(super) enum Mnemonic {
    Add,
    Subtract,
    AddImmediate,
    Compare {
        signed: bool,
    },
    /// `d, a, b`, with `a` and `b` taken as this type. It leaves the flags alone.
    Binary(Operation, Integer),
    Unary(Operation),
    Move,
    LoadImmediate,
    Load(Integer),
    Store(u32),
    Push,
    Pop,
    /// A branch by a count of instructions, in this direction.
    BranchBy(i128),
    Branch,
    Jump,
    Call,
    Return,
    In,
    Out,
    OutDecimal,
    Halt,
    Nothing,
}

pub(super) const MNEMONICS: &[(&str, Mnemonic)] = &[
    ("ADD", Mnemonic::Add),
    ("SUB", Mnemonic::Subtract),
    ("ADI", Mnemonic::AddImmediate),
    ("CMP", Mnemonic::Compare { signed: true }),
    ("CMPU", Mnemonic::Compare { signed: false }),
    ("MUL", Mnemonic::Binary(Operation::Multiply, I32)),
    ("DIV", Mnemonic::Binary(Operation::Divide, I32)),
    ("DIVU", Mnemonic::Binary(Operation::Divide, U32)),
    ("REM", Mnemonic::Binary(Operation::RestSignedAsDividend, I32)),
    ("REMU", Mnemonic::Binary(Operation::RestSignedAsDividend, U32)),
    ("AND", Mnemonic::Binary(Operation::And, I32)),
    ("OR", Mnemonic::Binary(Operation::Or, I32)),
    ("XOR", Mnemonic::Binary(Operation::Xor, I32)),
    ("SHL", Mnemonic::Binary(Operation::ShiftLeft, I32)),
    ("SHR", Mnemonic::Binary(Operation::ShiftRight, U32)),
    ("SAR", Mnemonic::Binary(Operation::ShiftRight, I32)),
    ("NOT", Mnemonic::Unary(Operation::Not)),
    ("NEG", Mnemonic::Unary(Operation::Negate)),
    ("MOV", Mnemonic::Move),
    ("LDI", Mnemonic::LoadImmediate),
    ("LDB", Mnemonic::Load(Integer::unsigned(1))),
    ("LDSB", Mnemonic::Load(Integer::signed(1))),
    ("LDW", Mnemonic::Load(Integer::unsigned(2))),
    ("LDSW", Mnemonic::Load(Integer::signed(2))),
    ("LDD", Mnemonic::Load(I32)),
    ("STB", Mnemonic::Store(1)),
    ("STW", Mnemonic::Store(2)),
    ("STD", Mnemonic::Store(4)),
    ("PUSH", Mnemonic::Push),
    ("POP", Mnemonic::Pop),
    ("BRIS", Mnemonic::BranchBy(-1)),
    ("BRIA", Mnemonic::BranchBy(1)),
    ("BR", Mnemonic::Branch),
    ("JMP", Mnemonic::Jump),
    ("CALL", Mnemonic::Call),
    ("RET", Mnemonic::Return),
    ("IN", Mnemonic::In),
    ("OUT", Mnemonic::Out),
    ("OUTD", Mnemonic::OutDecimal),
    ("HALT", Mnemonic::Halt),
    ("NOP", Mnemonic::Nothing),
];

/// Whether a branch is taken on a negative, a zero and a positive result.
pub(super) type Condition = [bool; 3];

pub(super) const CONDITIONS: &[(&str, Condition)] = &[
    ("EQ", [false, true, false]),
    ("NE", [true, false, true]),
    ("LT", [true, false, false]),
    ("LE", [true, true, false]),
    ("GT", [false, false, true]),
    ("GE", [false, true, true]),
];

/// The entry for `name`, in either case.
pub(super) fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, found)| found)
}

/// The number in a name such as `r3`.
pub(super) fn register(name: &str) -> Option<u8> {
    let digits = name.strip_prefix(['r', 'R'])?;
    digits.parse().ok().filter(|&number| number < 16 && (number > 9) == (digits.len() > 1))
}
