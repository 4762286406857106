//! The runtime's operations on floating-point numbers in its cells X and Y.

use super::{Code, Integer, Operation};

/// What is added to the address of a cell to reach its imaginary part.
pub(crate) const IMAGINARY: &str = "floats.IMAGINARY";

impl Operation {
    /// The runtime's macro for this operation on doubles. Y is an integer for a shift.
    pub(crate) fn real_body(self) -> String {
        let library = |name: &str| format!("f64.{name}(X, Y)");
        match self {
            Self::Not | Self::And | Self::Or | Self::Xor | Self::ShiftLeft | Self::ShiftRight => {
                self.body(Integer::signed(8))
            }
            Self::Negate => "f64.negate(X)".into(),
            Self::Sign => "floats.sign()".into(),
            Self::Abs => "f64.absolute(X)".into(),
            Self::Add => library("add"),
            Self::Subtract => library("subtract"),
            Self::Multiply => library("multiply"),
            Self::Divide => library("divide"),
            Self::RestSignedAsQuotient => "floats.rest_signed_as_quotient()".into(),
            Self::RestSignedAsDividend => library("remainder"),
            Self::Modulus => "floats.modulus()".into(),
            Self::Max => library("max"),
            Self::Min => library("min"),
        }
    }
}

/// The library's macro `complex_{name}` on both parts of X and Y.
fn on_all_parts(name: &str) -> String {
    format!("f64.complex_{name}(X, X + {IMAGINARY}, Y, Y + {IMAGINARY})")
}

impl Code {
    /// The runtime's macro for an operation on complex numbers.
    pub(crate) fn complex_body(&mut self, operation: Operation) -> String {
        let way = match operation {
            Operation::Abs => return "floats.magnitude()".into(),
            Operation::Multiply => return on_all_parts("multiply"),
            Operation::Divide => return on_all_parts("divide"),
            Operation::Max | Operation::Min => "extreme",
            Operation::Sign
            | Operation::RestSignedAsQuotient
            | Operation::RestSignedAsDividend
            | Operation::Modulus => "real_part",
            _ => "each_part",
        };
        format!("floats.{way}({})", self.routine(operation.real_body()))
    }

    pub(crate) fn raise_complex(&mut self) {
        self.call(on_all_parts("power"));
    }
}
