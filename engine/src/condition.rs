//! The conditions on breakpoints that the engine can test without stopping.

use expanse_image::WordSize;
use rustc_hash::FxHashMap;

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

/// What native code checks for a [`Test`]. That fails if `cell`, less `other` and `low`, is at most `span`.
#[derive(Clone, Copy)]
pub(crate) struct Filter {
    pub(crate) cell: Address,
    pub(crate) other: Option<Address>,
    pub(crate) low: u64,
    pub(crate) span: u64,
}

impl Test {
    /// There is one for a cell and a number, unless the test always holds, and for equality of two cells.
    fn filter(&self, size: WordSize) -> Option<Filter> {
        let [below, at, above] = self.holds_if;
        let (cell, other, number, fails_if) = match self.sides {
            [Term::Cell(cell), Term::Number(number)] => (cell, None, number, [!below, !at, !above]),
            [Term::Number(number), Term::Cell(cell)] => (cell, None, number, [!above, !at, !below]),
            // A difference may overflow, so it only tells whether they are equal.
            [Term::Cell(cell), Term::Cell(other)] if below == above => {
                (cell, Some(Address(other)), 0, [!below, !at, !above])
            }
            _ => return None,
        };
        let (number, most) = (i128::from(number), i128::from(size.mask() / 2));
        let least = -most - 1;
        (least..=most).contains(&number).then_some(())?;
        let (low, high) = match fails_if {
            [true, false, true] => (number + 1, number - 1 + (most - least + 1)),
            [below, at, above] => (
                if below { least } else { number + i128::from(!at) },
                if above { most } else { number - i128::from(!at) },
            ),
        };
        let span = u64::try_from(high - low).ok()?;
        Some(Filter { cell: Address(cell), other, low: low as u64 & size.mask(), span })
    }
}

/// The tests of all breakpoints.
#[derive(Default, PartialEq)]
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

    /// For each breakpoint that cannot stop while some filters all say so, those filters.
    pub(crate) fn filters(&self) -> FxHashMap<Address, Vec<Filter>> {
        let of_list =
            |(_, tests): &(u64, Vec<Test>)| tests.iter().find_map(|it| it.filter(self.size));
        let of_breakpoint = |lists: &[(u64, Vec<Test>)]| {
            Some((Address(lists[0].0), lists.iter().map(of_list).collect::<Option<_>>()?))
        };
        self.lists.chunk_by(|one, other| one.0 == other.0).filter_map(of_breakpoint).collect()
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

#[test]
fn a_filter_passes_just_the_words_that_its_test_fails_for() {
    let (size, mut filters) = (WordSize::new(1).unwrap(), 0);
    for number in [-129, -128, -127, -1, 0, 5, 126, 127, 128] {
        let [cell, other, number] = [Term::Cell(0), Term::Cell(1), Term::Number(number)];
        for sides in [[cell, number], [number, cell], [cell, other]] {
            for holds_if in (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0)) {
                let test = Test { sides, holds_if };
                let Some(Filter { other, low, span, .. }) = test.filter(size) else { continue };
                let tests = Tests::new([(0, vec![test])], size);
                for word in 0..256u64 {
                    let stops = tests.stop_at(Address(0), |cell| Some([word, 200][cell.index()]));
                    let value =
                        word.wrapping_sub(other.map_or(0, |_| 200)).wrapping_sub(low) & 0xFF;
                    assert_eq!(value <= span, !stops, "{test:?} at {word}");
                }
                filters += 1;
            }
        }
    }
    assert!(filters > 100);
}
