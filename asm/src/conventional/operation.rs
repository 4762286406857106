//! The runtime's operations on its cells X and Y.

use super::{Code, Integer};

const DIVISION_BY_ZERO: &str = "division by zero";

/// X = X op Y, or X = op X. Only the low bits of X, as many as the type has, are the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Not,
    Negate,
    Sign,
    Abs,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    RestSignedAsQuotient,
    RestSignedAsDividend,
    Modulus,
    Max,
    Min,
}

impl Operation {
    /// The runtime's macro for this operation on `integer`.
    pub(crate) fn body(self, integer: Integer) -> String {
        let (bits, signed) = (integer.bits(), u8::from(integer.signed));
        let dividing = |name: &str| format!("arithmetic.{name}({bits}, {signed}, failed)");
        match self {
            Self::Not => "core.complement(X)".into(),
            Self::Negate => "core.negate(X)".into(),
            Self::Sign => format!("arithmetic.sign({signed})"),
            Self::Abs => format!("arithmetic.abs({signed})"),
            Self::And => format!("bits.and({bits})"),
            Self::Or => format!("bits.or({bits})"),
            Self::Xor => format!("bits.xor({bits})"),
            Self::ShiftLeft => format!("bits.shift_left({bits})"),
            Self::ShiftRight => format!("bits.shift_right({bits}, {signed})"),
            Self::Add => "core.add(X, Y)".into(),
            Self::Subtract => "core.subtract(X, Y)".into(),
            Self::Multiply => format!("arithmetic.multiply({bits})"),
            Self::Divide => dividing("divide"),
            Self::RestSignedAsQuotient => dividing("rest_signed_as_quotient"),
            Self::RestSignedAsDividend => dividing("rest_signed_as_dividend"),
            Self::Modulus => dividing("modulus"),
            Self::Max => format!("arithmetic.max({signed})"),
            Self::Min => format!("arithmetic.min({signed})"),
        }
    }
}

impl Code {
    pub(crate) fn operate(&mut self, operation: Operation, integer: Integer) {
        let body = operation.body(integer);
        match operation {
            Operation::Add | Operation::Subtract => writeln!(self, "{body}"),
            Operation::Divide
            | Operation::RestSignedAsQuotient
            | Operation::RestSignedAsDividend
            | Operation::Modulus => self.call_or_fault(body, DIVISION_BY_ZERO),
            _ => self.call(body),
        }
    }

    /// X = X to the power Y, which was read as `exponent`.
    pub(crate) fn raise(&mut self, integer: Integer, exponent: Integer) {
        // A negative exponent that is taken as unsigned has all 64 bits.
        let bits = if exponent.signed && !integer.signed { 64 } else { exponent.bits() };
        let signed = u8::from(integer.signed);
        let times = self.routine(Operation::Multiply.body(integer));
        let body = format!("arithmetic.power({bits}, {signed}, {times}, failed)");
        self.call_or_fault(body, DIVISION_BY_ZERO);
    }

    /// Reads `integer` into the cell `to`, from where the cell `pointer` points.
    pub(crate) fn load(&mut self, to: &str, pointer: &str, integer: Integer) {
        let Integer { size, signed } = integer;
        self.call(format!("memory.load(M, {to}, {pointer}, {size}, {})", u8::from(signed)));
    }

    /// The routine that writes the low `size` bytes of X where A points.
    pub(crate) fn store_routine(&mut self, size: u32) -> String {
        self.routine(format!("memory.store(M, {size})"))
    }

    pub(crate) fn store(&mut self, size: u32) {
        let routine = self.store_routine(size);
        writeln!(self, "core.call({routine})");
    }

    /// Writes X in decimal.
    pub(crate) fn write_number(&mut self, signed: bool) {
        self.call(format!("console.write_number({})", u8::from(signed)));
    }
}
