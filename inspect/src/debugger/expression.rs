//! The expressions that commands take.
//!
//! They are written as the disassembler's notes are. Where a value is wanted, `x` and `[12]` are
//! what those cells hold. Where an address is wanted, they are the cells themselves.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use expanse_engine::{Address, Machine, Operand};
use expanse_image::Image;
use expanse_image::debug_info::ConstantValue;
use expanse_text::parse_count;

use super::scope::{self, Meaning};
use super::variable::{Kind, Variable};
use super::{Result, advice, mistake};
use crate::names::printable;

/// Parsing and evaluation recurse, at most once a character.
const LONGEST: usize = 500;
/// Far outside any memory, yet sums of it cannot overflow.
const FURTHEST_OFFSET: i128 = 1 << 100;
const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", |_, same| same),
    ("!=", |_, same| !same),
    ("<=", |order, _| matches!(order, Some(Less | Equal))),
    (">=", |order, _| matches!(order, Some(Greater | Equal))),
    ("<", |order, _| order == Some(Less)),
    (">", |order, _| order == Some(Greater)),
];

/// It takes the order of two numbers, and whether they are the same number or the same word.
type Comparison = fn(Option<Ordering>, bool) -> bool;

pub(super) enum Expression {
    Number(i128),
    Real(f64),
    Pc,
    Steps,
    /// The address of a label's value with this index.
    Element {
        first: Variable,
        index: Box<Self>,
    },
    /// A constant array's element with this index.
    Indexed(Vec<i128>, Box<Self>),
    /// What the variable at this address holds.
    Cell(Box<Self>),
    /// The cell that this names, as an address of the machine's own kind.
    Pointed(Box<Self>),
    Negated(Box<Self>),
    Sum(Box<[Self; 2]>),
    Compared(Comparison, Box<[Self; 2]>),
    Both(Box<[Self; 2]>),
    Either(Box<[Self; 2]>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Address,
    Value,
}

impl Expression {
    pub(super) fn parse(text: &str, wanted: Wanted, image: &Image) -> Result<Self> {
        if text.len() > LONGEST {
            return mistake(format!("an expression can have at most {LONGEST} characters"));
        }
        let mut parser = Parser { rest: text.trim(), image };
        let expression = parser.whole(wanted)?;
        if parser.rest.is_empty() { Ok(expression) } else { parser.unexpected("the end") }
    }

    /// Whether `print` should show what `text` comes to, rather than the cell at that address.
    pub(super) fn is_value(text: &str, image: &Image) -> bool {
        let parser = Parser { rest: text.trim_start_matches(['-', '(', ' ']), image };
        matches!(text, "$pc" | "$steps")
            || parser.rest.starts_with(['&', '\''])
            || text.contains(['=', '<', '>', '|'])
            || text.contains("&&")
            || matches!(scope::find(parser.word(), image), Some(Meaning::Constant(_)))
    }

    pub(super) fn is_real(&self) -> bool {
        match self {
            Self::Real(_) => true,
            Self::Cell(address) => address.kind().is_real(),
            Self::Negated(operand) => operand.is_real(),
            Self::Sum(terms) => terms.iter().any(Self::is_real),
            _ => false,
        }
    }

    /// The value as a double. Of a complex number, that is the real part.
    pub(super) fn real(&self, machine: &Machine) -> Result<f64> {
        Ok(match self {
            Self::Real(number) => *number,
            Self::Cell(address) if self.is_real() => f64::from_bits(address.read(machine)? as u64),
            Self::Negated(operand) if self.is_real() => -operand.real(machine)?,
            Self::Sum(terms) if self.is_real() => {
                terms[0].real(machine)? + terms[1].real(machine)?
            }
            _ => self.value(machine)? as f64,
        })
    }

    pub(super) fn value(&self, machine: &Machine) -> Result<i128> {
        let size = machine.word_size();
        Ok(match self {
            Self::Number(number) => *number,
            Self::Cell(address) if !self.is_real() => address.read(machine)?,
            Self::Real(_) | Self::Cell(_) => match self.real(machine)? {
                real if real.fract() == 0.0 && real.abs() <= u64::MAX as f64 => real as i128,
                real => return mistake(format!("{real:?} is not a whole number below 2^64")),
            },
            Self::Pc => machine.signed_pc(),
            Self::Steps => machine.steps().into(),
            Self::Element { first, index } => {
                let offset = index.value(machine)?.saturating_mul(first.kind.cells().into());
                i128::from(first.address) + offset.clamp(-FURTHEST_OFFSET, FURTHEST_OFFSET)
            }
            Self::Indexed(values, index) => {
                let (index, length) = (index.value(machine)?, values.len());
                match usize::try_from(index).ok().and_then(|index| values.get(index)) {
                    Some(value) => *value,
                    None => {
                        return mistake(format!("index {index} is outside an array of {length}"));
                    }
                }
            }
            Self::Pointed(pointer) => cell_named(pointer.value(machine)?, machine)?,
            Self::Negated(operand) => -operand.value(machine)?,
            Self::Sum(terms) => terms[0].value(machine)? + terms[1].value(machine)?,
            Self::Compared(comparison, sides) if sides.iter().any(Self::is_real) => {
                let (a, b) = (sides[0].real(machine)?, sides[1].real(machine)?);
                comparison(a.partial_cmp(&b), a == b).into()
            }
            Self::Compared(comparison, sides) => {
                let (a, b) = (sides[0].value(machine)?, sides[1].value(machine)?);
                let same =
                    a == b || size.encode(a).is_some_and(|word| Some(word) == size.encode(b));
                comparison(a.partial_cmp(&b), same).into()
            }
            Self::Both(tests) => (tests[0].holds(machine)? && tests[1].holds(machine)?).into(),
            Self::Either(tests) => (tests[0].holds(machine)? || tests[1].holds(machine)?).into(),
        })
    }

