//! Recognises a loop with one way out, whose other branches all rejoin.

use crate::jit::region::{Instruction, diamond};
use crate::state::State;

const MOST_PIECES: usize = 48;
const MOST_ARMS: usize = 12;
/// The most instructions from the test back to the top.
const LONGEST_RETURN: usize = 3;

/// One instruction, or a diamond from there to `join`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) pc: u64,
    pub(crate) join: Option<u64>,
}

pub(super) struct Shape {
    /// From the top of the loop up to its test.
    pub(super) pieces: Vec<Piece>,
    /// The branch that ends the loop.
    pub(super) test: u64,
    /// Where it goes then.
    pub(super) exit: u64,
    /// All that the loop can run. Each is arithmetic with fixed operands.
    pub(super) instructions: Vec<Instruction>,
}

pub(super) fn find(state: &State, top: u64) -> Option<Shape> {
    let (mut pieces, mut instructions, mut pc) = (Vec::new(), Vec::new(), top);
    while pieces.len() < MOST_PIECES {
        let instruction = Instruction::at(state, pc)?;
        instructions.push(instruction);
        let (next, join) = match diamond::successors(state, &instruction)?[..] {
            [next] => (next, None),
            [one, other] => {
                for (back, exit) in [(one, other), (other, one)] {
                    if let Some(way) = way_back(state, back, top) {
                        instructions.extend(way);
                        return Some(Shape { pieces, test: pc, exit, instructions });
                    }
                }
                let diamond = diamond::find(state, instruction, MOST_ARMS, None)?;
                instructions.extend(diamond.arms.into_iter().flatten());
                (diamond.join, Some(diamond.join))
            }
            _ => return None,
        };
        pieces.push(Piece { pc, join });
        pc = Some(next).filter(|&next| next != top)?;
    }
    None
}

fn way_back(state: &State, mut pc: u64, top: u64) -> Option<Vec<Instruction>> {
    let mut way = Vec::new();
    while pc != top {
        let instruction = Instruction::at(state, pc).filter(|_| way.len() < LONGEST_RETURN)?;
        let [next] = diamond::successors(state, &instruction)?[..] else { return None };
        way.push(instruction);
        pc = next;
    }
    Some(way)
}
