//! Skips all but the last iteration of a counted loop.
//!
//! A *mask* here is a word with a bit for each skipped iteration, the first iteration's at the top.

use cranelift_codegen::entity::EntityRef;

use super::{Flow, Path, Simplifier};
use crate::Address;
use crate::jit::compile::counted::{Change, CountedLoop, LoopPath};
use crate::jit::ir::{Op, Operator, Place, Site, StepFormula, Steps, Sum};

/// Fuel is checked only between skips, so they cannot be of any length.
const MOST_ITERATIONS: u64 = 1023;
const NONE: Sum = Sum::constant(0);
const ALL: Sum = Sum::constant(u64::MAX);

/// The iterations that are skipped.
struct Skip {
    /// What the loop's cells held before them.
    before: Vec<Sum>,
    iterations: Sum,
    /// For each path through the body, the mask of the iterations that take it.
    masks: Vec<Sum>,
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
        let mut skip = Skip { before, iterations: NONE, masks: Vec::new() };
        skip.iterations = self.iterations_to_skip(path, counted, &skip);
        let kept = self.operate(path, Operator::ShiftRight, ALL, skip.iterations);
        let window = self.not(path, kept);
        skip.masks = counted
            .paths
            .iter()
            .map(|body| self.path_mask(path, counted, &skip, body, window))
            .collect();

