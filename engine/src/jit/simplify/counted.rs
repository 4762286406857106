//! Skips all but the last turn of a counted loop.
//!
//! A *mask* here is a word with a bit for each skipped turn, the first turn's at the top.

use super::{Flow, Path, Simplifier};
use crate::jit::counted::{Change, CountedLoop, Way};
use crate::jit::ir::{Check, Op, Operator, Place, Reason, Steps};
use crate::jit::linear::Linear;
use crate::jit::region::Site;
use crate::machines::rules::Condition;

/// Fuel is checked only between skips, so they cannot be of any length.
const MOST_TURNS: u64 = 1023;
const NONE: Linear = Linear::constant(0);
const ALL: Linear = Linear::constant(u64::MAX);

/// The turns that are skipped.
struct Skip {
    /// What the loop's cells held before them.
    before: Vec<Linear>,
    turns: Linear,
    /// For each way through a turn, the mask of those that go that way.
    masks: Vec<Linear>,
}

impl Simplifier<'_> {
    /// Takes the steps from the top of the loop, at `site`, up to and including a run of its test.
    pub(super) fn counted_loop(
        &mut self,
        path: &mut Path,
        site: Site,
        counted: &CountedLoop,
    ) -> Option<Flow> {
        counted.fixed.iter().for_each(|&cell| _ = self.read_cell(path, cell));
        let before = counted
            .cells
            .iter()
            .map(|(cell, change)| self.value_at_top(path, site.pc, *cell, change))
            .collect();
        let mut skip = Skip { before, turns: NONE, masks: Vec::new() };
        skip.turns = self.turns_to_skip(path, counted, &skip);
        let kept = self.operate(path, Operator::ShiftRight, ALL, skip.turns);
        let window = self.not(path, kept);
        skip.masks = counted
            .ways
            .iter()
            .map(|way| self.way_mask(path, counted, &skip, way, window))
            .collect();

        self.spend_turns(path, counted, &skip);
        for (index, (cell, change)) in counted.cells.iter().enumerate() {
            if let Some(value) = self.value_after(path, &skip, skip.before[index], change) {
                self.write(path, Place::Cell(*cell), value);
            }
        }
        // Scratch cells are stale until the end of this turn, so nothing here may leave the region.
        let exits = self.exits.len();
        for piece in &counted.pieces {
            let flow = match piece.join {
                Some(join) => self.diamond(path, piece.pc, join, None, &[]),
                None => self.step(path, Site { pc: piece.pc, ..site }, None),
            };
            assert!(
                matches!(flow, Some(Flow::To(_))) && self.exits.len() == exits,
                "a counted loop is only arithmetic"
            );
        }
        self.step(path, Site { pc: counted.test, ..site }, None)
    }

    fn value_at_top(&mut self, path: &mut Path, pc: u64, cell: u64, change: &Change) -> Linear {
        if let Change::Scratch = change {
            return NONE;
        }
        let value = self.read_cell(path, cell);
        if matches!(change, Change::Zero) && value.as_constant(self.size) != Some(0) {
            self.guard(path, Check::Equals { value, expected: 0 }, pc, Reason::NotZero { cell });
        }
        value
    }

    fn turns_to_skip(&mut self, path: &Path, counted: &CountedLoop, skip: &Skip) -> Linear {
        let doubles = |change: &Change| {
            matches!(change, Change::Doubles | Change::Gains { doubles: true, .. })
        };
        let is_bitwise =
            counted.ways.len() > 1 || counted.cells.iter().any(|cell| doubles(&cell.1));
        let most = if is_bitwise {
            u64::from(self.size.bits()) - 1
        } else {
            MOST_TURNS.min(self.size.mask() / 2)
        };
        self.steps_skipped +=
            most * counted.ways.iter().map(|way| way.instructions.len() as u64).max().unwrap_or(0);

        let remaining = self.in_terms_of(path, &skip.before, &counted.remaining);
        let positive = self.select(path, remaining, NONE, remaining);
        let rounded_up = self.sum(path, positive, 1, Linear::constant(counted.stride - 1));
        let turns =
            self.operate(path, Operator::Divide, rounded_up, Linear::constant(counted.stride));
        self.operate(path, Operator::Minimum, turns, Linear::constant(most))
    }

    fn way_mask(
        &mut self,
        path: &Path,
        counted: &CountedLoop,
        skip: &Skip,
        way: &Way,
        window: Linear,
    ) -> Linear {
        way.conditions.iter().fold(window, |mask, (tested, taken)| {
            let first = self.in_terms_of(path, &skip.before, tested);
            let doubles = tested
                .terms()
                .iter()
                .any(|term| matches!(counted.cells[term.0.0 as usize].1, Change::Doubles));
            let takes = if doubles {
                self.doubling_mask(path, first, tested.offset)
            } else {
                self.select(path, first, ALL, NONE)
            };
            let goes = if *taken { takes } else { self.not(path, takes) };
            self.operate(path, Operator::And, mask, goes)
        })
    }

    /// The turns that take a branch on a doubling word plus `offset`, which is `first` at first.
    ///
    /// An even word is zero, most negative, or otherwise negative or positive, and that decides the
    /// branch for an offset of -1, 0 or 1. It follows from the bit that has reached the top, and
    /// from whether all below that are zero. Only on the first turn can the word be odd.
    fn doubling_mask(&mut self, path: &Path, first: Linear, offset: u64) -> Linear {
        let (size, condition) = (self.size, self.state.rules().condition);
        let top = 1 << (size.bits() - 1);
        let signs = self.sum(path, first, -1, Linear::constant(offset));
        let less_one = self.sum(path, signs, 1, ALL);
        let zero_below = self.operate(path, Operator::Xor, signs, less_one);
        let [if_set, if_clear] = [top, 0].map(|sign: u64| {
            match [sign, sign + 2]
                .map(|word| condition.holds(size.signed(word.wrapping_add(offset))))
            {
                [true, true] => ALL,
                [false, false] => NONE,
                [true, false] => zero_below,
                [false, true] => self.not(path, zero_below),
            }
        });
        let mask = self.multiplex(path, signs, if_set, if_clear);
        if offset & size.mask() == 0 {
            return mask;
        }
        let first_turn = self.select(path, first, Linear::constant(top), NONE);
        let later_turns = self.operate(path, Operator::And, mask, Linear::constant(top - 1));
        self.operate(path, Operator::Or, first_turn, later_turns)
    }

    fn spend_turns(&mut self, path: &mut Path, counted: &CountedLoop, skip: &Skip) {
        let lengths: Vec<_> =
            counted.ways.iter().map(|way| way.instructions.len() as u64).collect();
        let shortest = lengths.iter().copied().min().unwrap_or(0);
        let mut charges = vec![(skip.turns, shortest)];
        for (way, &length) in lengths.iter().enumerate() {
            if length > shortest && !lengths[..way].contains(&length) {
                let mask = self.union(path, skip, |other| lengths[other] == length);
                charges
                    .push((self.operate(path, Operator::CountOnes, mask, NONE), length - shortest));
            }
        }
        for (count, each) in charges {
            match count.as_constant(self.size) {
                Some(count) => path.steps += count * each,
                None => self.push(path, Op::Spend(Steps::Times { count, each })),
            }
        }
    }

    /// What a cell that held `before` holds after the skipped turns, if it needs writing.
    fn value_after(
        &mut self,
        path: &Path,
        skip: &Skip,
        before: Linear,
        change: &Change,
    ) -> Option<Linear> {
        let bits = Linear::constant(self.size.bits().into());
        Some(match change {
            Change::Scratch | Change::Unchanged => return None,
            Change::Zero => NONE,
            Change::Doubles => self.operate(path, Operator::ShiftLeft, before, skip.turns),
            Change::Gains { doubles, by_way } => {
                let mut total = if *doubles {
                    self.operate(path, Operator::ShiftLeft, before, skip.turns)
                } else {
                    before
                };
                let size = self.size;
                for (way, gain) in by_way.iter().enumerate() {
                    let is_alike = |other: usize| by_way[other].equals(gain, size);
                    if (0..way).any(is_alike) {
                        continue;
                    }
                    let mask = self.union(path, skip, is_alike);
                    let times = if *doubles {
                        // With no turns this shifts by the whole word, but then the mask is empty.
                        let spare = self.sum(path, bits, -1, skip.turns);
                        self.operate(path, Operator::ShiftRight, mask, spare)
                    } else if (0..by_way.len()).all(is_alike) {
                        skip.turns
                    } else {
                        self.operate(path, Operator::CountOnes, mask, NONE)
                    };
                    let gain = self.in_terms_of(path, &skip.before, gain);
                    let product = self.operate(path, Operator::Multiply, times, gain);
                    total = self.sum(path, total, 1, product);
                }
                total
            }
            Change::Keeps { value, by_way } => {
                let mask = self.union(path, skip, |way| by_way[way]);
                let later_turns = self.operate(path, Operator::TrailingZeros, mask, NONE);
                let last = self.sum(path, Linear::constant(bits.offset - 1), -1, later_turns);
                let (offset, first) =
                    (Linear::constant(value.offset), self.in_terms_of(path, &skip.before, value));
                let doubling = self.sum(path, first, -1, offset);
                let doubled = self.operate(path, Operator::ShiftLeft, doubling, last);
                let kept = self.sum(path, doubled, 1, offset);
                // A loop with one way may skip more turns than a mask has bits.
                let writes = if by_way.contains(&false) {
                    self.operate(path, Operator::CountOnes, mask, NONE)
                } else {
                    skip.turns
                };
                let is_strict = self.state.rules().condition == Condition::Negative;
                let tested = self.sum(path, writes, -1, Linear::constant(is_strict.into()));
                self.select(path, tested, before, kept)
            }
        })
    }

    /// The mask of the turns that go any of the `chosen` ways.
    fn union(&mut self, path: &Path, skip: &Skip, chosen: impl Fn(usize) -> bool) -> Linear {
        let masks = skip.masks.iter().enumerate().filter(|mask| chosen(mask.0));
        masks.fold(NONE, |union, (_, &mask)| self.operate(path, Operator::Or, union, mask))
    }

    /// A sum of a loop's cells, with `values` for them.
    fn in_terms_of(&mut self, path: &Path, values: &[Linear], sum: &Linear) -> Linear {
        sum.terms().iter().fold(Linear::constant(sum.offset), |total, &(atom, factor)| {
            self.sum(path, total, factor, values[atom.0 as usize])
        })
    }
}
