//! How others watch the interpreter's loop.

use crate::Address;

/// Watches the loop, which is compiled once for each observer. What it does not override costs nothing.
pub(crate) trait Observer {
    /// Whether it runs enough to be worth a loop for each kind of machine, unrolled eight times.
    const IS_SPECIALISED: bool = true;
    /// Whether it overrides no method, so that the loop need not call any.
    const IS_BLIND: bool = false;

    /// Whether the loop may write `cell`, which has these `marks`, or must leave that step to
    /// [`State::step`](crate::state::State::step).
    fn may_write(&mut self, _marks: &mut u8, _cell: Address) -> bool {
        true
    }

    fn stepped(&mut self, _pc: Address) {}

    /// Whether to stop, having arrived at `pc`. `cell` gives the word in a plain cell.
    fn stops_at(
        &self,
        _marks: &[u8],
        _pc: Address,
        _cell: impl Fn(Address) -> Option<u64>,
    ) -> bool {
        false
    }

    /// Neither this nor the next hears of a branch whose target is the next instruction.
    fn not_taken(&mut self, _pc: Address) {}

    /// The jump `is_indirect` if its word says so, whether that is rewritten or not.
    fn stops_after_jump(
        &mut self,
        _marks: &[u8],
        _from: Address,
        _to: Address,
        _is_indirect: bool,
    ) -> bool {
        false
    }
}

pub(crate) struct Unobserved;

impl Observer for Unobserved {
    const IS_BLIND: bool = true;
}
