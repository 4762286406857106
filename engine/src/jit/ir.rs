//! A simplified region: all that `emit` needs, so that it can run on another thread.
//!
//! Blocks form trees. Only the root of a tree has more than one way in, and memory is exact
//! there. A block comes after its parent, and sees its parent's atoms.

use expanse_image::WordSize;

use super::linear::{Atom, Linear};
use super::region::Site;
use super::tally::{Tally, TrailId};
use crate::machines::rules::Condition;
use crate::marks::WRITTEN;

pub(super) type BlockId = usize;
pub(super) type ExitId = usize;

pub(super) struct Program {
    pub(super) word_size: WordSize,
    pub(super) condition: Condition,
    /// How many bytes below the cells their marks start.
    pub(super) marks_offset: usize,
    pub(super) blocks: Vec<Block>,
    /// The addresses at which the region can be entered, and the block for each.
    pub(super) entries: Vec<(u64, BlockId)>,
    pub(super) exits: Vec<Exit>,
    pub(super) atoms: usize,
    /// Cells whose values are built in. The compiler sorts them and drops the repeats.
    pub(super) frozen: Vec<(u64, u64)>,
    /// Cells that must be marked private.
    pub(super) private: Vec<u64>,
    /// No more steps than this pass between two checks of the fuel.
    pub(super) longest_unchecked: u64,
    /// How many instructions it was made from.
    pub(super) size: u64,
    /// Its counts of steps by address, if those are wanted.
    pub(super) tally: Option<Tally>,
}

impl Program {
    /// The frozen cells that have since been marked as written.
    pub(super) fn written_though_frozen(&self, marks: &[u8]) -> impl Iterator<Item = u64> {
        self.frozen
            .iter()
            .map(|&(cell, _)| cell)
            .filter(|&cell| marks[cell as usize] & WRITTEN != 0)
    }

    /// What the time to compile it grows with.
    pub(super) fn ops(&self) -> usize {
        let saves: usize = self.exits.iter().map(|exit| exit.saved.len()).sum();
        saves + self.blocks.iter().map(|block| block.ops.len() + 1).sum::<usize>()
    }
}

#[derive(Debug, Default)]
pub(super) struct Block {
    pub(super) parameters: Vec<Atom>,
    /// For the root of a tree, what some cells are known to hold.
    pub(super) known: Vec<(u64, Linear)>,
    pub(super) ops: Vec<Op>,
    pub(super) end: Option<End>,
}

#[derive(Debug)]
pub(super) enum Op {
    Load {
        to: Atom,
        place: Place,
    },
    Store {
        place: Place,
        value: Linear,
    },
    Define {
        to: Atom,
        value: Expression,
    },
    /// Leaves the region unless the check passes.
    Guard {
        check: Check,
        exit: ExitId,
    },
    Input {
        to: Atom,
    },
    Output {
        value: Linear,
    },
    /// Counts steps whose number depends on the data.
    Spend(Steps),
    /// Counts a trip in the tally.
    Count(TrailId),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    Cell(u64),
    /// An address that a guard has shown not to be a private cell.
    Pointer(Linear),
    /// An address that may be a private cell.
    WildPointer(Linear),
}

#[derive(Debug)]
pub(super) enum Expression {
    Sum(Linear),
    /// One of two values, by whether `tested` would take a branch.
    Select {
        tested: Linear,
        taken: Linear,
        not_taken: Linear,
    },
    Operation {
        operator: Operator,
        left: Linear,
        right: Linear,
    },
}

/// On words as unsigned numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    And,
    Or,
    Xor,
    /// A shift by the word's whole width or more gives any value, unless it shifts zero.
    ShiftLeft,
    ShiftRight,
    Multiply,
    /// By a constant that is not zero.
    Divide,
    Minimum,
    /// This and the next ignore their right side.
    CountOnes,
    /// Gives any value for zero.
    TrailingZeros,
}

impl Operator {
    pub(super) fn apply(self, left: u64, right: u64, size: WordSize) -> u64 {
        size.mask()
            & match self {
                Self::And => left & right,
                Self::Or => left | right,
                Self::Xor => left ^ right,
                Self::ShiftLeft => left.wrapping_shl(right as u32),
                Self::ShiftRight => left.wrapping_shr(right as u32),
                Self::Multiply => left.wrapping_mul(right),
                Self::Divide => left / right,
                Self::Minimum => left.min(right),
                Self::CountOnes => left.count_ones().into(),
                Self::TrailingZeros => left.trailing_zeros().into(),
            }
    }
}

#[derive(Debug)]
pub(super) enum Steps {
    Fixed(u64),
    Times {
        count: Linear,
        each: u64,
    },
    /// Those of the arm that is taken, or those of the other.
    Select {
        tested: Linear,
        arms: Box<[Steps; 2]>,
    },
}

#[derive(Debug)]
pub(super) enum Check {
    Branch {
        tested: Linear,
        taken: bool,
    },
    Equals {
        value: Linear,
        expected: u64,
    },
    Outside {
        value: Linear,
        range: std::ops::Range<u64>,
    },
    /// The address is a plain cell with none of these marks.
    Address {
        address: Linear,
        forbidden: u8,
    },
    FuelLeft,
    InputWaiting,
    RoomForOutput,
}

#[derive(Debug)]
pub(super) enum End {
    /// To the root of a tree, counting `steps`.
    Jump {
        to: BlockId,
        arguments: Vec<Linear>,
        steps: u64,
    },
    Branch {
        tested: Linear,
        taken: BlockId,
        not_taken: BlockId,
    },
    /// The cases are likeliest first.
    Switch {
        value: Linear,
        cases: Vec<(u64, BlockId)>,
        default: BlockId,
    },
    /// To the region at `pc`, counting `steps`; or, if there is none, out by `exit`.
    Link {
        pc: Linear,
        steps: u64,
        exit: ExitId,
    },
    Exit(ExitId),
}

impl End {
    /// The blocks that go on from here in the same tree.
    pub(super) fn children(&self) -> Vec<BlockId> {
        match self {
            Self::Branch { taken, not_taken, .. } => vec![*taken, *not_taken],
            Self::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// How to make the state exact when native code leaves. A table is far cheaper to compile than
/// code that is hardly ever run.
#[derive(Debug)]
pub(super) struct Exit {
    /// Where the guest goes on. A link works that out at run time.
    pub(super) pc: Option<u64>,
    /// Steps taken since the fuel was last brought up to date.
    pub(super) steps: u64,
    pub(super) reason: Reason,
    /// The trip to count in the tally.
    pub(super) trail: TrailId,
    /// The atoms that native code saves on its way out, in order.
    pub(super) saved: Vec<Atom>,
    /// Stores that were put off.
    pub(super) stores: Vec<(u64, Linear)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The instruction at `from` went a way that it had not been seen to go.
    NewEdge {
        from: u64,
    },
    /// The instruction at `from` went to an address with no region at hand.
    NoLink {
        from: u64,
    },
    /// A pointer landed on a marked cell, perhaps a private one.
    Pointer(Site),
    /// A store through one pointer changed what another was about to read.
    Overlap(Site),
    /// An interpreter's cursor went where it had not been seen to go.
    NewCursor,
    /// A rewritten C that had always been the next instruction was not.
    NewTarget,
    /// A cell that was expected to be zero was not.
    NotZero {
        cell: u64,
    },
    OutOfFuel,
    /// Only the interpreter can take this step.
    Interpret,
}
