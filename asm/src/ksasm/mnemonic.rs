//! The names of the instructions.

use crate::conventional::Operation;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mnemonic {
    Copy,
    Conjugate,
    Reorder,
    /// A = op B
    Unary(Operation),
    /// A = A op B
    Binary(Operation),
    Power,
    /// A = the macro of this name in the `f64` library, of B
    Function(&'static str),
    Random,
    Reduce(Operation),
    Jump,
    Call,
    Branch(Condition),
    Switch,
    Sleep,
    MapDevice,
    Debug,
    DebugStr,
    Halt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Condition {
    Negative,
    Zero,
    Positive,
}

const MNEMONICS: &[(&[&str], Mnemonic)] = &[
    (&["copy"], Mnemonic::Copy),
    (&["conjugate", "conj"], Mnemonic::Conjugate),
    (&["reorder", "swz"], Mnemonic::Reorder),
    (&["bitnot", "not"], Mnemonic::Unary(Operation::Not)),
    (&["negate", "neg"], Mnemonic::Unary(Operation::Negate)),
    (&["sign"], Mnemonic::Unary(Operation::Sign)),
    (&["abs"], Mnemonic::Unary(Operation::Abs)),
    (&["bitand", "and"], Mnemonic::Binary(Operation::And)),
    (&["bitor", "or"], Mnemonic::Binary(Operation::Or)),
    (&["bitxor", "xor"], Mnemonic::Binary(Operation::Xor)),
    (&["shiftleft", "shl"], Mnemonic::Binary(Operation::ShiftLeft)),
    (&["shiftright", "shr"], Mnemonic::Binary(Operation::ShiftRight)),
    (&["add"], Mnemonic::Binary(Operation::Add)),
    (&["subtract", "sub"], Mnemonic::Binary(Operation::Subtract)),
    (&["multiply", "mul"], Mnemonic::Binary(Operation::Multiply)),
    (&["divide", "div"], Mnemonic::Binary(Operation::Divide)),
    (&["remainder", "rem"], Mnemonic::Binary(Operation::RestSignedAsQuotient)),
    (&["modulus", "mod"], Mnemonic::Binary(Operation::Modulus)),
    (&["power", "pow"], Mnemonic::Power),
    (&["max"], Mnemonic::Binary(Operation::Max)),
    (&["min"], Mnemonic::Binary(Operation::Min)),
    (&["rand"], Mnemonic::Random),
    (&["all", "andr"], Mnemonic::Reduce(Operation::And)),
    (&["any", "orr"], Mnemonic::Reduce(Operation::Or)),
    (&["parity", "xorr"], Mnemonic::Reduce(Operation::Xor)),
    (&["sum", "addr"], Mnemonic::Reduce(Operation::Add)),
    (&["product", "mulr"], Mnemonic::Reduce(Operation::Multiply)),
    (&["minall", "minr"], Mnemonic::Reduce(Operation::Min)),
    (&["maxall", "maxr"], Mnemonic::Reduce(Operation::Max)),
    (&["jump"], Mnemonic::Jump),
    (&["call"], Mnemonic::Call),
    (&["branchifzero", "bzero"], Mnemonic::Branch(Condition::Zero)),
    (&["branchifpos", "bpos"], Mnemonic::Branch(Condition::Positive)),
    (&["branchifneg", "bneg"], Mnemonic::Branch(Condition::Negative)),
    (&["switch"], Mnemonic::Switch),
    (&["sleep"], Mnemonic::Sleep),
    (&["devmap"], Mnemonic::MapDevice),
    (&["debug"], Mnemonic::Debug),
    (&["debugstr"], Mnemonic::DebugStr),
    (&["halt"], Mnemonic::Halt),
];

const FUNCTIONS: &[&str] = &[
    "floor", "ceil", "round", "trunc", "sqrt", "exp", "pow2", "pow10", "log", "log2", "log10",
    "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh",
];

impl Mnemonic {
    /// `name` is in lower case.
    pub(super) fn find(name: &str) -> Option<Self> {
        let listed = MNEMONICS.iter().find(|(names, _)| names.contains(&name));
        let function = || FUNCTIONS.iter().copied().find(|&it| it == name).map(Self::Function);
        listed.map(|&(_, found)| found).or_else(function)
    }

    pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
        MNEMONICS.iter().flat_map(|(names, _)| names.iter()).chain(FUNCTIONS).copied()
    }

    /// How many values of A an instruction of this `width` writes.
    pub(super) fn values_written(self, width: u32) -> u32 {
        match self {
            Self::Call => 1,
            Self::Jump
            | Self::Branch(_)
            | Self::Switch
            | Self::Sleep
            | Self::MapDevice
            | Self::Debug
            | Self::DebugStr
            | Self::Halt => 0,
            _ => width,
        }
    }
}
