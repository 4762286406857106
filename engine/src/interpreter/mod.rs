//! The interpreter: a tight loop for ordinary steps, and [`State::step`] for the others.

mod observer;
mod shape;
mod tight_loop;

pub(crate) use self::observer::{Observer, Unobserved};
use self::tight_loop::Pause;
use crate::io::Io;
use crate::state::{Branched, State, Stop};

/// How a stretch of steps ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// With a jump after which the observer asked to stop.
    AfterJump,
    /// With a call of [`State::step`], whose writes the observer could not refuse.
    AfterUnusualStep,
    Other,
}

/// Takes at least one step, and goes on while steps are ordinary and the count is below `until`.
#[inline]
pub(crate) fn run_stretch<O: Observer>(
    state: &mut State,
    io: &mut Io,
    observer: &mut O,
    until: u64,
) -> Result<Ending, Stop> {
    Ok(match tight_loop::run(state, io.buffers, until, observer) {
        Pause::Done => Ending::Other,
        Pause::AfterJump => Ending::AfterJump,
        Pause::BeforeUnusualStep => {
            let pc = state.pc;
            let branch = state.step(io)?;
            observer.stepped(pc);
            match branch.filter(|_| !O::IS_BLIND && pc < state.fetch_end()) {
                Some(Branched::Taken { is_indirect }) => {
                    observer.stops_after_jump(state.memory.marks(), pc, state.pc, is_indirect);
                }
                Some(Branched::NotTaken) => observer.not_taken(pc),
                None => {}
            }
            for &cell in &state.written {
                observer.may_write(state.memory.marks_at(cell), cell);
            }
            Ending::AfterUnusualStep
        }
    })
}
