//! Small types, so that an index, a word and a count of steps cannot be taken for each other.

use std::ops::{Add, AddAssign, Mul};

use cranelift_codegen::entity::entity_impl;

use crate::Address;

/// An SSA value: a word that is known only at run time.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ValueId(u32);
entity_impl!(ValueId, "v");

impl ValueId {
    pub(super) const FIRST: Self = Self(0);
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BlockId(u32);
entity_impl!(BlockId, "block");

#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct ExitId(u32);
entity_impl!(ExitId, "exit");

/// A region, by the order in which it was sent to the compiler.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct RegionId(pub(crate) u32);

/// What a cell holds, as an unsigned number with no bits above the word size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Word(pub(crate) u64);

/// A number of the guest's steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Steps(pub(crate) u64);

impl Steps {
    pub(crate) const ONE: Self = Self(1);
}

impl Add for Steps {
    type Output = Self;

    fn add(self, more: Self) -> Self {
        Self(self.0 + more.0)
    }
}

impl AddAssign for Steps {
    fn add_assign(&mut self, more: Self) {
        self.0 += more.0;
    }
}

impl Mul<u64> for Steps {
    type Output = Self;

    fn mul(self, times: u64) -> Self {
        Self(self.0 * times)
    }
}

/// An instruction, and the value of a guest interpreter's cursor that this copy of it is for, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub(crate) pc: Address,
    pub(crate) op: Option<u64>,
}