    /// Whether it is not zero.
    pub(super) fn holds(&self, machine: &Machine) -> Result<bool> {
        Ok(self.real(machine)? != 0.0)
    }

    fn kind(&self) -> Kind {
        if let Self::Element { first, .. } = self { first.kind } else { Kind::Word }
    }

    fn read(&self, machine: &Machine) -> Result<i128> {
        Ok(self.variable(machine)?.read(machine).unwrap_or_default())
    }

    fn reads_a_cell(&self) -> bool {
        match self {
            Self::Cell(_) => true,
            Self::Negated(operand) => operand.reads_a_cell(),
            Self::Sum(terms) => terms.iter().any(Self::reads_a_cell),
            _ => false,
        }
    }

    /// What lies at the value, as an address.
    pub(super) fn variable(&self, machine: &Machine) -> Result<Variable> {
        let variable = Variable { address: self.address(machine)?, kind: self.kind() };
        match variable.read(machine) {
            Some(_) => Ok(variable),
            None => mistake(format!("the value at {} reaches outside memory", variable.address)),
        }
    }

    /// The value as the address of a cell in memory.
    pub(super) fn address(&self, machine: &Machine) -> Result<u64> {
        let (value, cells) = (self.value(machine)?, machine.memory_cells());
        match machine.word_size().encode(value) {
            Some(address) if address < cells => Ok(address),
            _ => mistake(format!("address {value} is outside memory, which has {cells} cells")),
        }
    }
}

fn cell_named(address: i128, machine: &Machine) -> Result<i128> {
    let (size, addressing) = (machine.word_size(), machine.kind().rules().addressing);
    let Some(word) = size.encode(address) else { return Ok(address) };
    let cell = addressing.cell(word, size);
    if addressing.misalignment(word, size) > 0 {
        return mistake(format!("address {address} is not aligned; it starts inside cell {cell}"));
    }
    let landing = machine.peek(Operand::Direct(Address(cell)));
    Ok(landing.map_or(size.signed(cell).into(), |(operand, _)| operand.cell().0.into()))
}

struct Parser<'a> {
    rest: &'a str,
    image: &'a Image,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    /// Only a value can be a test.
    fn whole(&mut self, wanted: Wanted) -> Result<Expression> {
        if wanted == Wanted::Address {
            return self.sum(wanted);
        }
        let mut test = self.conjunction()?;
        while self.eat("||") {
            test = Expression::Either(Box::new([test, self.conjunction()?]));
        }
        Ok(test)
    }

    fn conjunction(&mut self) -> Result<Expression> {
        let mut test = self.comparison()?;
        while self.eat("&&") {
            test = Expression::Both(Box::new([test, self.comparison()?]));
        }
        Ok(test)
    }

    fn comparison(&mut self) -> Result<Expression> {
        let left = self.sum(Wanted::Value)?;
        Ok(match COMPARISONS.iter().find(|(sign, _)| self.eat(sign)) {
            Some(&(_, it)) => Expression::Compared(it, Box::new([left, self.sum(Wanted::Value)?])),
            None => left,
        })
    }

    fn sum(&mut self, wanted: Wanted) -> Result<Expression> {
        let mut sum = self.term(wanted)?;
        while self.eat("+") || self.rest.starts_with('-') {
            sum = Expression::Sum(Box::new([sum, self.term(wanted)?]));
        }
        Ok(sum)
    }

