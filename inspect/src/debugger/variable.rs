//! A value in memory: one cell, or several that hold a byte each.

use std::ops::Range;

use expanse_engine::Machine;
use expanse_image::WordSize;
use expanse_image::debug_info::Element;

use super::{Result, mistake};
use crate::names::{Names, printable};

/// What Spasm's registers hold.
const REGISTER_BYTES: u8 = 4;

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) address: u64,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A whole cell.
    Word,
    /// A cell that holds a narrower number, with its sign.
    Register,
    /// A byte in each cell, the lowest first.
    Data(Element),
}

impl Kind {
    pub(super) fn cells(self) -> u8 {
        if let Self::Data(element) = self { element.bytes() } else { 1 }
    }

    /// The bytes in a value.
    pub(super) fn bytes(self, word_size: WordSize) -> u8 {
        match self {
            Self::Word => word_size.bytes() as u8,
            Self::Register => REGISTER_BYTES,
            Self::Data(element) => element.bytes(),
        }
    }

    pub(super) fn is_real(self) -> bool {
        matches!(self, Self::Data(Element::Double | Element::Complex))
    }
}

impl Variable {
    pub(super) fn cells(self) -> Range<u64> {
        self.address..self.next().address
    }

    pub(super) fn next(self) -> Self {
        Self { address: self.address.saturating_add(self.kind.cells().into()), ..self }
    }

    /// Its value, or a real number's bits, unless it reaches outside memory.
    pub(super) fn read(self, machine: &Machine) -> Option<i128> {
        let Kind::Data(element) = self.kind else {
            return Some(machine.word_size().signed(machine.cell(self.address)?).into());
        };
        let append = |value: i128, cell| Some(value << 8 | i128::from(machine.cell(cell)? as u8));
        let value = self.cells().rev().try_fold(0, append)?;
        let spare = i128::BITS - 8 * u32::from(element.bytes());
        Some(if let Element::Signed(_) = element { value << spare >> spare } else { value })
    }

    /// What its cells hold when [`Variable::read`] gives `value`.
    pub(super) fn words_for(self, value: i128, machine: &Machine) -> Result<Vec<u64>> {
        let bytes = self.kind.bytes(machine.word_size());
        let Some(size) = WordSize::new(bytes) else {
            return Ok(value.to_le_bytes().map(u64::from).into());
        };
        match (size.encode(value), self.kind) {
            (None, _) => mistake(format!("{value} does not fit a {size}-byte word")),
            (Some(word), Kind::Word) => Ok(vec![word]),
            (Some(word), Kind::Register) => Ok(vec![size.signed(word) as u64]),
            (Some(word), _) => Ok(word.to_le_bytes().map(u64::from)[..size.bytes()].into()),
        }
    }

    /// `table[2]` for an element of an array, else the name of its first cell.
    pub(super) fn name(self, names: Names) -> String {
        let label = names.0.symbols().at_or_before(self.address);
        let element = label.and_then(|label| {
            let data = label.data_type().filter(|it| Kind::Data(it.element) == self.kind)?;
            let index = (self.address - label.address()) / u64::from(self.kind.cells());
            (data.count > 1 && index < data.count.into())
                .then(|| format!("{}[{index}]", printable(label.name())))
        });
        element.unwrap_or_else(|| names.cell(self.address))
    }
}
