//! Compile-time values, and the operators on them. The caller adds the place to an error.

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;

use crate::diagnostic::Problem;

/// An integer from -2^63 to 2^64 - 1, shifted left over what messages and warnings know of it: its
/// rank, and lowest of all a bit that says it came from a string.
///
/// The rank counts the labels that were added into it, less those that were taken away. So `x + 1`
/// is an address, and `end - start` is a plain number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Int(i128);

const TAG_BITS: u32 = 1 + i8::BITS;

impl Int {
    /// A label that has no address yet, or the result of an error. Whatever is made from it is
    /// unknown too, without complaint. Standing alone, it may turn out to be an array.
    pub(super) const UNKNOWN: Self = Self(i128::MIN);

    pub(super) fn new(value: impl Into<i128>) -> Self {
        Self(value.into() << TAG_BITS)
    }

    pub(super) fn address(value: impl Into<i128>) -> Self {
        Self::ranked(value.into(), 1)
    }

    pub(super) fn ranked(value: i128, rank: i8) -> Self {
        Self(value << TAG_BITS | i128::from(rank as u8) << 1)
    }

    pub(super) fn rank(self) -> i8 {
        (self.0 >> 1) as i8
    }

    pub(super) fn character(byte: u8) -> Self {
        Self(i128::from(byte) << TAG_BITS | 1)
    }

    pub(super) fn get(self) -> Option<i128> {
        (self != Self::UNKNOWN).then_some(self.0 >> TAG_BITS)
    }

    pub(super) fn as_character(self) -> Option<u8> {
        (self.0 & 1 == 1).then_some((self.0 >> TAG_BITS) as u8)
    }

    fn checked(value: Option<i128>, rank: i8) -> Result<Self, Problem> {
        match value {
            Some(value) if (i64::MIN.into()..=u64::MAX.into()).contains(&value) => {
                Ok(Self::ranked(value, rank))
            }
            _ => Err(Problem::error("the result is outside the integers, -2^63 to 2^64 - 1")),
        }
    }
}

#[derive(Clone)]
pub(super) enum Value {
    Int(Int),
    Array(Rc<Array>),
}

pub(super) const UNKNOWN: Value = Value::Int(Int::UNKNOWN);

pub(super) struct Array {
    elements: Vec<Int>,
    heap: Heap,
}

/// Counts the elements of the arrays that are alive, so that their total can be limited.
#[derive(Clone, Default)]
pub(super) struct Heap(Rc<Cell<usize>>);

impl Heap {
    pub(super) fn array(&self, elements: Vec<Int>) -> Value {
        self.0.set(self.0.get() + elements.len());
        Value::Array(Rc::new(Array { elements, heap: self.clone() }))
    }

    pub(super) fn elements(&self) -> usize {
        self.0.get()
    }
}

impl Drop for Array {
    fn drop(&mut self) {
        self.heap.0.set(self.heap.0.get() - self.elements.len());
    }
}

impl Deref for Array {
    type Target = [Int];

    fn deref(&self) -> &[Int] {
        &self.elements
    }
}

impl Value {
    /// An array's elements, or an integer as the only one.
    pub(super) fn elements(&self) -> &[Int] {
        match self {
            Self::Int(int) => std::slice::from_ref(int),
            Self::Array(array) => array,
        }
    }

    pub(super) fn is_unknown(&self) -> bool {
        matches!(self, Self::Int(Int::UNKNOWN))
    }

    /// The integer, if it is known yet. `what` is the subject of the error for an array.
    pub(super) fn integer(&self, what: &str) -> Result<Option<i128>, Problem> {
        match self {
            Self::Int(int) => Ok(int.get()),
            Self::Array(_) => {
                Err(Problem::error(format!("{what} must be an integer, not an array")))
            }
        }
    }

    /// The array, if it is known yet. `what` is the subject of the error for an integer.
    pub(super) fn array(&self, what: &str) -> Result<Option<&[Int]>, Problem> {
        match self {
            Self::Array(array) => Ok(Some(array)),
            Self::Int(Int::UNKNOWN) => Ok(None),
            Self::Int(_) => Err(Problem::error(format!("{what} must be an array, not an integer"))),
        }
    }

