//! Writes the Expanse for each instruction.

use super::mnemonic::I32;
use super::parse::Program;
use super::syntax::{Address, Instruction, Register, Target, Value};
use crate::context::Context;
use crate::conventional::{Code, Expression, Integer, Label, Operation};
use crate::diagnostic::Problem;

/// Values and return addresses are stacked apart, so that no POP or PUSH can send a RET astray.
const VALUES: &str = "value_stack, registers.VALUES";
const RETURNS: &str = "return_stack, registers.RETURNS";

struct Lowerer<'a> {
    context: &'a mut Context,
    program: &'a Program,
    code: Code,
    /// The number of the instruction in hand.
    number: usize,
}

pub(super) fn lower(context: &mut Context, program: &Program) -> Result<Code, Problem> {
    let mut lowerer =
        Lowerer { context, program, code: Code::new(Label::Code(0), &["registers"]), number: 0 };
    for (number, (instruction, origin)) in program.instructions.iter().enumerate() {
        lowerer.number = number;
        lowerer.code.begin(number, Some(*origin));
        let written = lowerer.instruction(instruction);
        lowerer.context.carry_on(written)?;
        lowerer.context.spend(lowerer.code.work(), *origin)?;
    }
    let mut code = lowerer.code;
    code.begin(program.instructions.len(), None);
    writeln!(code, "core.halt()");
    let uses =
        |is_use: fn(&Instruction) -> bool| program.instructions.iter().any(|(i, _)| is_use(i));
    for (stack, is_used) in [
        ("value_stack", uses(|instruction| matches!(instruction, Instruction::Push(_)))),
        ("return_stack", uses(|instruction| matches!(instruction, Instruction::Call(_)))),
    ] {
        writeln!(code, "{stack}:\n@ $ + registers.STACK_ENTRIES * {}:", u8::from(is_used));
    }
    writeln!(code, "note_stack([{RETURNS}, 0, 1])");
    // The cell of r0 takes writes, and so does not hold its value.
    code.name_registers((1..16).map(|register| (format!("r{register}"), cell(register))));
    Ok(code)
}

/// The cell to write a register to.
fn cell(register: Register) -> String {
    format!("registers.R + {register}")
}

