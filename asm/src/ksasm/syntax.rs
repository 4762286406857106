//! Statements, as they are parsed.

use super::mnemonic::Mnemonic;
use crate::chain::Origin;
use crate::conventional::{Expression, Integer, Token};
use crate::diagnostic::Problem;

pub(super) const P24: Integer = Integer::unsigned(3);
pub(super) const I64: Type = Type::Integer(Integer::signed(8));
pub(super) const U64: Type = Type::Integer(Integer::unsigned(8));

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Integer(Integer),
    F64,
    C128,
}

pub(super) const TYPES: [(&str, Type); 8] = [
    (":u8", Type::Integer(Integer::unsigned(1))),
    (":i16", Type::Integer(Integer::signed(2))),
    (":i32", Type::Integer(Integer::signed(4))),
    (":i64", I64),
    (":u64", U64),
    (":f64", Type::F64),
    (":p24", Type::Integer(P24)),
    (":c128", Type::C128),
];

impl Type {
    pub(super) fn size(self) -> u32 {
        match self {
            Self::Integer(integer) => integer.size,
            Self::F64 => 8,
            Self::C128 => 16,
        }
    }

    pub(super) fn is_integer(self) -> bool {
        matches!(self, Self::Integer(_))
    }

    /// The type of a value's real part.
    pub(super) fn real(self) -> Self {
        if self == Self::C128 { Self::F64 } else { self }
    }

    /// The integer that has the bits of a value's real part.
    pub(super) fn word(self) -> Integer {
        match self {
            Self::Integer(integer) => integer,
            Self::F64 | Self::C128 => Integer::unsigned(8),
        }
    }

    /// The word that holds a constant of this type. A `c128` constant is real.
    pub(super) fn evaluate(
        self,
        constant: &Expression,
        lookup: impl Fn(Token) -> Result<u32, Problem>,
    ) -> Result<i64, Problem> {
        match self {
            Self::Integer(integer) => constant.fit(integer, lookup),
            Self::F64 | Self::C128 => Ok(constant.real(lookup)?.to_bits() as i64),
        }
    }

    /// The bytes of the constant that `word` holds.
    pub(super) fn bytes(self, word: i64) -> impl Iterator<Item = u8> {
        u128::from(word as u64).to_le_bytes().into_iter().take(self.size() as usize)
    }
}

pub(super) enum Statement {
    Label(Token),
    Position(u32),
    Datum(Datum),
    Instruction(Instruction),
}

/// One item of a data line.
pub(super) struct Datum {
    pub(super) element: Type,
    pub(super) value: Value,
    pub(super) origin: Origin,
}

pub(super) enum Value {
    /// Each byte is an element.
    Text(Vec<u8>),
    Repeated(Expression, u32),
}

pub(super) struct Instruction {
    pub(super) mnemonic: Mnemonic,
    pub(super) width: u32,
    /// A placeholder has been replaced with the other operand. Only `halt` has none.
    pub(super) operands: Option<Box<[Operand; 2]>>,
    pub(super) has_placeholder: bool,
    pub(super) origin: Origin,
}

#[derive(Clone)]
pub(super) struct Operand {
    pub(super) form: Form,
    /// Whether the form gives the place of a pointer to the value, rather than of the value.
    pub(super) indirect: bool,
    pub(super) element: Type,
    pub(super) origin: Origin,
}

#[derive(Clone)]
pub(super) enum Form {
    /// At the sum of the terms: `a`, `$[a + 1]`, `a+4`.
    Fixed(Vec<Expression>),
    /// `[pointer]+offset`
    Based { pointer: Expression, offset: Expression },
    /// `$(1, 2)`
    Constants(Vec<Expression>),
}
