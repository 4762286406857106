//! The IR of a region: all that `emit` needs, so that it can run on another thread.
//!
//! It is in SSA form, and its blocks form trees (extended basic blocks). Only the root of a tree has
//! more than one predecessor, and guest memory is up to date there, but for the
//! journal. A block comes after its parent,
//! and sees the values of its ancestors. [`verify`] checks all this, and that each access is guarded.

mod counters;
#[cfg(test)]
mod display;
mod sum;
mod types;
mod verify;

use std::ops::Range;
use std::sync::Arc;

use cranelift_codegen::entity::PrimaryMap;
use expanse_image::WordSize;
use expanse_image::machine::{Addressing, Condition};
use smallvec::{SmallVec, smallvec};

pub(crate) use self::counters::{PrefixId, StepCounters};
pub(crate) use self::sum::{MOST_TERMS, Sum};
pub(crate) use self::types::{BlockId, ExitId, RegionId, Site, Steps, ValueId, Word};
pub(crate) use self::verify::verify;
use crate::Address;
use crate::marks::{FROZEN, HANDLER, PORT, PRIVATE, WATCHED};

/// The most stores that an exit makes, and the most values that it needs for them.
pub(crate) const MOST_SUNK_STORES: usize = 24;
pub(crate) const MOST_SAVED_VALUES: usize = MOST_SUNK_STORES * MOST_TERMS;

pub(crate) struct RegionIr {
    pub(crate) guest: Guest,
    pub(crate) blocks: PrimaryMap<BlockId, Block>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) exits: PrimaryMap<ExitId, Exit>,
    /// The cells that each entry of its journal stands for.
    pub(crate) journal: Vec<Vec<JournalledCell>>,
    /// Cells whose values are built in.
    pub(crate) frozen: Vec<Frozen>,
    /// Cells that may be in registers while a pointer is used.
    pub(crate) private: Vec<Address>,
    /// No more steps than this pass between two checks of the fuel.
    pub(crate) longest_unchecked: Steps,
    /// Its counts of steps by address, if those are wanted.
    pub(crate) counters: Option<StepCounters>,
}

impl RegionIr {
    /// What the time to compile it grows with.
    pub(crate) fn size(&self) -> u64 {
        let exits: usize = self.exits.values().map(|exit| 1 + exit.saved.len()).sum();
        let journal: usize = self.journal.iter().map(|cells| 2 + cells.len()).sum();
        let ops = |block: &Block| block.ops.iter().map(Op::size).sum::<usize>() + 1;
        (exits + journal + self.blocks.values().map(ops).sum::<usize>()) as u64
    }
}

/// What the code has to know of the machine and its memory.
#[derive(Clone, Copy)]
pub(crate) struct Guest {
    pub(crate) word_size: WordSize,
    pub(crate) condition: Condition,
    /// Pointers and jump targets are words, as the guest has them.
    pub(crate) addressing: Addressing,
    /// Whether some cells below the reach are marked as ports.
    pub(crate) has_special_cells: bool,
    /// The first address outside memory and its spare cell.
    pub(crate) memory_end: Address,
    /// How many bytes below the cells their marks start.
    pub(crate) marks_offset: usize,
}

/// An address at which the region can be entered.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) pc: Address,
    pub(crate) block: BlockId,
    /// Whether it is only a loop's header, offered as a way back in after the fuel ran out. The
    /// region was not planned around it, and does not take it over from another.
    pub(crate) is_spare: bool,
}

/// A cell that the code takes to be constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Frozen {
    pub(crate) cell: Address,
    pub(crate) word: Word,
}

/// A cell, and the value that it holds or is to get.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Binding {
    pub(crate) cell: Address,
    pub(crate) value: Sum,
}

/// A cell that gets `offset` plus or minus an entry of the journal, when the region is left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct JournalledCell {
    pub(crate) cell: Address,
    pub(crate) is_negated: bool,
    pub(crate) offset: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Block {
    pub(crate) parameters: Vec<ValueId>,
    /// For the root of a tree, what some cells are known to hold.
    pub(crate) known: Vec<Binding>,
    pub(crate) ops: Vec<Op>,
    pub(crate) end: Option<End>,
}

