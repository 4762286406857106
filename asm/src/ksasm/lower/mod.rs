//! Writes the Expanse for each instruction.
//!
//! In general an instruction points the cells A and B at its operands, loads each pair of values
//! into X and Y, calls an operation, and stores X. `short_cut` has quicker ways for simple cases.

mod flow;
mod operand;
mod short_cut;

use super::arrange::{INSTRUCTION_SIZE, Program};
use super::mnemonic::Mnemonic;
use super::syntax::Instruction;
use crate::context::Context;
use crate::conventional::{Code, Label, Operation};
use crate::diagnostic::Problem;
use operand::Operand;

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
    let code = Code::new(Label::Code(program.entry));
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

impl Lowerer<'_> {
    /// `after` is the guest address that follows the instruction.
    fn instruction(&mut self, instruction: &Instruction, after: u32) -> Result<(), Problem> {
        let Some([a, b]) = instruction.operands.as_deref() else {
            writeln!(self.code, "core.halt()");
            return Ok(());
        };
        let (a, b) = (&self.resolve(a)?, &self.resolve(b)?);
        let next = Label::Code(self.program.landings[&after]);
        match instruction.mnemonic {
            mnemonic if self.short_cut(mnemonic, a, b) => {}
            Mnemonic::Copy => self.map(a, b, |lowerer| lowerer.load("X", "B", b)),
            Mnemonic::Unary(operation) => self.unary(operation, a, b),
            Mnemonic::Binary(operation) => {
                self.binary(a, b, |code| code.operate(operation, a.integer));
            }
            Mnemonic::Power => self.binary(a, b, |code| code.raise(a.integer, b.integer)),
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
        writeln!(self.code, "lanes.repeat({top}, {width}, {}, {})", a.integer.size, b.integer.size);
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
            return self.code.store(a.integer.size);
        }
        self.each_lane(a, b, |lowerer| {
            body(lowerer);
            lowerer.code.call("lanes.keep(lanes.RESULTS)".into());
        });
        self.store_results(a);
    }

    fn store_results(&mut self, a: &Operand) {
        let (size, width) = (a.integer.size, self.width);
        let store = self.code.store_routine(size);
        self.code.call(format!("lanes.store({store}, {width}, {size})"));
    }

    fn unary(&mut self, operation: Operation, a: &Operand, b: &Operand) {
        // `not` alone pads a narrower B with zeros.
        let b = &if operation == Operation::Not { b.as_unsigned() } else { b.clone() };
        self.map(a, b, |lowerer| {
            lowerer.load("X", "B", b);
            lowerer.code.operate(operation, a.integer);
        });
    }

    fn binary(&mut self, a: &Operand, b: &Operand, operate: impl FnOnce(&mut Code)) {
        self.map(a, b, |lowerer| {
            lowerer.load("X", "A", a);
            lowerer.load("Y", "B", b);
            operate(&mut lowerer.code);
        });
    }

    fn reorder(&mut self, a: &Operand, b: &Operand) {
        self.point_at_both(a, b);
        self.each_lane(a, b, |lowerer| {
            lowerer.load("X", "A", a);
            lowerer.code.call("lanes.keep(lanes.INPUTS)".into());
        });
        self.store_each(a, b, |lowerer| {
            lowerer.load("Y", "B", b);
            lowerer.code.call(format!("lanes.pick({})", lowerer.width));
        });
    }

    fn reduce(&mut self, operation: Operation, a: &Operand, b: &Operand) {
        self.point_at_both(a, b);
        self.code.call("lanes.clear_groups()".into());
        let combine = self.code.routine(operation.body(a.integer));
        self.each_lane(a, b, |lowerer| {
            lowerer.load("X", "B", b);
            lowerer.load("Y", "A", a);
            lowerer.code.call(format!("lanes.reduce({}, {combine})", lowerer.width));
        });
        self.store_results(a);
    }

    /// Writes the values of `operand`, and then the byte `end`.
    fn debug(&mut self, operand: &Operand, end: u8) {
        self.point_for_load("A", operand);
        self.each_lane(operand, operand, |lowerer| {
            lowerer.load("X", "A", operand);
            lowerer.code.write_number(operand.integer.signed);
            lowerer.code.call(format!("lanes.separate({}, {end})", lowerer.width));
        });
    }

    fn debug_str(&mut self, a: &Operand, b: &Operand) {
        self.point_for_load("A", a);
        self.point_for_load("B", b);
        self.each_lane(a, b, |lowerer| {
            lowerer.load("X", "A", a);
            lowerer.load("Y", "B", b);
            let reason = "the string does not lie inside memory";
            lowerer.code.call_or_fault("memory.print(M, failed)".into(), reason);
        });
    }
}
