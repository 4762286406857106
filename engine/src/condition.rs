//! The conditions on breakpoints that the engine can test without stopping.

use expanse_image::WordSize;

use crate::Address;

/// A comparison of two signed numbers.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Test {
    /// What is compared.
    pub sides: [Term; 2],
    /// Whether it holds when the first is less than the second, equal to it, and greater.
    pub holds_if: [bool; 3],
}

/// A side of a [`Test`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// What the cell at this address holds.
    Cell(u64),
    /// This number.
    Number(i64),
}

/// The tests of all breakpoints.
#[derive(Default)]
pub(crate) struct Tests {
    /// In address order. A breakpoint stops if it has no list, or one whose tests all hold.
    lists: Vec<(u64, Vec<Test>)>,
    size: WordSize,
}

impl Tests {
    pub(crate) fn new(lists: impl IntoIterator<Item = (u64, Vec<Test>)>, size: WordSize) -> Self {
        let mut lists = Vec::from_iter(lists);
        lists.sort_by_key(|(address, _)| *address);
        Self { lists, size }
    }

    /// Whether the breakpoint at `pc` stops. A test holds if `cell` cannot give a word that it needs.
    #[inline(always)]
    pub(crate) fn stop_at(&self, pc: Address, cell: impl Fn(Address) -> Option<u64>) -> bool {
        let mut at = match self.lists.len() {
            ..=1 => 0,
            _ => self.lists.partition_point(|(address, _)| *address < pc.0),
        };
        let first = at;
        'lists: while let Some((address, tests)) = self.lists.get(at)
            && *address == pc.0
        {
            at += 1;
            for test in tests {
                if let Some(a) = self.value(test.sides[0], &cell)
                    && let Some(b) = self.value(test.sides[1], &cell)
                    && !test.holds_if[usize::from(a >= b) + usize::from(a > b)]
                {
                    continue 'lists;
                }
            }
            return true;
        }
        at == first
    }

    #[inline(always)]
    fn value(&self, term: Term, cell: &impl Fn(Address) -> Option<u64>) -> Option<i64> {
        match term {
            Term::Cell(address) => Some(self.size.signed(cell(Address(address))?)),
            Term::Number(number) => Some(number),
        }
    }
}