    fn map(&self, heap: &Heap, f: impl Fn(Int) -> Result<Int, Problem>) -> Result<Self, Problem> {
        Ok(match self {
            Self::Int(int) => Self::Int(f(*int)?),
            Self::Array(array) => {
                heap.array(array.iter().map(|&a| f(a)).collect::<Result<_, _>>()?)
            }
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unary {
    Negate,
    Not,
    Length,
}

impl Unary {
    pub(super) fn apply(self, operand: &Value, heap: &Heap) -> Result<Value, Problem> {
        match self {
            Self::Negate => operand.map(heap, |a| Binary::Subtract.on_ints(Int::new(0), a)),
            Self::Not => operand.map(heap, |a| Binary::Xor.on_ints(Int::new(-1), a)),
            Self::Length => Ok(operand
                .array("the operand of `#`")?
                .map_or(UNKNOWN, |array| Value::Int(Int::new(array.len() as u64)))),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Index,
    Multiply,
    Divide,
    Modulo,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Has,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Binary {
    pub(super) fn is_comparison(self) -> bool {
        self.precedence() == 0
    }

    /// A higher one binds tighter.
    pub(super) fn precedence(self) -> u8 {
        match self {
            Self::Index => 7,
            Self::Multiply | Self::Divide | Self::Modulo => 6,
            Self::Add | Self::Subtract => 5,
            Self::ShiftLeft | Self::ShiftRight => 4,
            Self::And => 3,
            Self::Or | Self::Xor => 2,
            Self::Has => 1,
            _ => 0,
        }
    }

    #[inline]
    pub(super) fn apply(self, left: &Value, right: &Value, heap: &Heap) -> Result<Value, Problem> {
        let (a, b) = (left.elements(), right.elements());
        let length = match (self, left, right) {
            (Self::Index, ..) => return index(left, right, heap),
            (Self::Has, ..) => return has(left, right),
            (_, Value::Int(a), Value::Int(b)) => return self.on_ints(*a, *b).map(Value::Int),
            (_, Value::Int(_), _) => b.len(),
            (_, _, Value::Int(_)) => a.len(),
            _ if a.len() == b.len() => a.len(),
            _ => {
                let (a, b) = (a.len(), b.len());
                return Err(Problem::error(format!("the arrays' lengths differ: {a} and {b}")));
            }
        };
        let pairs = a.iter().cycle().zip(b.iter().cycle()).take(length);
        if !self.is_comparison() {
            let results = pairs.map(|(&a, &b)| self.on_ints(a, b));
            return Ok(heap.array(results.collect::<Result<_, _>>()?));
        }
        let test = if self == Self::NotEqual { Self::Equal } else { self };
        let mut all = true;
        for (&a, &b) in pairs {
            let Some(holds) = test.on_ints(a, b)?.get() else { return Ok(UNKNOWN) };
            all &= holds == 1;
        }
        Ok(Value::Int(Int::new(all != (self == Self::NotEqual))))
    }

    #[inline]
    fn on_ints(self, a: Int, b: Int) -> Result<Int, Problem> {
        let rank = match self {
            Self::Add => a.rank().wrapping_add(b.rank()),
            Self::Subtract => a.rank().wrapping_sub(b.rank()),
            // An address that was aligned or scaled may well be one still.
            _ => ((a.rank() | b.rank()) != 0 && !self.is_comparison()).into(),
        };
        let (Some(a), Some(b)) = (a.get(), b.get()) else { return Ok(Int::UNKNOWN) };
        let value = match self {
            Self::Divide | Self::Modulo if b == 0 => {
                return Err(Problem::error("division by zero"));
            }
            Self::ShiftLeft | Self::ShiftRight if b < 0 => {
                return Err(Problem::error(format!("cannot shift by a negative amount, {b}")));
            }
            Self::Multiply => return Int::checked(a.checked_mul(b), rank),
            Self::ShiftLeft => return Int::checked(a.checked_mul(1 << b.min(65)), rank),
            Self::ShiftRight => a >> b.min(65),
            Self::Divide => a / b,
            Self::Modulo => a % b * b.signum(),
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::And => a & b,
            Self::Or => a | b,
            // Only its 64 bits are left of a result that has lost its sign bit to a large mask.
            Self::Xor if a ^ b < i64::MIN.into() => ((a ^ b) as u64).into(),
            Self::Xor => a ^ b,
            Self::Equal => (a == b).into(),
            Self::NotEqual => (a != b).into(),
            Self::Less => (a < b).into(),
            Self::LessOrEqual => (a <= b).into(),
            Self::Greater => (a > b).into(),
            Self::GreaterOrEqual => (a >= b).into(),
            Self::Index | Self::Has => unreachable!("these take an array, not two integers"),
        };
        Int::checked(Some(value), rank)
    }
}

fn index(array: &Value, indices: &Value, heap: &Heap) -> Result<Value, Problem> {
    let Some(array) = array.array("what is indexed")? else { return Ok(UNKNOWN) };
    indices.map(heap, |index| {
        let Some(index) = index.get() else { return Ok(Int::UNKNOWN) };
        usize::try_from(index).ok().and_then(|index| array.get(index).copied()).ok_or_else(|| {
            Problem::error(format!("index {index} is outside an array of length {}", array.len()))
        })
    })
}

fn has(left: &Value, right: &Value) -> Result<Value, Problem> {
    let Some(array) = left.array("the left side of `has`")? else { return Ok(UNKNOWN) };
    if array.contains(&Int::UNKNOWN) || right.elements().contains(&Int::UNKNOWN) {
        return Ok(UNKNOWN);
    }
    let mut values = array.iter().filter_map(|int| int.get());
    Ok(Value::Int(Int::new(match right {
        Value::Int(wanted) => values.any(|value| Some(value) == wanted.get()),
        Value::Array(allowed) => {
            let mut allowed: Vec<i128> = allowed.iter().filter_map(|int| int.get()).collect();
            allowed.sort_unstable();
            values.all(|value| allowed.binary_search(&value).is_ok())
        }
    })))
}