        self.spend_iterations(path, counted, &skip);
        for (index, (cell, change)) in counted.cells.iter().enumerate() {
            if let Some(value) = self.value_after(path, &skip, skip.before[index], change) {
                self.write(path, Place::Cell(*cell), value);
            }
        }
        // Scratch cells are stale until the end of this iteration, so nothing here may leave the region.
        let exits = self.ir.exits.len();
        for piece in &counted.pieces {
            let flow = match piece.join {
                Some(join) => self.if_convert(path, piece.pc, join, None, &[]),
                None => self.step(path, Site { pc: piece.pc, ..site }, None),
            };
            assert!(
                matches!(flow, Some(Flow::To(_))) && self.ir.exits.len() == exits,
                "a counted loop is only arithmetic"
            );
        }
        self.step(path, Site { pc: counted.test, ..site }, None)
    }

    fn value_at_top(
        &mut self,
        path: &mut Path,
        pc: Address,
        cell: Address,
        change: &Change,
    ) -> Sum {
        match change {
            Change::Scratch => NONE,
            Change::Zero => {
                self.expect(path, pc, cell, 0);
                NONE
            }
            _ => self.read_cell(path, cell),
        }
    }

    fn iterations_to_skip(&mut self, path: &mut Path, counted: &CountedLoop, skip: &Skip) -> Sum {
        let doubles = |change: &Change| {
            matches!(change, Change::Doubles | Change::Gains { doubles: true, .. })
        };
        let is_bitwise =
            counted.paths.len() > 1 || counted.cells.iter().any(|cell| doubles(&cell.1));
        let most = if is_bitwise {
            u64::from(self.size.bits()) - 1
        } else {
            MOST_ITERATIONS.min(self.size.mask() / 2)
        };
        path.most_spent +=
            counted.paths.iter().map(LoopPath::steps).max().unwrap_or_default() * most;

        let remaining = self.in_terms_of(path, &skip.before, &counted.remaining);
        let positive = self.select(path, remaining, NONE, remaining);
        let rounded_up = self.sum(path, positive, 1, Sum::constant(counted.stride - 1));
        let iterations =
            self.operate(path, Operator::Divide, rounded_up, Sum::constant(counted.stride));
        self.operate(path, Operator::Minimum, iterations, Sum::constant(most))
    }

    fn path_mask(
        &mut self,
        path: &Path,
        counted: &CountedLoop,
        skip: &Skip,
        body: &LoopPath,
        window: Sum,
    ) -> Sum {
        body.conditions.iter().fold(window, |mask, (tested, taken)| {
            let first = self.in_terms_of(path, &skip.before, tested);
            let doubles = tested
                .values()
                .any(|value| matches!(counted.cells[value.index()].1, Change::Doubles));
            let takes = if doubles {
                self.doubling_mask(path, first, tested.offset)
            } else {
                self.select(path, first, ALL, NONE)
            };
            let goes = if *taken { takes } else { self.not(path, takes) };
            self.operate(path, Operator::And, mask, goes)
        })
    }

    /// The iterations that take a branch on a doubling word plus `offset`, which is `first` at first.
    ///
    /// An even word is zero, most negative, or otherwise negative or positive, and that decides the
    /// branch for an offset of -1, 0 or 1. It follows from the bit that has reached the top, and
    /// from whether all below that are zero. Only on the first iteration can the word be odd.
    fn doubling_mask(&mut self, path: &Path, first: Sum, offset: u64) -> Sum {
        let (size, condition) = (self.size, self.state.rules().condition);
        let top = 1 << (size.bits() - 1);
        let signs = self.sum(path, first, -1, Sum::constant(offset));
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
        let first_iteration = self.select(path, first, Sum::constant(top), NONE);
        let later_iterations = self.operate(path, Operator::And, mask, Sum::constant(top - 1));
        self.operate(path, Operator::Or, first_iteration, later_iterations)
    }

    fn spend_iterations(&mut self, path: &mut Path, counted: &CountedLoop, skip: &Skip) {
        let lengths: Vec<_> = counted.paths.iter().map(|body| body.steps().0).collect();
        let shortest = lengths.iter().copied().min().unwrap_or(0);
        let mut charges = vec![(skip.iterations, shortest)];
        for (number, &length) in lengths.iter().enumerate() {
            if length > shortest && !lengths[..number].contains(&length) {
                let mask = self.union(path, skip, |other| lengths[other] == length);
                charges
                    .push((self.operate(path, Operator::CountOnes, mask, NONE), length - shortest));
            }
        }
        for (count, each) in charges {
            match count.as_constant(self.size) {
                Some(count) => path.steps += Steps(each) * count,
                None => self.push(path, Op::Spend(StepFormula::Times { count, each: Steps(each) })),
            }
        }
    }

    /// What a cell that held `before` holds after the skipped iterations, if it needs writing.
    fn value_after(
        &mut self,
        path: &Path,
        skip: &Skip,
        before: Sum,
        change: &Change,
    ) -> Option<Sum> {
        let bits = Sum::constant(self.size.bits().into());
        Some(match change {
            Change::Scratch | Change::Unchanged => return None,
            Change::Zero => NONE,
            Change::Doubles => self.operate(path, Operator::ShiftLeft, before, skip.iterations),
            Change::Gains { doubles, by_path } => {
                let mut total = if *doubles {
                    self.operate(path, Operator::ShiftLeft, before, skip.iterations)
                } else {
                    before
                };
                let size = self.size;
                for (number, gain) in by_path.iter().enumerate() {
                    let is_alike = |other: usize| by_path[other].equals(gain, size);
                    if (0..number).any(is_alike) {
                        continue;
                    }
                    let mask = self.union(path, skip, is_alike);
                    let times = if *doubles {
                        // With no iterations this shifts by the whole word, but then the mask is empty.
                        let spare = self.sum(path, bits, -1, skip.iterations);
                        self.operate(path, Operator::ShiftRight, mask, spare)
                    } else if (0..by_path.len()).all(is_alike) {
                        skip.iterations
                    } else {
                        self.operate(path, Operator::CountOnes, mask, NONE)
                    };
                    let gain = self.in_terms_of(path, &skip.before, gain);
                    let product = self.operate(path, Operator::Multiply, times, gain);
                    total = self.sum(path, total, 1, product);
                }
                total
            }
            Change::Keeps { value, by_path } => {
                let mask = self.union(path, skip, |number| by_path[number]);
                let later_iterations = self.operate(path, Operator::TrailingZeros, mask, NONE);
                let last = self.sum(path, Sum::constant(bits.offset - 1), -1, later_iterations);
                let (offset, first) =
                    (Sum::constant(value.offset), self.in_terms_of(path, &skip.before, value));
                let doubling = self.sum(path, first, -1, offset);
                let doubled = self.operate(path, Operator::ShiftLeft, doubling, last);
                let kept = self.sum(path, doubled, 1, offset);
                // A loop with one path may skip more iterations than a mask has bits.
                let writes = if by_path.contains(&false) {
                    self.operate(path, Operator::CountOnes, mask, NONE)
                } else {
                    skip.iterations
                };
                let is_strict = !self.state.rules().condition.holds(0);
                let tested = self.sum(path, writes, -1, Sum::constant(is_strict.into()));
                self.select(path, tested, before, kept)
            }
        })
    }

    /// The mask of the iterations that take any of the `chosen` paths.
    fn union(&mut self, path: &Path, skip: &Skip, chosen: impl Fn(usize) -> bool) -> Sum {
        let masks = skip.masks.iter().enumerate().filter(|mask| chosen(mask.0));
        masks.fold(NONE, |union, (_, &mask)| self.operate(path, Operator::Or, union, mask))
    }

    /// A sum of a loop's cells, with `values` for them.
    fn in_terms_of(&mut self, path: &Path, values: &[Sum], sum: &Sum) -> Sum {
        sum.terms().iter().fold(Sum::constant(sum.offset), |total, &(value, factor)| {
            self.sum(path, total, factor, values[value.index()])
        })
    }
}
