//! Jumps, calls and branches.
//!
//! The guest's addresses are not those of its code. A jump to a fixed address goes straight to the
//! code; any other looks its address up in a table of landings.

use super::Lowerer;
use super::operand::{Operand, Place};
use crate::conventional::{Integer, Label};
use crate::diagnostic::{Problem, Warning};
use crate::ksasm::arrange::INSTRUCTION_SIZE;
use crate::ksasm::mnemonic::{Condition, Mnemonic};
use crate::ksasm::syntax::{Type, U64};

const NO_INSTRUCTION: &str = "jump to an address that holds no instruction";

impl Lowerer<'_> {
    pub(super) fn jump(&mut self, target: &Operand) {
        let go = self.aim(target);
        writeln!(self.code, "{go}");
        if let Place::Pointed { .. } = target.place {
            self.code.note_return();
        }
    }

    /// `after` is the address to return to.
    pub(super) fn call(&mut self, link: &Operand, target: &Operand, after: u32) {
        // The target is found first, because the link may overwrite a pointer to it.
        let go = self.aim(target);
        if let (&Place::Fixed(to), Type::Integer(integer)) = (&link.place, link.element) {
            self.with_constant(Mnemonic::Copy, to, integer, after.into());
        } else {
            self.point("A", link);
            writeln!(self.code, "core.set(X, {after})");
            self.convert("X", U64, link.element);
            self.store(link.element);
        }
        writeln!(self.code, "{go}");
        let (landings, target) = (&self.program.landings, self.landing(target));
        let number = landings[&(after - INSTRUCTION_SIZE)];
        self.code.note_call(number, Label::Code(landings[&after]), target);
    }

    pub(super) fn branch(&mut self, when: Condition, a: &Operand, target: &Operand, next: Label) {
        let direct = self.landing(target);
        let taken = direct.map_or_else(|| self.new_label(), |label| label.to_string());
        let cases = [Condition::Negative, Condition::Zero, Condition::Positive];
        let next = next.to_string();
        if let Type::Integer(integer) = a.element {
            self.branch_on_integer(
                a,
                integer,
                cases.map(|it| if it == when { &taken } else { &next }),
            );
        } else {
            // A complex number has the sign of its real part, but is zero only if both parts are.
            let tested = if when == Condition::Zero { a.element } else { Type::F64 };
            let ([negative, zero, positive], parts) =
                (cases.map(|case| u8::from(case == when)), tested.parts());
            self.point_for_load("A", a);
            self.load("X", "A", a, tested);
            self.code.call(format!("floats.has_sign({negative}, {zero}, {positive}, {parts})"));
            writeln!(self.code, "core.branch(X, {next}, {next}, {taken})");
        }
        if direct.is_none() {
            writeln!(self.code, "{taken}:");
            self.jump(target);
        }
    }

    fn branch_on_integer(&mut self, a: &Operand, integer: Integer, targets: [&String; 3]) {
        let (Integer { size, signed }, [negative, zero, positive]) = (integer, targets);
        let negative = if signed { negative } else { positive };
        if let Place::Fixed(at) = a.place {
            let signed = u8::from(signed);
            write!(self.code, "bytes.branch(M + {at}, {size}, {signed}, ");
        } else {
            self.point_for_load("A", a);
            self.load("X", "A", a, a.element);
            write!(self.code, "core.branch(X, ");
        }
        writeln!(self.code, "{negative}, {zero}, {positive})");
    }

    pub(super) fn switch(&mut self, index: &Operand, table: &Operand, next: Label) {
        self.point_for_load("A", index);
        self.load("X", "A", index, index.element.real());
        if !index.element.is_integer() {
            self.code.call("floats.index()".into());
        }
        self.point_for_load("B", table);
        writeln!(self.code, "lanes.select({}, {}, {next})", self.width, table.element.size());
        self.load("Y", "B", table, U64);
        let go = self.find_code();
        writeln!(self.code, "{go}");
    }

    /// The code of a target that is fixed and holds an instruction.
    fn landing(&self, target: &Operand) -> Option<Label> {
        let address = match &target.place {
            Place::Fixed(address) => *address,
            Place::Constants(values) => values[0] as u32,
            Place::Pointed { .. } => return None,
        };
        self.program.landings.get(&address).map(|&number| Label::Code(number))
    }

    /// Writes the code that finds a target, and gives the line that then goes there.
    fn aim(&mut self, target: &Operand) -> String {
        if let Some(label) = self.landing(target) {
            return format!("core.jump({label})");
        }
        if let Place::Pointed { .. } = target.place {
            self.point("B", target);
            writeln!(self.code, "core.copy_negated(Y, B)");
            return self.find_code();
        }
        let warning = Problem::warning("there is no instruction at this address")
            .named(Warning::RunsIntoData)
            .help("to jump to the address that is stored there, put it in square brackets");
        self.context.report(warning.at(target.origin));
        format!("fault(\"{NO_INSTRUCTION}\")")
    }

    /// Like `aim`, for the guest address in Y.
    fn find_code(&mut self) -> String {
        self.needs_landings = true;
        let length = self.program.landings.last_key_value().map_or(0, |(last, _)| last + 1);
        let body = format!("memory.find_code(landings, {length}, failed)");
        self.code.call_or_fault(body, NO_INSTRUCTION);
        "core.jump_through(memory.TARGET)".into()
    }

    /// Writes the table in which the cell for each guest address holds the address of its code.
    pub(super) fn write_landings(&mut self) {
        if !self.needs_landings {
            return;
        }
        writeln!(self.code, "landings:");
        let mut written = 0;
        for (&address, &number) in &self.program.landings {
            match address - written {
                gap @ ..INSTRUCTION_SIZE => write!(self.code, "{}", "0, ".repeat(gap as usize)),
                _ => writeln!(self.code, "@ landings + {address}:"),
            }
            writeln!(self.code, "{}", Label::Code(number));
            written = address + 1;
        }
    }
}
