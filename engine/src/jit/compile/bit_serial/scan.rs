//! Follows the likeliest path for a while, to see whether it walks down the bits of a word: by
//! doubling the word, or by comparing or masking it with one power of two after another.

use expanse_image::machine::Condition;
use smallvec::SmallVec;

use super::operation::Operation;
use crate::Address;
use crate::jit::compile::fetch::{constant_at, instruction_at};
use crate::jit::profile::Profile;
use crate::state::State;

const LONGEST_SCAN: usize = 256;
/// The most instructions, and the most branches, from one sign of a walk to the next.
const LONGEST_GAP: usize = 64;
const MOST_BRANCHES_IN_A_GAP: u32 = 8;
/// A walk of fewer bits is not worth a search, and after this many the rest is taken on trust.
const FEWEST_BITS: u32 = 4;
const ENOUGH_BITS: u32 = 7;
const FEWEST_TESTS: u32 = 4;
const FEWEST_CLEARS: u32 = 3;
const FEWEST_READS_OF_ZERO: u32 = 8;

#[derive(PartialEq, Eq)]
pub(super) struct Scan {
    pub(super) start: Address,
    /// Where it jumps before it first branches, if it does.
    pub(super) jumps_to: Option<Address>,
    /// The cells that are branched on again and again.
    pub(super) tested: SmallVec<[Address; 4]>,
    /// The cells that are likely to start as zero: those that are cleared again and again, and
    /// those that are zero now and are only ever read.
    pub(super) scratch: SmallVec<[Address; 4]>,
    /// Whether it only doubles, and does not compare with powers of two.
    pub(super) doubles: bool,
}

#[derive(Default)]
struct Tally(SmallVec<[(Address, u32); 16]>);

impl Tally {
    fn add(&mut self, cell: Address) {
        match self.0.iter_mut().find(|entry| entry.0 == cell) {
            Some(entry) => entry.1 += 1,
            None => self.0.push((cell, 1)),
        }
    }

    fn at_least(&self, times: u32) -> SmallVec<[Address; 4]> {
        let mut cells: SmallVec<_> =
            self.0.iter().filter(|entry| entry.1 >= times).map(|entry| entry.0).collect();
        cells.sort_unstable();
        cells
    }
}

/// The signs of a walk down some word's bits.
#[derive(Default)]
struct Walk {
    /// The exponent of the latest power of two, and how many in a row have been half the one before.
    power: Option<u32>,
    halvings: u32,
    doublings: Tally,
    masks: u32,
    /// The source and the destination of the latest instruction that was no clear.
    latest: Option<(Address, Address)>,
}

impl Walk {
    /// Says whether `operation` takes the walk any further.
    fn note(&mut self, state: &State, operation: &Operation) -> bool {
        let (Operation { source, destination, copy, .. }, before) = (*operation, self.bits());
        let is_undone = self.latest.replace((source, destination)) == Some((destination, source));
        if copy.map_or(source == destination || is_undone, |copy| copy.shift > 0) {
            self.doublings.add(destination);
        }
        let magnitude =
            constant_at(state, source).map(|it| state.memory.word_size().signed(it).unsigned_abs());
        if let Some(power) = magnitude.and_then(nearest_power) {
            self.halvings += u32::from(self.power.replace(power) == Some(power + 1));
        }
        self.masks += u32::from(copy.is_some_and(|copy| copy.kept.is_power_of_two()));
        self.bits() > before
    }

    fn bits(&self) -> u32 {
        self.doublings.0.iter().map(|entry| entry.1).fold(self.halvings.max(self.masks), u32::max)
    }
}

/// The exponent of the power of two that `magnitude` is within one of, unless that is too small to tell.
fn nearest_power(magnitude: u64) -> Option<u32> {
    let power = magnitude.checked_add(1)?.ilog2();
    (power >= 2 && magnitude.abs_diff(1 << power) <= 1).then_some(power)
}

pub(super) fn scan(
    state: &State,
    profile: &Profile,
    start: Address,
    is_taken: impl Fn(Address) -> bool,
) -> Option<Scan> {
    // Only a test of the sign tells one bit from the rest.
    matches!(state.rules().condition, Condition::AtMostZero | Condition::Negative).then_some(())?;
    let (mut tests, mut clears, mut loops) = <(Tally, Tally, Tally)>::default();
    let (mut pc, mut walk, mut jumps_to) = (start, Walk::default(), None);
    let (mut sources, mut destinations) = <(Tally, Tally)>::default();
    let (mut gap, mut branches) = (0, 0);
    for _ in 0..LONGEST_SCAN {
        let is_over =
            gap == LONGEST_GAP || branches == MOST_BRANCHES_IN_A_GAP || walk.bits() == ENOUGH_BITS;
        let Some(instruction) = instruction_at(state, pc).filter(|_| !is_over) else { break };
        let Some(operation) = Operation::of(state, &instruction) else { break };
        gap += 1;
        sources.add(operation.source);
        destinations.add(operation.destination);
        if instruction.clears {
            clears.add(instruction.destination.cell());
        } else if walk.note(state, &operation) {
            (gap, branches) = (0, 0);
        }
        if operation.is_branch() {
            tests.add(instruction.destination.cell());
            branches += 1;
        }
        let next = operation.ways.into_iter().max_by_key(|&to| profile.edge(pc, to))?;
        if tests.0.is_empty() && next != instruction.next() {
            jumps_to = jumps_to.or(Some(next));
        }
        if next <= pc {
            loops.add(next);
        }
        pc = next;
    }
    let (tested, mut scratch) = (tests.at_least(FEWEST_TESTS), clears.at_least(FEWEST_CLEARS));
    let written = destinations.at_least(1);
    let is_zero_register = |cell: &Address| {
        state.memory.get(*cell) == 0 && constant_at(state, *cell).is_none() && !written.contains(cell)
    };
    scratch.extend(sources.at_least(FEWEST_READS_OF_ZERO).into_iter().filter(is_zero_register));
    let not_zero = profile.not_zero_at(start);
    scratch.retain(|cell| not_zero.is_none_or(|cells| !cells.contains(cell)));
    // If something else is tested first, a later block is a better start.
    let starts_at_once = tests.0.first().is_some_and(|first| tested.contains(&first.0));
    let is_promising = walk.bits() >= FEWEST_BITS
        && starts_at_once
        && !loops.at_least(2).into_iter().any(is_taken);
    is_promising.then_some(Scan {
        start,
        jumps_to,
        tested,
        scratch,
        doubles: walk.halvings < FEWEST_BITS,
    })
}