impl Block {
    /// The blocks that go on from this one in the same tree.
    pub(crate) fn children(&self) -> SmallVec<[BlockId; 2]> {
        match &self.end {
            Some(End::Branch { taken, not_taken, .. }) => smallvec![*taken, *not_taken],
            Some(End::Switch { cases, default, .. }) => {
                cases.iter().map(|case| case.block).chain([*default]).collect()
            }
            _ => SmallVec::new(),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Op {
    Load {
        to: ValueId,
        place: Place,
    },
    Store {
        place: Place,
        value: Sum,
    },
    /// Stands for the stores to all the cells of this entry.
    Journal {
        entry: usize,
        value: Sum,
    },
    Define {
        to: ValueId,
        value: Expression,
    },
    /// Leaves the region unless the check passes.
    Guard {
        check: Check,
        exit: ExitId,
    },
    Input {
        to: ValueId,
    },
    Output {
        value: Sum,
    },
    /// Takes from the fuel a number of steps that depends on the data.
    Spend(StepFormula),
    /// Counts a trip through the tree that ends here.
    Count(PrefixId),
}

impl Op {
    /// A long sum is several instructions, and keeps many values alive.
    fn size(&self) -> usize {
        match self {
            Self::Store { value, .. } | Self::Define { value: Expression::Sum(value), .. } => {
                value.terms().len().max(2) - 1
            }
            _ => 1,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    Cell(Address),
    /// An address that a guard has shown not to be a private cell.
    Pointer(Sum),
    /// An address that may alias a private cell.
    MayAlias(Sum),
}

impl Place {
    /// The marks that a guard must have ruled out before this place is read, or `written`.
    pub(crate) fn forbidden_marks(&self, written: bool) -> u8 {
        let private = if matches!(self, Self::Pointer(_)) { PRIVATE } else { 0 };
        PORT | private | if written { FROZEN | WATCHED | HANDLER } else { 0 }
    }
}

#[derive(Debug)]
pub(crate) enum Expression {
    Sum(Sum),
    /// One of two values, by whether `tested` would take a branch.
    Select {
        tested: Sum,
        taken: Sum,
        not_taken: Sum,
    },
    Operation {
        operator: Operator,
        left: Sum,
        right: Sum,
    },
    /// The table's length is a power of two, and the index wraps round it.
    Lookup {
        table: Arc<[u32]>,
        index: Sum,
    },
}

/// On words as unsigned numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    And,
    Or,
    Xor,
    /// A shift by the word's whole width or more gives any value, unless it shifts zero.
    ShiftLeft,
    ShiftRight,
    Multiply,
    /// A divisor of zero is taken as one.
    Divide,
    Minimum,
    /// This and the rest ignore their right side.
    CountOnes,
    /// Clears all but the highest bit that is set.
    HighestBit,
    /// Gives any value for zero.
    TrailingZeros,
}

impl Operator {
    pub(crate) fn apply(self, left: u64, right: u64, size: WordSize) -> u64 {
        size.mask()
            & match self {
                Self::And => left & right,
                Self::Or => left | right,
                Self::Xor => left ^ right,
                Self::ShiftLeft => left.wrapping_shl(right as u32),
                Self::ShiftRight => left.wrapping_shr(right as u32),
                Self::Multiply => left.wrapping_mul(right),
                Self::Divide => left / right.max(1),
                Self::Minimum => left.min(right),
                Self::CountOnes => left.count_ones().into(),
                Self::HighestBit => left.checked_ilog2().map_or(0, |at| 1 << at),
                Self::TrailingZeros => left.trailing_zeros().into(),
            }
    }
}

/// A number of steps that is known only at run time.
#[derive(Debug)]
pub(crate) enum StepFormula {
    Fixed(Steps),
    Times {
        count: Sum,
        each: Steps,
    },
    /// The first if `tested` would take a branch, else the second.
    Select {
        tested: Sum,
        arms: Box<[StepFormula; 2]>,
    },
}

#[derive(Debug)]
pub(crate) enum Check {
    Branch {
        tested: Sum,
        taken: bool,
    },
    Equals {
        value: Sum,
        expected: Word,
    },
    /// As unsigned numbers.
    AtMost {
        value: Sum,
        most: Word,
    },
    Outside {
        value: Sum,
        range: Range<Word>,
    },
    /// The address is a plain cell with none of these marks.
    Address {
        address: Sum,
        forbidden: u8,
    },
    FuelLeft,
    InputWaiting,
    RoomForOutput,
}

#[derive(Debug)]
pub(crate) enum End {
    /// To the root of a tree, taking `steps` from the fuel.
    Jump {
        to: BlockId,
        arguments: Vec<Sum>,
        steps: Steps,
    },
    Branch {
        tested: Sum,
        taken: BlockId,
        not_taken: BlockId,
    },
    /// The cases are likeliest first.
    Switch {
        value: Sum,
        cases: Vec<Case>,
        default: BlockId,
    },
    /// To the region at `pc`, taking `steps` from the fuel; or, if there is none, out by `exit`.
    Link {
        pc: Sum,
        steps: Steps,
        exit: ExitId,
    },
    Exit(ExitId),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub(crate) word: Word,
    pub(crate) block: BlockId,
}

/// How to rebuild the guest's exact state when native code leaves. A table is far cheaper to
/// compile than code that is hardly ever run.
#[derive(Debug)]
pub(crate) struct Exit {
    /// Where the guest goes on. A link works that out at run time.
    pub(crate) pc: Option<Address>,
    /// If there is one, it says where the guest goes on instead.
    pub(crate) fork: Option<Fork>,
    /// Steps taken since the fuel was last brought up to date.
    pub(crate) steps: Steps,
    pub(crate) reason: ExitReason,
    /// The trip to count, if steps are counted by address.
    pub(crate) prefix: PrefixId,
    /// The values that native code saves on its way out, in order.
    pub(crate) saved: Vec<ValueId>,
    /// Stores that were sunk into this exit.
    pub(crate) stores: Vec<Binding>,
}

impl Exit {
    pub(crate) fn set_stores(&mut self, stores: Vec<Binding>) {
        self.saved = stores.iter().flat_map(|store| store.value.values()).collect();
        self.saved.sort_unstable();
        self.saved.dedup();
        self.stores = stores;
    }
}

/// A branch that is still to be decided, by the result that it has left in `cell`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fork {
    pub(crate) cell: Address,
    pub(crate) taken: Address,
    pub(crate) not_taken: Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ExitReason {
    /// The instruction at `from` went a way that it had not been seen to go.
    NewEdge {
        from: Address,
    },
    /// The instruction at `from` went to an address that has no link.
    NoLink {
        from: Address,
    },
    /// A pointer landed on a marked cell, perhaps a private one.
    Pointer(Site),
    /// A store through one pointer changed what another was about to read.
    Overlap(Site),
    /// A guest interpreter's cursor went where it had not been seen to go.
    NewCursor,
    /// A rewritten target that had always been the next instruction was not.
    NewTarget,
    /// A cell that was expected to be zero was not.
    NotZero {
        cell: Address,
    },
    /// An operand of bit-serial code was not one that its closed form holds for.
    OutOfBounds,
    OutOfFuel,
    /// Only the interpreter can take this step.
    Interpret,
}
