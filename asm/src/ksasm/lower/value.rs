//! The work on one value in the cells X and Y, for whichever type it has.

use super::Lowerer;
use super::operand::Operand;
use crate::conventional::{IMAGINARY, Integer, Operation};
use crate::ksasm::syntax::{I64, Type, U64};

impl Type {
    /// The runtime's list of the offsets at which a cell has a part of the value.
    pub(super) fn parts(self) -> &'static str {
        if self == Self::C128 { "floats.BOTH_PARTS" } else { "[0]" }
    }
}

impl Lowerer<'_> {
    /// Reads one value of an operand into the cell `to`, through the cell `pointer`, and converts it
    /// for use with the type `wanted`.
    pub(super) fn load(&mut self, to: &str, pointer: &str, operand: &Operand, wanted: Type) {
        let mut found = operand.element;
        if let Some(value) = operand.uniform_value() {
            writeln!(self.code, "core.set({to}, {value})");
            found = found.real();
        } else {
            self.code.load(to, pointer, found.word());
        }
        if (found, wanted) == (Type::C128, Type::C128) {
            self.code.call(format!("memory.load(M + 8, {to} + {IMAGINARY}, {pointer}, 8, 0)"));
        }
        self.convert(to, found, wanted);
    }

    /// An integer stays 64 bits wide, whatever its type.
    pub(super) fn convert(&mut self, cell: &str, from: Type, to: Type) {
        let conversion = match (from, to) {
            (Type::Integer(integer), Type::F64 | Type::C128) => Some(("from", integer)),
            (Type::F64 | Type::C128, Type::Integer(integer)) => Some(("to", integer)),
            _ => None,
        };
        if let Some((direction, Integer { signed, .. })) = conversion {
            let kind = if signed { "signed" } else { "unsigned" };
            self.code.call(format!("f64.{direction}_{kind}({cell})"));
        }
        if to == Type::C128 && from != Type::C128 {
            writeln!(self.code, "core.clear({cell} + {IMAGINARY})");
        }
    }

    /// The routine that writes X where A points.
    pub(super) fn store_routine(&mut self, element: Type) -> String {
        let store = self.code.store_routine(element.word().size);
        match element {
            Type::C128 => self.code.routine(format!("floats.store({store})")),
            _ => store,
        }
    }

    pub(super) fn store(&mut self, element: Type) {
        let store = self.store_routine(element);
        writeln!(self.code, "core.call({store})");
    }

    /// The runtime's macro for an operation.
    pub(super) fn body(&mut self, operation: Operation, element: Type) -> String {
        match element {
            Type::Integer(integer) => operation.body(integer),
            Type::F64 => operation.real_body(),
            Type::C128 => self.code.complex_body(operation),
        }
    }

    pub(super) fn operate(&mut self, operation: Operation, element: Type) {
        if let Type::Integer(integer) = element {
            return self.code.operate(operation, integer);
        }
        let body = self.body(operation, element);
        self.code.call(body);
    }

    /// Reads a shift's count into Y, for each part of the value that is shifted.
    pub(super) fn load_count(&mut self, count: &Operand, shifted: Type) {
        let wanted = if shifted.is_integer() { shifted } else { I64 };
        self.load("Y", "B", count, wanted);
        if shifted == Type::C128 {
            writeln!(self.code, "core.copy(Y + {IMAGINARY}, Y)");
        }
    }

    /// X = X to the power Y, which was read as `exponent`.
    pub(super) fn raise(&mut self, base: Type, exponent: Type) {
        match base {
            Type::Integer(integer) => self.code.raise(integer, exponent.word()),
            Type::F64 => self.code.call("f64.power(X, Y)".into()),
            Type::C128 => self.code.raise_complex(),
        }
    }

    /// Replaces the bound in X with a random value.
    pub(super) fn draw(&mut self, element: Type) {
        let times = self.body(Operation::Multiply, U64);
        let times = self.code.routine(times);
        let next = self.code.routine(format!("random.draw({times})"));
        let real = format!("random.real({next})");
        let body = match element {
            Type::Integer(of) => format!("random.integer({}, {next})", u8::from(of.signed)),
            Type::F64 => real,
            Type::C128 => format!("floats.each_part({})", self.code.routine(real)),
        };
        self.code.call(body);
    }

    /// Writes X in decimal.
    pub(super) fn write_value(&mut self, element: Type) {
        let real = String::from("f64.print(X)");
        match element {
            Type::Integer(integer) => self.code.write_number(integer.signed),
            Type::F64 => self.code.call(real),
            Type::C128 => {
                let print = self.code.routine(real);
                self.code.call(format!("floats.write_complex({print})"));
            }
        }
    }
}
