//! The instructions that a summary can cover. None can fault or stop the run.

use expanse_image::machine::Jump;

use crate::instruction::Action;
use crate::jit::compile::fetch::{constant_at, is_compilable, may_access};
use crate::state::State;
use crate::{Address, Instruction};

/// An instruction on plain cells at fixed addresses, with a fixed target.
#[derive(Clone, Copy)]
pub(crate) struct Operation {
    pub(super) source: Address,
    pub(super) destination: Address,
    /// For a multiplex, its selector and the constant that that holds: the bits that are kept.
    pub(super) selector: Option<(Address, u64)>,
    /// Where it goes if its result takes the branch, and if not.
    pub(super) ways: [Address; 2],
}

impl Operation {
    pub(crate) fn of(state: &State, instruction: &Instruction) -> Option<Self> {
        let (source, destination) =
            (instruction.source.direct()?, instruction.destination.direct()?);
        let target = instruction.target.direct().filter(|_| is_compilable(state, instruction))?;
        let selector = match instruction.action {
            Action::Arithmetic => None,
            Action::Multiplex { selector } if may_access(state, selector, false) => {
                Some((selector, constant_at(state, selector)?))
            }
            _ => return None,
        };
        let ways = match instruction.jump() {
            Jump::Never => [instruction.next(); 2],
            Jump::Always => [target; 2],
            _ => [target, instruction.next()],
        };
        Some(Self { source, destination, selector, ways })
    }

    pub(super) fn is_branch(&self) -> bool {
        self.ways[0] != self.ways[1]
    }
}
