//! The interpreter: a tight loop for ordinary steps, and [`State::step`] for the others.

mod observer;
mod tight_loop;

pub(crate) use self::observer::{Observer, Unobserved};
use self::tight_loop::Pause;
use crate::Address;
use crate::io::Io;
use crate::state::{State, Stop};

/// How a stretch of steps ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// With a jump after which the observer asked to stop.
    AfterJump,
    /// With a write to this cell by [`State::step`], which the observer could not refuse.
    AfterWrite(Address),
    Other,
}

/// Takes at least one step, and goes on while steps are ordinary and the count is below `until`.
#[inline]
pub(crate) fn run_stretch(
    state: &mut State,
    io: &mut Io,
    observer: &mut impl Observer,
    until: u64,
) -> Result<Ending, Stop> {
    Ok(match tight_loop::run(state, io.buffers, until, observer) {
        Pause::Done => Ending::Other,
        Pause::AfterJump => Ending::AfterJump,
        Pause::BeforeUnusualStep => {
            let pc = state.pc;
            let written = state.step(io)?;
            observer.stepped(pc);
            if let Some(cell) = written {
                observer.may_write(state.memory.marks_at(cell), cell);
            }
            written.map_or(Ending::Other, Ending::AfterWrite)
        }
    })
}