    fn term(&mut self, wanted: Wanted) -> Result<Expression> {
        let address = if self.eat("-") {
            return Ok(Expression::Negated(Box::new(self.term(wanted)?)));
        } else if self.eat("&") {
            return self.term(Wanted::Address);
        } else if self.eat("(") {
            return self.enclosed(wanted, ")");
        } else if self.eat("[") {
            self.enclosed(Wanted::Address, "]")?
        } else if self.eat("*") {
            // What the guest holds may count bytes. What the user types counts cells.
            match self.term(Wanted::Value)? {
                pointer if pointer.reads_a_cell() => Expression::Pointed(Box::new(pointer)),
                cell => cell,
            }
        } else if let Some(literal) = self.literal()? {
            return Ok(literal);
        } else {
            match self.name()? {
                Meaning::Memory(first, _) => {
                    let index = self.index()?.unwrap_or_else(|| Box::new(Expression::Number(0)));
                    Expression::Element { first, index }
                }
                Meaning::Constant(value) => return self.constant(value),
            }
        };
        Ok(if wanted == Wanted::Value { Expression::Cell(Box::new(address)) } else { address })
    }

    fn enclosed(&mut self, wanted: Wanted, closing: &str) -> Result<Expression> {
        let inside = self.whole(wanted)?;
        if self.eat(closing) { Ok(inside) } else { self.unexpected(&format!("`{closing}`")) }
    }

    fn word(&self) -> &str {
        let ends = |c: char| c.is_whitespace() || "+-*&|[]()=!<>".contains(c);
        self.rest.split(ends).next().unwrap_or_default()
    }

    fn index(&mut self) -> Result<Option<Box<Expression>>> {
        self.eat("[").then(|| self.enclosed(Wanted::Value, "]").map(Box::new)).transpose()
    }

    fn constant(&mut self, value: &ConstantValue) -> Result<Expression> {
        let values = match value {
            ConstantValue::Number(number) => return Ok(Expression::Number(*number)),
            ConstantValue::Text(bytes) => bytes.iter().map(|&byte| byte.into()).collect(),
            ConstantValue::Array(values) => values.clone(),
            ConstantValue::Alias(_) => Vec::new(),
        };
        match self.index()? {
            Some(index) => Ok(Expression::Indexed(values, index)),
            None => self.unexpected("an index in brackets after an array"),
        }
    }

    fn literal(&mut self) -> Result<Option<Expression>> {
        let (literal, length) = match (self.word(), self.rest.as_bytes()) {
            (_, [b'\'', b'\\', letter, b'\'', ..]) if let Some(byte) = escaped(*letter) => {
                (Expression::Number(byte.into()), 4)
            }
            (_, [b'\'', byte, b'\'', ..]) => (Expression::Number((*byte).into()), 3),
            (word @ "$pc", _) => (Expression::Pc, word.len()),
            (word @ "$steps", _) => (Expression::Steps, word.len()),
            (_, [b'0'..=b'9', ..]) => {
                let digits = self.digits();
                let literal = match (number(digits), digits.parse()) {
                    (Err(_), Ok(real)) if digits.contains(['.', 'e']) => Expression::Real(real),
                    (whole, _) => Expression::Number(whole?.into()),
                };
                (literal, digits.len())
            }
            _ => return Ok(None),
        };
        self.rest = self.rest[length..].trim_start();
        Ok(Some(literal))
    }

    /// The number that comes next. The sign of an exponent does not end it.
    fn digits(&self) -> &'a str {
        let word = self.word();
        let has_exponent = word.ends_with('e') && !word.starts_with("0x");
        let length = match self.rest[word.len()..].strip_prefix(['-', '+']) {
            Some(rest) if has_exponent => word.len() + 1 + Parser { rest, ..*self }.word().len(),
            _ => word.len(),
        };
        &self.rest[..length]
    }

    fn name(&mut self) -> Result<Meaning<'a>> {
        let name = self.word();
        let Some(meaning) = scope::find(name, self.image) else {
            if name.is_empty() {
                return self.unexpected("a number or a label");
            }
            let otherwise = match self.image.symbols().iter().len() {
                0 => "this image has no labels, so give an address",
                _ => "`info labels` lists them",
            };
            let others = scope::names(self.image).filter(|known| *known != name);
            let advice = advice(name, others.chain(["$pc", "$steps"]), otherwise);
            return mistake(format!("there is no label `{}`{advice}", printable(name)));
        };
        self.rest = self.rest[name.len()..].trim_start();
        Ok(meaning)
    }

    fn unexpected<T>(&self, expected: &str) -> Result<T> {
        let found = match self.rest {
            "" => "nothing".into(),
            rest => format!("`{}`", printable(rest)),
        };
        mistake(format!("expected {expected}, but found {found}; see `help print`"))
    }
}

fn escaped(letter: u8) -> Option<u8> {
    let index = b"nrt0\\'".iter().position(|&known| known == letter)?;
    Some(b"\n\r\t\0\\'"[index])
}

/// A count. Its digits may be grouped with commas too, as step counts are shown.
pub(super) fn number(text: &str) -> Result<u64> {
    match parse_count(&text.replace([',', '_'], "")) {
        Some(number) => Ok(number),
        None => mistake(format!("`{}` is not a whole number from 0 to 2^64 - 1", printable(text))),
    }
}
