//! The names of the instructions.

use crate::conventional::Operation;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mnemonic {
    Copy,
    Reorder,
    /// A = op B
    Unary(Operation),
    /// A = A op B
    Binary(Operation),
    Power,
    Reduce(Operation),
    Jump,
    Call,
    Branch(Condition),
    Switch,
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
    // An integer is its own conjugate.
    (&["copy", "conjugate", "conj"], Mnemonic::Copy),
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
    (&["debug"], Mnemonic::Debug),
    (&["debugstr"], Mnemonic::DebugStr),
    (&["halt"], Mnemonic::Halt),
];

const FLOATING_POINT: &[&str] = &[
    "floor", "ceil", "round", "trunc", "sqrt", "exp", "pow2", "pow10", "log", "log2", "log10",
    "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh",
];

impl Mnemonic {
    /// `name` is in lower case.
    pub(super) fn find(name: &str) -> Option<Self> {
        MNEMONICS.iter().find(|(names, _)| names.contains(&name)).map(|&(_, found)| found)
    }

    pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
        MNEMONICS.iter().flat_map(|(names, _)| names.iter().copied())
    }

    /// Why an instruction of the specification has no translation, if `name` is one.
    pub(super) fn why_unsupported(name: &str) -> Option<&'static str> {
        match name {
            "rand" => Some("a Subleq machine has no source of randomness"),
            "sleep" => Some("a Subleq machine has no clock"),
            "devmap" => Some("a Subleq machine has no devices"),
            _ => FLOATING_POINT.contains(&name).then_some("it works in floating point"),
        }
    }
}
