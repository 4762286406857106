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

pub(super) use self::iteration::LoopPath;
pub(super) use self::summary::{Change, CountedLoop};
