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
    pub(super) clears: bool,
    /// None for the machine's arithmetic.
    pub(super) copy: Option<BitCopy>,
    /// Where it goes if its result takes the branch, and if not.
    pub(super) ways: [Address; 2],
}

/// A multiplex or a move.
#[derive(Clone, Copy)]
pub(super) struct BitCopy {
    /// The bits of the destination that stay, and the constant cell that says so, if one does.
    pub(super) kept: u64,
    pub(super) selector: Option<Address>,
    /// How far right the source is shifted.
    pub(super) shift: u8,
}

impl Operation {
    pub(crate) fn of(state: &State, instruction: &Instruction) -> Option<Self> {
        let (source, destination) =
            (instruction.source.direct()?, instruction.destination.direct()?);
        let target = instruction.target.direct().filter(|_| is_compilable(state, instruction))?;
        let copy = match instruction.action {
            Action::Arithmetic => None,
            Action::Multiplex { selector } if may_access(state, selector, false) => Some(BitCopy {
                kept: constant_at(state, selector)?,
                selector: Some(selector),
                shift: 0,
            }),
            Action::Move { shift } => Some(BitCopy { kept: 0, selector: None, shift }),
            _ => return None,
        };
        let ways = match instruction.jump() {
            Jump::Never => [instruction.next(); 2],
            Jump::Always => [target; 2],
            _ => [target, instruction.next()],
        };
        Some(Self { source, destination, clears: instruction.clears, copy, ways })
    }

    pub(super) fn is_branch(&self) -> bool {
        self.ways[0] != self.ways[1]
    }
}
