//! Unrolls a short loop that has always gone round the same few times.
//!
//! Compilers for machines narrower than the word follow each add with a loop that wraps it. Unrolled,
//! that is straight code, and its tests come down to one check of a range.

use super::shape::Shape;
use crate::Instruction;
use crate::jit::profile::Profile;

const LONGEST_BODY: usize = 8;
const MOST_TRIPS: u32 = 3;
/// A profile that starts or stops in the middle of the loop is out by a trip.
const RUNS_PER_ODD_TRIP: u32 = 64;

/// All that it runs, from its top to the test that ends it. This is only a guess, to be guarded.
pub(super) fn unrolled(shape: &Shape, profile: &Profile) -> Option<Vec<Instruction>> {
    let is_straight = shape.pieces.iter().all(|piece| piece.join.is_none());
    (is_straight && shape.instructions.len() <= LONGEST_BODY).then_some(())?;
    let runs = u32::from(profile.edge(shape.test, shape.exit));
    let rounds =
        u32::from(profile.taken(shape.test)) + u32::from(profile.not_taken(shape.test)) - runs;
    let trips =
        (rounds + runs / 2).checked_div(runs).filter(|trips| (1..=MOST_TRIPS).contains(trips))?;
    let is_steady =
        rounds.abs_diff(trips * runs) <= runs / RUNS_PER_ODD_TRIP && rounds < u16::MAX.into();
    let length = trips as usize * shape.instructions.len() + shape.pieces.len() + 1;
    is_steady.then(|| shape.instructions.iter().copied().cycle().take(length).collect())
}
