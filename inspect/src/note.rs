//! What an instruction does, in words for a person.

use expanse_engine::{Branch, Operand, Operation};
use expanse_image::machine::{Arithmetic, DeviceKind};

use crate::instruction::Instruction;
use crate::names::{Names, byte_offset};

impl Instruction {
    /// What `operand` names: `x`, a device, or `*p` if it goes through the cell `p`.
    pub(crate) fn name(&self, operand: Operand, names: Names) -> String {
        match (operand.pointer(), self.device(operand).and_then(device_name)) {
            (Some(pointer), _) => format!("*{}", names.cell(pointer.0)),
            (_, Some(device)) => format!("<{device}>"),
            _ => names.cell(operand.cell().0) + &byte_offset(operand),
        }
    }

    /// What it does, such as `x -= y; if <= 0 jump done`. A jump to `code_end` or above halts.
    pub(crate) fn note(&self, names: Names, code_end: u64) -> String {
        let (effect, operation) = (self.effect(names), self.meaning().operation);
        let going = || match self.target {
            _ if self.target.pointer().is_some() => {
                format!("jump {}", self.name(self.target, names))
            }
            _ if operation == Operation::Break => "break".into(),
            target if target.cell().0 >= code_end || self.halts_if_taken() => "halt".into(),
            target => format!("jump {}{}", names.target(target.cell().0), byte_offset(target)),
        };
        match self.branch() {
            _ if operation == Operation::Halt => effect,
            _ if self.halts() => format!("{effect}; halt"),
            Branch::Never => effect,
            Branch::Always => format!("{effect}; {}", going()),
            branch => format!("{effect}; if {} 0 {}", self.comparison(branch), going()),
        }
    }

    fn effect(&self, names: Names) -> String {
        let (from, to) = (self.name(self.source, names), self.name(self.destination, names));
        match self.meaning().operation {
            _ if self.clears => format!("{to} = 0"),
            Operation::Break if self.rules.arithmetic == Arithmetic::Add => {
                format!("{to} += {from}")
            }
            Operation::Subtract | Operation::Break => format!("{to} -= {from}"),
            Operation::Add => format!("{to} += {from}"),
            Operation::Multiplex { selector } => {
                format!("{to} = {from}, except the bits of {}", names.cell(selector))
            }
            Operation::Move => format!("{to} = {from}"),
            Operation::ShiftRight => format!("{to} = {from} >> 1"),
            Operation::Read => format!("read {to}"),
            Operation::ReadAndAdd => format!("{to} += read"),
            Operation::Skip => "read and drop a byte".into(),
            Operation::Echo => "read and write a byte".into(),
            Operation::Write => format!("write {from}"),
            Operation::WriteNumber => format!("write {from} as a number"),
            Operation::Halt => "halt".into(),
            other => format!("{other:?}"),
        }
    }

    /// How the cell that the note names first compares with zero when `branch` is taken.
    fn comparison(&self, branch: Branch) -> &'static str {
        let (as_it_is, negated) = match branch {
            Branch::IfNegative => ("<", ">"),
            Branch::IfZero => ("==", "=="),
            Branch::IfNotZero => ("!=", "!="),
            Branch::IfAtLeastZero => (">=", "<="),
            Branch::IfPositive => (">", "<"),
            _ => ("<=", ">="),
        };
        // The result of an output is its cell taken from zero.
        let is_negated =
            self.written_operand().is_none() && self.rules.arithmetic == Arithmetic::Subtract;
        if is_negated { negated } else { as_it_is }
    }
}

/// The others read as any cell does.
fn device_name(device: DeviceKind) -> Option<&'static str> {
    match device {
        DeviceKind::Input | DeviceKind::InputMailbox => Some("input"),
        DeviceKind::Output | DeviceKind::OutputMailbox => Some("output"),
        DeviceKind::Power => Some("power"),
        DeviceKind::Clock => Some("clock"),
        _ => None,
    }
}
