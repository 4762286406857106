//! Instructions, as they are parsed.

use super::mnemonic::Condition;
use crate::conventional::{Expression, Integer, Operation, Token};

pub(super) type Register = u8;

pub(super) enum Value {
    Register(Register),
    Constant(Expression),
}

pub(super) struct Address {
    pub(super) base: Register,
    pub(super) offset: Option<Expression>,
}

pub(super) enum Target {
    Label(Token),
    /// A count of instructions, and its direction.
    Relative(Expression, i128),
}

pub(super) enum Instruction {
    Add(Register, Value, Value),
    Subtract(Register, Value, Value),
    Compare { signed: bool, a: Value, b: Value },
    Compute { operation: Operation, integer: Integer, to: Register, a: Value, b: Option<Value> },
    Move(Value, Register),
    Load(Integer, Register, Address),
    Store(u32, Value, Address),
    Push(Value),
    Pop(Register),
    Branch(Condition, Target),
    Jump(Target),
    Call(Target),
    Return,
    In(Register),
    Out(Value),
    OutDecimal(Value),
    Halt,
    Nothing,
}
