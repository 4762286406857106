//! Recognises a loop with one exit, whose other branches all rejoin.

use crate::jit::compile::fetch::{instruction_at, successors};
use crate::jit::compile::if_conversion;
use crate::state::State;
use crate::{Address, Instruction};

const MOST_PIECES: usize = 48;
const MOST_ARMS: usize = 12;
/// The most instructions from the test back to the top.
const LONGEST_RETURN: usize = 3;

/// One instruction, or an if-converted branch from there to `join`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) pc: Address,
    pub(crate) join: Option<Address>,
}

pub(super) struct Shape {
    pub(super) top: Address,
    /// From the top of the loop up to its test.
    pub(super) pieces: Vec<Piece>,
    /// The branch that ends the loop.
    pub(super) test: Address,
    /// Where it goes then.
    pub(super) exit: Address,
    /// All that the loop can run. Each is speculable.
    pub(super) instructions: Vec<Instruction>,
}

pub(super) fn find(state: &State, top: Address) -> Option<Shape> {
    let (mut pieces, mut instructions, mut pc) = (Vec::new(), Vec::new(), top);
    while pieces.len() < MOST_PIECES {
        let instruction = instruction_at(state, pc)?;
        instructions.push(instruction);
        let (next, join) = match successors(state, &instruction)?[..] {
            [next] => (next, None),
            [one, other] => {
                for (back, exit) in [(one, other), (other, one)] {
                    if let Some(path) = path_back(state, back, top) {
                        instructions.extend(path);
                        return Some(Shape { top, pieces, test: pc, exit, instructions });
                    }
                }
                let converted = if_conversion::find(state, instruction, MOST_ARMS, None)?;
                instructions.extend(converted.arms.into_iter().flatten());
                (converted.join, Some(converted.join))
            }
            _ => return None,
        };
        pieces.push(Piece { pc, join });
        pc = Some(next).filter(|&next| next != top)?;
    }
    None
}

fn path_back(state: &State, mut pc: Address, top: Address) -> Option<Vec<Instruction>> {
    let mut path = Vec::new();
    while pc != top {
        let instruction = instruction_at(state, pc).filter(|_| path.len() < LONGEST_RETURN)?;
        let [next] = successors(state, &instruction)?[..] else { return None };
        path.push(instruction);
        pc = next;
    }
    Some(path)
}
