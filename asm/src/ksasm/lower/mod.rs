//! Writes the Expanse for each instruction.
//!
//! In general an instruction points the cells A and B at its operands, loads each pair of values
//! into X and Y, calls an operation, and stores X. `short_cut` has quicker ways for simple cases.

mod flow;
mod operand;
mod short_cut;
mod value;

use super::arrange::{INSTRUCTION_SIZE, Program};
use super::mnemonic::Mnemonic;
use super::syntax::{Instruction, Type, U64};
use crate::context::Context;
use crate::conventional::{Code, IMAGINARY, Label, Operation};
use crate::diagnostic::Problem;
use operand::Operand;

const NO_DEVICES: &str = "`devmap` has no device to map: the devices belong to the game";

struct Lowerer<'a> {
    context: &'a mut Context,
    program: &'a Program<'a>,
    code: Code,
    /// That of the instruction in hand.
    width: u32,
    /// Counts the labels that are made for loops.
    loops: usize,
    /// Whether any jump finds its target as it runs.
    needs_landings: bool,
    /// How many more bytes the short cuts may work on.
    inline_bytes: u32,
}

pub(super) fn lower(context: &mut Context, program: &Program) -> Result<Code, Problem> {
    let code = Code::new(Label::Code(program.entry), &modules(program));
    let mut lowerer = Lowerer {
        context,
        program,
        code,
        width: 1,
        loops: 0,
        needs_landings: false,
        inline_bytes: short_cut::PROGRAM_BYTES,
    };
    for (number, &(address, instruction)) in program.instructions.iter().enumerate() {
        lowerer.width = instruction.width;
        lowerer.code.begin(number, Some(instruction.origin));
        let after = address + INSTRUCTION_SIZE;
        let written = lowerer.instruction(instruction, after);
        lowerer.context.carry_on(written)?;
        lowerer.context.spend(lowerer.code.work(), instruction.origin)?;
        if program.landings[&after] != number + 1 {
            writeln!(lowerer.code, "core.jump({})", Label::Code(program.landings[&after]));
        }
    }
    lowerer.code.begin(program.instructions.len(), None);
    writeln!(lowerer.code, "core.halt()");
    lowerer.write_landings();
    Ok(lowerer.code)
}

/// The parts of the runtime that a program needs, besides those that Spasm shares.
fn modules(program: &Program) -> Vec<&'static str> {
    let instructions = || program.instructions.iter().map(|(_, instruction)| instruction);
    let mut operands = instructions().flat_map(|it| &it.operands).flat_map(|pair| pair.iter());
    let mut modules = vec!["bytes", "lanes"];
    if operands.any(|operand| !operand.element.is_integer())
        || instructions().any(|it| matches!(it.mnemonic, Mnemonic::Function(_)))
    {
        modules.extend(["f64", "floats"]);
    }
    if instructions().any(|it| it.mnemonic == Mnemonic::Random) {
        modules.push("random");
    }
    modules
}