impl Lowerer<'_> {
    fn instruction(&mut self, instruction: &Instruction) -> Result<(), Problem> {
        let next = Label::Code(self.number + 1);
        match instruction {
            Instruction::Add(to, a, b) => self.on_both("add", Some(*to), a, b)?,
            Instruction::Subtract(0, a, b) | Instruction::Compare { signed: true, a, b } => {
                self.on_both("compare", None, a, b)?;
            }
            Instruction::Subtract(to, a, b) => self.on_both("subtract", Some(*to), a, b)?,
            Instruction::Compare { a, b, .. } => self.on_both("compare_unsigned", None, a, b)?,
            Instruction::Compute { operation, integer, to, a, b } => {
                self.compute(*operation, *integer, a, b.as_ref())?;
                self.keep(*to);
            }
            Instruction::Move(from, to) => self.copy(&cell(*to), from)?,
            Instruction::Load(integer, to, address) => {
                self.point(address, integer.size)?;
                self.code.load("X", "A", *integer);
                self.keep(*to);
            }
            Instruction::Store(size, from, address) => {
                if let Value::Constant(value) = from {
                    self.fit(value, Integer::signed(*size))?;
                }
                self.point(address, *size)?;
                self.copy("X", from)?;
                self.code.store(*size);
            }
            Instruction::Push(from) => {
                self.copy("X", from)?;
                self.on_stack("push", VALUES, "stack overflow");
            }
            Instruction::Pop(to) => {
                self.on_stack("pop", VALUES, "stack underflow: POP with nothing pushed");
                self.keep(*to);
            }
            Instruction::Branch(condition, target) => {
                let target = self.target(target)?;
                let [negative, zero, positive] = condition.map(|go| if go { target } else { next });
                writeln!(self.code, "core.branch(registers.FLAGS, {negative}, {zero}, {positive})");
            }
            Instruction::Jump(target) => self.jump(target)?,
            Instruction::Call(target) => {
                writeln!(self.code, "core.set(X, -{next})");
                self.on_stack("push", RETURNS, "stack overflow: calls are nested too deep");
                self.jump(target)?;
                let target = self.target(target)?;
                self.code.note_call(self.number, next, Some(target));
            }
            Instruction::Return => {
                self.on_stack("pop", RETURNS, "stack underflow: RET with no CALL");
                writeln!(self.code, "core.jump_through(X)");
                self.code.note_return();
            }
            Instruction::In(to) => writeln!(self.code, "console.read({})", cell(*to)),
            Instruction::Out(from) => {
                let from = self.source(from, "X")?;
                writeln!(self.code, "console.write({from})");
            }
            Instruction::OutDecimal(from) => {
                self.copy("X", from)?;
                self.code.write_number(true);
            }
            Instruction::Halt => writeln!(self.code, "core.halt()"),
            Instruction::Nothing => {}
        }
        Ok(())
    }

    fn fit(&self, value: &Expression, integer: Integer) -> Result<i64, Problem> {
        value.fit(integer, self.program.lookup(&self.context.chains))
    }

    /// A cell that holds `value`. A constant that no table has is put in the cell `spare`.
    fn source(&mut self, value: &Value, spare: &str) -> Result<String, Problem> {
        let constant = match value {
            Value::Register(0) => 0,
            Value::Register(register) => return Ok(cell(*register)),
            Value::Constant(value) => self.fit(value, I32)?,
        };
        if constant.abs() <= 256 {
            return Ok(format!("core.NUMBER + {constant}"));
        }
        writeln!(self.code, "core.set({spare}, {constant})");
        Ok(spare.into())
    }

    fn copy(&mut self, to: &str, from: &Value) -> Result<(), Problem> {
        match from {
            Value::Register(0) => writeln!(self.code, "core.clear({to})"),
            Value::Register(from) => writeln!(self.code, "core.copy({to}, {})", cell(*from)),
            Value::Constant(value) => {
                let value = self.fit(value, I32)?;
                writeln!(self.code, "core.set({to}, {value})");
            }
        }
        Ok(())
    }

    /// Puts X in a register.
    fn keep(&mut self, to: Register) {
        writeln!(self.code, "core.copy({}, X)", cell(to));
    }

    fn on_both(
        &mut self,
        name: &str,
        to: Option<Register>,
        a: &Value,
        b: &Value,
    ) -> Result<(), Problem> {
        let (a, b) = (self.source(a, "X")?, self.source(b, "Y")?);
        let to = to.map_or(String::new(), |to| cell(to) + ", ");
        writeln!(self.code, "registers.{name}({to}{a}, {b})");
        Ok(())
    }

    /// Leaves the result in X.
    fn compute(
        &mut self,
        operation: Operation,
        integer: Integer,
        a: &Value,
        b: Option<&Value>,
    ) -> Result<(), Problem> {
        self.copy("X", a)?;
        if let Some(b) = b {
            self.copy("Y", b)?;
        }
        // The operations cut X to its type themselves, but take all 64 bits of Y.
        if !integer.signed {
            self.code.call("bits.wrap_unsigned(Y, 32)".into());
        }
        self.code.operate(operation, integer);
        self.code.call("bits.wrap_signed(X, 32)".into());
        Ok(())
    }

    /// Points A at `size` bytes, which must all be in memory.
    fn point(&mut self, address: &Address, size: u32) -> Result<(), Problem> {
        let offset = address.offset.as_ref().map_or(Ok(0), |offset| self.fit(offset, I32))?;
        writeln!(self.code, "core.set(A, {})", -offset);
        if address.base != 0 {
            writeln!(self.code, "core.subtract(A, {})", cell(address.base));
        }
        let body = format!("memory.check_range({size}, failed)");
        self.code.call_or_fault(body, "the address is outside memory");
        Ok(())
    }

    fn on_stack(&mut self, name: &str, stack: &str, reason: &str) {
        self.code.call_or_fault(format!("registers.{name}({stack}, failed)"), reason);
    }

    fn jump(&mut self, target: &Target) -> Result<(), Problem> {
        let target = self.target(target)?;
        writeln!(self.code, "core.jump({target})");
        Ok(())
    }

    fn target(&self, target: &Target) -> Result<Label, Problem> {
        let chains = &self.context.chains;
        let (count, direction) = match target {
            Target::Label(name) => return self.program.code_at(*name, chains).map(Label::Code),
            Target::Relative(count, direction) => (count, direction),
        };
        let number = self.number as i128 + i128::from(self.fit(count, I32)?) * direction;
        let length = self.program.instructions.len();
        number.try_into().ok().filter(|&number| number <= length).map(Label::Code).ok_or_else(
            || {
                let side = if number < 0 { "before the first" } else { "past the last" };
                Problem::error(format!("this branch goes {side} instruction")).at(count.origin)
            },
        )
    }
}
