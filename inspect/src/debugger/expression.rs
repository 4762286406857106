//! The expressions that commands take.
//!
//! They are written as the disassembler's notes are. Where a value is wanted, `x` and `[12]` are
//! what those cells hold. Where an address is wanted, they are the cells themselves.

use expanse_engine::{Address, Machine, Operand};
use expanse_image::Image;

use super::variable::Variable;
use super::{Result, advice, mistake};
use crate::names::printable;

/// Parsing and evaluation recurse, at most once a character.
const LONGEST: usize = 500;
/// Far outside any memory, yet sums of it cannot overflow.
const FURTHEST_OFFSET: i128 = 1 << 100;
const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", |_, _, same| same),
    ("!=", |_, _, same| !same),
    ("<=", |a, b, _| a <= b),
    (">=", |a, b, _| a >= b),
    ("<", |a, b, _| a < b),
    (">", |a, b, _| a > b),
];

/// It takes two numbers, and whether they are the same number or the same word.
type Comparison = fn(i128, i128, bool) -> bool;

pub(super) enum Expression {
    Number(i128),
    Pc,
    Steps,
    /// The address of a label's value with this index, where each takes `width` cells.
    Element {
        first: u64,
        width: u8,
        index: Box<Self>,
    },
    /// What the variable at this address holds.
    Cell(Box<Self>),
    /// The cell that this names, as an address of the machine's own kind.
    Pointed(Box<Self>),
    Negated(Box<Self>),
    Sum(Box<[Self; 2]>),
    Compared(Comparison, Box<[Self; 2]>),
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
        let mut expression = parser.sum(wanted)?;
        if wanted == Wanted::Value
            && let Some((_, comparison)) = COMPARISONS.iter().find(|(sign, _)| parser.eat(sign))
        {
            expression = Self::Compared(*comparison, Box::new([expression, parser.sum(wanted)?]));
        }
        if parser.rest.is_empty() { Ok(expression) } else { parser.unexpected("the end") }
    }

    pub(super) fn value(&self, machine: &Machine) -> Result<i128> {
        let size = machine.word_size();
        Ok(match self {
            Self::Number(number) => *number,
            Self::Pc => machine.pc().into(),
            Self::Steps => machine.steps().into(),
            Self::Element { first, width, index } => {
                let offset = index.value(machine)?.saturating_mul((*width).into());
                i128::from(*first) + offset.clamp(-FURTHEST_OFFSET, FURTHEST_OFFSET)
            }
            Self::Cell(address) => {
                address.variable(machine)?.read(machine).unwrap_or_default().into()
            }
            Self::Pointed(pointer) => cell_named(pointer.value(machine)?, machine)?,
            Self::Negated(operand) => -operand.value(machine)?,
            Self::Sum(terms) => terms[0].value(machine)? + terms[1].value(machine)?,
            Self::Compared(comparison, sides) => {
                let (a, b) = (sides[0].value(machine)?, sides[1].value(machine)?);
                let same =
                    a == b || size.encode(a).is_some_and(|word| Some(word) == size.encode(b));
                comparison(a, b, same).into()
            }
        })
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
        let width = if let Self::Element { width, .. } = self { *width } else { 1 };
        let variable = Variable { address: self.address(machine)?, width };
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

impl Parser<'_> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest.trim_start()).is_some()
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
        } else if let Some(constant) = self.constant()? {
            return Ok(constant);
        } else {
            let (first, width) = self.label()?;
            let index = match self.eat("[") {
                true => self.enclosed(Wanted::Value, "]")?,
                false => Expression::Number(0),
            };
            Expression::Element { first, width, index: Box::new(index) }
        };
        Ok(if wanted == Wanted::Value { Expression::Cell(Box::new(address)) } else { address })
    }

    fn enclosed(&mut self, wanted: Wanted, closing: &str) -> Result<Expression> {
        let inside = self.sum(wanted)?;
        if self.eat(closing) { Ok(inside) } else { self.unexpected(&format!("`{closing}`")) }
    }

    fn word(&self) -> &str {
        let ends = |c: char| c.is_whitespace() || "+-*&[]()=!<>".contains(c);
        self.rest.split(ends).next().unwrap_or_default()
    }

    fn constant(&mut self) -> Result<Option<Expression>> {
        let (constant, length) = match (self.word(), self.rest.as_bytes()) {
            (_, [b'\'', b'\\', b'n', b'\'', ..]) => (Expression::Number(10), 4),
            (_, [b'\'', byte, b'\'', ..]) => (Expression::Number((*byte).into()), 3),
            (word @ "$pc", _) => (Expression::Pc, word.len()),
            (word @ "$steps", _) => (Expression::Steps, word.len()),
            (word, [b'0'..=b'9', ..]) => (Expression::Number(number(word)?.into()), word.len()),
            _ => return Ok(None),
        };
        self.rest = self.rest[length..].trim_start();
        Ok(Some(constant))
    }

    /// Its address, and the cells in each of its values.
    fn label(&mut self) -> Result<(u64, u8)> {
        let (name, symbols) = (self.word(), self.image.symbols());
        let all = || symbols.iter().chain(symbols.registers());
        let Some(symbol) = all().find(|symbol| symbol.name() == name) else {
            if name.is_empty() {
                return self.unexpected("a number or a label");
            }
            let otherwise = match symbols.iter().len() {
                0 => "this image has no labels, so give an address",
                _ => "`info labels` lists them",
            };
            let known = all().map(|symbol| symbol.name()).chain(["$pc", "$steps"]);
            let advice = advice(name, known, otherwise);
            return mistake(format!("there is no label `{}`{advice}", printable(name)));
        };
        self.rest = self.rest[name.len()..].trim_start();
        Ok((symbol.address(), symbol.width()))
    }

    fn unexpected<T>(&self, expected: &str) -> Result<T> {
        let found = match self.rest {
            "" => "nothing".into(),
            rest => format!("`{}`", printable(rest)),
        };
        mistake(format!("expected {expected}, but found {found}; see `help print`"))
    }
}

/// A number in decimal or with `0x`. Its digits may be grouped, as step counts are shown.
pub(super) fn number(text: &str) -> Result<u64> {
    let digits = text.replace([',', '_'], "");
    let parsed = match digits.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => digits.parse(),
    };
    parsed.or_else(|_| {
        mistake(format!("`{}` is not a whole number from 0 to 2^64 - 1", printable(text)))
    })
}
