//! Compiles the program of a guest that is itself an interpreter.
//!
//! Such a guest keeps coming back to one address, where it reads an *op* through one cell, its
//! *cursor* or virtual pc, and dispatches on it. With a copy of the guest's code for each value of the cursor,
//! the op is a constant and the dispatch folds away.
//!
//! `dispatch` finds the cursor, and the profile samples the values that it takes. `trace` finds the
//! code that each op uses, `rejoin` removes a needless branch from that, `layout` chooses which ops to compile and which calls to inline, and
//! `unroll` makes the copies. The result is an ordinary graph, so none of this has to be right for
//! the code to be exact.

mod dispatch;
mod layout;
mod rejoin;
mod trace;
mod unroll;

pub(super) use self::dispatch::find_dispatch;
pub(super) use self::unroll::unroll;