impl Lowerer<'_> {
    /// `after` is the guest address that follows the instruction.
    fn instruction(&mut self, instruction: &Instruction, after: u32) -> Result<(), Problem> {
        let Some([a, b]) = instruction.operands.as_deref() else {
            writeln!(self.code, "core.halt()");
            return Ok(());
        };
        let (a, b) = (&self.resolve(a)?, &self.resolve(b)?);
        let next = Label::Code(self.program.landings[&after]);
        self.check_write(a, instruction.mnemonic.values_written(self.width));
        let mnemonic = match instruction.mnemonic {
            Mnemonic::Conjugate if a.element != Type::C128 => Mnemonic::Copy,
            mnemonic => mnemonic,
        };
        match mnemonic {
            _ if self.short_cut(mnemonic, a, b) => {}
            Mnemonic::Copy => self.unary(a, b, |_| {}),
            Mnemonic::Conjugate => {
                self.unary(a, b, |it| it.code.call(format!("f64.negate(X + {IMAGINARY})")));
            }
            // Between integers, `not` alone pads a narrower B with zeros.
            Mnemonic::Unary(Operation::Not) if a.element.is_integer() && b.element.is_integer() => {
                self.unary(a, &b.as_unsigned(), |it| it.operate(Operation::Not, a.element));
            }
            Mnemonic::Unary(operation) => self.unary(a, b, |it| it.operate(operation, a.element)),
            Mnemonic::Binary(operation @ (Operation::ShiftLeft | Operation::ShiftRight)) => {
                self.shift(operation, a, b);
            }
            Mnemonic::Binary(operation) => self.binary(a, b, |it| it.operate(operation, a.element)),
            Mnemonic::Power => self.binary(a, b, |it| it.raise(a.element, b.element)),
            Mnemonic::Function(name) => self.function(name, a, b),
            Mnemonic::Random => self.unary(a, b, |it| it.draw(a.element)),
            Mnemonic::Reorder => self.reorder(a, b),
            Mnemonic::Reduce(operation) => self.reduce(operation, a, b),
            Mnemonic::Debug => {
                if !instruction.has_placeholder {
                    self.debug(a, b' ');
                }
                self.debug(b, b'\n');
            }
            Mnemonic::DebugStr => self.debug_str(a, b),
            Mnemonic::Jump => self.jump(b),
            Mnemonic::Call => self.call(a, b, after),
            Mnemonic::Branch(condition) => self.branch(condition, a, b, next),
            Mnemonic::Switch => self.switch(a, b, next),
            Mnemonic::Sleep => {}
            Mnemonic::MapDevice => writeln!(self.code, "fault(\"{NO_DEVICES}\")"),
            Mnemonic::Halt => unreachable!("`halt` has no operands"),
        }
        Ok(())
    }

    fn new_label(&mut self) -> String {
        self.loops += 1;
        format!("l{}", self.loops)
    }

    /// Runs `body` once for each lane, with A and B pointing at that lane's values.
    fn each_lane(&mut self, a: &Operand, b: &Operand, body: impl FnOnce(&mut Self)) {
        if self.width == 1 {
            return body(self);
        }
        let (top, width) = (self.new_label(), self.width);
        writeln!(self.code, "{top}:");
        body(self);
        writeln!(
            self.code,
            "lanes.repeat({top}, {width}, {}, {})",
            a.element.size(),
            b.element.size()
        );
    }

    fn point_at_both(&mut self, a: &Operand, b: &Operand) {
        self.point("A", a);
        self.point_for_load("B", b);
    }

    /// Sets each value of A to the X that `body` works out for its lane.
    fn map(&mut self, a: &Operand, b: &Operand, body: impl FnOnce(&mut Self)) {
        self.point_at_both(a, b);
        self.store_each(a, b, body);
    }

    fn store_each(&mut self, a: &Operand, b: &Operand, body: impl FnOnce(&mut Self)) {
        if self.width == 1 {
            body(self);
            return self.store(a.element);
        }
        self.each_lane(a, b, |lowerer| {
            body(lowerer);
            lowerer.code.call(format!("lanes.keep(lanes.RESULTS, {})", a.element.parts()));
        });
        self.store_results(a);
    }

    fn store_results(&mut self, a: &Operand) {
        let (size, width, parts) = (a.element.size(), self.width, a.element.parts());
        let store = self.store_routine(a.element);
        self.code.call(format!("lanes.store({store}, {width}, {size}, {parts})"));
    }

    fn unary(&mut self, a: &Operand, b: &Operand, operate: impl FnOnce(&mut Self)) {
        self.map(a, b, |lowerer| {
            lowerer.load("X", "B", b, a.element);
            operate(lowerer);
        });
    }

    fn binary(&mut self, a: &Operand, b: &Operand, operate: impl FnOnce(&mut Self)) {
        self.map(a, b, |lowerer| {
            lowerer.load("X", "A", a, a.element);
            lowerer.load("Y", "B", b, a.element);
            operate(lowerer);
        });
    }

    fn shift(&mut self, operation: Operation, a: &Operand, b: &Operand) {
        self.map(a, b, |lowerer| {
            lowerer.load("X", "A", a, a.element);
            lowerer.load_count(b, a.element);
            lowerer.operate(operation, a.element);
        });
    }

    /// Works in `f64`, whatever the types of the operands.
    fn function(&mut self, name: &str, a: &Operand, b: &Operand) {
        self.map(a, b, |lowerer| {
            lowerer.load("X", "B", b, Type::F64);
            lowerer.code.call(format!("f64.{name}(X)"));
            lowerer.convert("X", Type::F64, a.element);
        });
    }

    fn reorder(&mut self, a: &Operand, b: &Operand) {
        let parts = a.element.parts();
        self.point_at_both(a, b);
        self.each_lane(a, b, |lowerer| {
            lowerer.load("X", "A", a, a.element);
            lowerer.code.call(format!("lanes.keep(lanes.INPUTS, {parts})"));
        });
        self.store_each(a, b, |lowerer| {
            lowerer.load("Y", "B", b, U64);
            lowerer.code.call(format!("lanes.pick({}, {parts})", lowerer.width));
        });
    }

    fn reduce(&mut self, operation: Operation, a: &Operand, b: &Operand) {
        let parts = a.element.parts();
        self.point_at_both(a, b);
        self.code.call(format!("lanes.clear_groups({parts})"));
        let combine = self.body(operation, a.element);
        let combine = self.code.routine(combine);
        self.each_lane(a, b, |lowerer| {
            lowerer.load("X", "B", b, U64);
            lowerer.load("Y", "A", a, a.element);
            lowerer.code.call(format!("lanes.reduce({}, {combine}, {parts})", lowerer.width));
        });
        self.store_results(a);
    }

    /// Writes the values of `operand`, and then the byte `end`.
    fn debug(&mut self, operand: &Operand, end: u8) {
        self.point_for_load("A", operand);
        self.each_lane(operand, operand, |lowerer| {
            lowerer.load("X", "A", operand, operand.element);
            lowerer.write_value(operand.element);
            lowerer.code.call(format!("lanes.separate({}, {end})", lowerer.width));
        });
    }

    fn debug_str(&mut self, a: &Operand, b: &Operand) {
        self.point_for_load("A", a);
        self.point_for_load("B", b);
        self.each_lane(a, b, |lowerer| {
            lowerer.load("X", "A", a, U64);
            lowerer.load("Y", "B", b, U64);
            let reason = "the string does not lie inside memory";
            lowerer.code.call_or_fault("memory.print(M, failed)".into(), reason);
        });
    }
}
