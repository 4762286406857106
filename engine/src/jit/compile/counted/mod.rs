//! Counted loops, whose iterations can be summed in closed form.
//!
//! Subleq multiplies, shifts and masks by doubling a word and testing its sign, once for each bit.
//! Iteration `i` sees bit `i` from the top, so one bitwise formula says which path each one takes.
//!
//! `shape` finds such a loop, `iteration` runs its body symbolically, and `summary` proves what that
//! does to each cell. `simplify` then skips all the iterations but the last, which it runs as usual.
//! Unlike the graph, a summary is not checked again, so it must be right.

mod iteration;
mod shape;
mod summary;
mod unroll;

pub(super) use self::iteration::LoopPath;
pub(super) use self::summary::{Change, CountedLoop};
use crate::jit::profile::Profile;
use crate::state::State;
use crate::{Address, Instruction};

/// A loop that usually ends sooner is quicker to run than to sum.
const FEWEST_ITERATIONS: u16 = 4;

/// What a whole loop can be replaced with.
pub(super) enum Loop {
    Counted(CountedLoop),
    Unrolled { trace: Vec<Instruction>, exit: Address },
}

pub(super) fn find(state: &State, profile: &Profile, top: Address) -> Option<Loop> {
    let shape = profile.is_jumped_to(top).then(|| shape::find(state, top))??;
    let (test, exit) = (shape.test, shape.exit);
    let falls_out = exit == test.next_instruction();
    let iterations = if falls_out { profile.taken(test) } else { profile.not_taken(test) };
    if iterations / FEWEST_ITERATIONS <= profile.edge(test, exit) && iterations < u16::MAX {
        return Some(Loop::Unrolled { trace: unroll::unrolled(&shape, profile)?, exit });
    }
    let (counted, not_zero) = (CountedLoop::of(state, shape)?, profile.not_zero_at(top));
    let zeros_hold =
        not_zero.is_none_or(|cells| counted.zeros().all(|cell| !cells.contains(&cell)));
    zeros_hold.then_some(Loop::Counted(counted))
}
