//! Follows the likeliest path for a while, to see whether it walks down the bits of a word: by
//! doubling the word, or by comparing or masking it with one power of two after another.

use expanse_image::machine::Condition;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::operation::Operation;
use crate::jit::compile::fetch::{constant_at, instruction_at, may_access};
use crate::jit::profile::Profile;
use crate::state::State;
use crate::{Address, Instruction};

const LONGEST_SCAN: usize = 256;
/// The most instructions, and the most branches, from one sign of a walk to the next.
const LONGEST_GAP: usize = 64;
const MOST_BRANCHES_IN_A_GAP: u32 = 8;
/// A walk shows its first sign within this many blocks.
const BLOCKS_BEFORE_A_SIGN: usize = 4;
/// A walk of fewer bits is not worth a search, and after this many the rest is taken on trust.
const FEWEST_BITS: u32 = 4;
const ENOUGH_BITS: u32 = 7;
const FEWEST_TESTS: u32 = 4;
/// How many cells at either end of a table of powers may be too small to tell.
const TABLE_SLACK: u64 = 4;
const FEWEST_CLEARS: u32 = 3;

#[derive(PartialEq, Eq)]
pub(super) struct Scan {
    pub(super) start: Address,
    /// Where it last jumps before it first branches, if it does.
    pub(super) jumps_to: Option<Address>,
    /// The cells that are likely to start as zero: those that are cleared again and again, and
    /// those that are often compared with, are zero now, and are not left changed.
    pub(super) scratch: SmallVec<[Address; 4]>,
    /// The cells that were wrongly taken to start as zero.
    pub(super) not_zero: FxHashSet<Address>,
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

    fn count(&self, cell: Address) -> u32 {
        self.0.iter().find(|entry| entry.0 == cell).map_or(0, |entry| entry.1)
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
    /// How many powers were masks, or came from a table.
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

/// The address of a power of two, if only the source of `instruction` is indirect, and it points
/// into or just past a table of those.
fn table_entry(state: &State, instruction: &Instruction) -> Option<u64> {
    instruction.destination.direct().and(instruction.target.direct())?;
    let pointee = instruction.source.pointer().and_then(|_| state.resolve(instruction.source))?;
    let size = state.memory.word_size();
    let power = |cell: u64| {
        let word = may_access(state, Address(cell), false)
            .then(|| constant_at(state, Address(cell)))??;
        nearest_power(size.signed(word).unsigned_abs())
    };
    let starts_pair =
        |&cell: &u64| power(cell).zip(power(cell + 1)).is_some_and(|(a, b)| a.abs_diff(b) == 1);
    let cell = (pointee.0.saturating_sub(TABLE_SLACK)..=pointee.0.checked_add(TABLE_SLACK)?)
        .find(starts_pair)?;
    Some(state.rules().addressing.address(cell, size))
}

/// What the likeliest path from some address does.
#[derive(Default)]
struct Survey {
    walk: Walk,
    jumps_to: Option<Address>,
    tests: Tally,
    clears: Tally,
    /// What its branches subtract, and what is written other than by a clear.
    comparands: Tally,
    destinations: Tally,
    /// What it uses before writing, which would be pointless if that were zero.
    inputs: Tally,
    /// The targets of its backward jumps.
    loops: Tally,
    /// The blocks on it from which there is no more of a walk to see.
    later_blocks: SmallVec<[Address; 32]>,
}

impl Survey {
    fn new(state: &State, profile: &Profile, mut pc: Address) -> Self {
        let (mut survey, mut gap, mut branches) = (Self::default(), 0, 0);
        for _ in 0..LONGEST_SCAN {
            let Some(instruction) = instruction_at(state, pc) else { return survey };
            let entry = table_entry(state, &instruction);
            let instruction =
                entry.map_or(instruction, |word| instruction.dereferenced(|_| Some(word)));
            let Some(operation) = Operation::of(state, &instruction) else { return survey };
            gap += 1;
            if entry.is_some() {
                survey.walk.masks += 1;
                (gap, branches) = (0, 0);
            }
            if instruction.clears {
                survey.clears.add(operation.destination);
            } else {
                let is_written =
                    |cell| survey.clears.count(cell) + survey.destinations.count(cell) > 0;
                if !operation.is_branch() && !is_written(operation.source) {
                    survey.inputs.add(operation.source);
                }
                survey.destinations.add(operation.destination);
                if survey.walk.note(state, &operation) {
                    (gap, branches) = (0, 0);
                }
            }
            let likelier = |to: &Address| profile.edge(pc, *to);
            let next = std::cmp::max_by_key(operation.ways[0], operation.ways[1], likelier);
            if operation.is_branch() {
                survey.tests.add(operation.destination);
                survey.comparands.add(operation.source);
                branches += 1;
            }
            if survey.tests.0.is_empty() && next != instruction.next() {
                survey.jumps_to = Some(next);
            }
            if next <= pc {
                survey.loops.add(next);
            }
            if operation.ways != [instruction.next(); 2] {
                survey.later_blocks.push(next);
            }
            pc = next;
            if gap == LONGEST_GAP || branches == MOST_BRANCHES_IN_A_GAP {
                let clear_of_the_end =
                    survey.later_blocks.len().saturating_sub(BLOCKS_BEFORE_A_SIGN);
                survey.later_blocks.truncate(clear_of_the_end);
                return survey;
            }
            if survey.walk.bits() >= ENOUGH_BITS && !survey.tests.at_least(FEWEST_TESTS).is_empty()
            {
                break;
            }
        }
        survey.later_blocks.clear();
        survey
    }

    fn likely_zeros(&self, state: &State) -> SmallVec<[Address; 4]> {
        let is_zero_register = |&cell: &Address| {
            let is_changed = self.destinations.count(cell) > self.clears.count(cell);
            state.memory.get(cell) == 0 && constant_at(state, cell).is_none() && !is_changed
        };
        let mut zeros = self.clears.at_least(FEWEST_CLEARS);
        zeros.retain(|cell| self.inputs.count(*cell) == 0);
        zeros.extend(self.comparands.at_least(FEWEST_TESTS).into_iter().filter(is_zero_register));
        zeros
    }
}

/// Adds to `barren` the blocks that this shows need no scan of their own.
pub(super) fn scan(
    state: &State,
    profile: &Profile,
    start: Address,
    is_taken: impl Fn(Address) -> bool,
    barren: &mut FxHashSet<Address>,
) -> Option<Scan> {
    // Only a test of the sign tells one bit from the rest.
    matches!(state.rules().condition, Condition::AtMostZero | Condition::Negative).then_some(())?;
    let survey = Survey::new(state, profile, start);
    if survey.walk.bits() < FEWEST_BITS {
        barren.extend(survey.later_blocks);
        return None;
    }
    let not_zero = profile.not_zero_at(start).cloned().unwrap_or_default();
    let mut scratch = survey.likely_zeros(state);
    scratch.retain(|cell| !not_zero.contains(cell));
    let is_promising = !survey.tests.at_least(FEWEST_TESTS).is_empty()
        && !survey.loops.at_least(2).into_iter().any(is_taken);
    is_promising.then_some(Scan { start, jumps_to: survey.jumps_to, scratch, not_zero })
}
