//! Loops that count, and whose turns can be summed in closed form.
//!
//! Subleq multiplies, shifts and masks by doubling a word and looking at its sign, a turn for each
//! bit. Turn `i` sees bit `i` from the top, so one bitwise formula says which way every turn goes.
//!
//! `shape` finds such a loop and `summary` proves what a turn does. `simplify` then skips all the
//! turns but the last, which it runs as usual. Unlike the graph, a summary must be right.

mod shape;
mod summary;
mod turn;

pub(super) use self::summary::{Change, CountedLoop, Way};
