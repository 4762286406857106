//! What native code and the dispatcher share. Native code finds fields by their offsets.

use crate::jit::ir::{ExitId, MOST_SAVED_VALUES, RegionId};

/// A power of two.
pub(crate) const LINK_SLOTS: usize = 1 << 14;

#[repr(C)]
pub(crate) struct Frame {
    /// The addresses of the I/O buffers and of the table of links.
    pub(crate) buffers: usize,
    pub(crate) links: usize,
    pub(crate) links_taken: u64,
    /// The region that returned, and by which exit.
    pub(crate) region: RegionId,
    pub(crate) exit: ExitId,
    pub(crate) fuel: i64,
    /// Where a link that found no region was going.
    pub(crate) pc: u64,
    pub(crate) saved: [u64; MOST_SAVED_VALUES],
}

/// A slot of the table by which regions jump straight to each other.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Link {
    pub(crate) pc: u64,
    pub(crate) code: usize,
    /// Which of the region's entries is at `pc`.
    pub(crate) entry: u64,
}

impl Link {
    /// `pc` is a word. Its high bits are folded in, since a byte address has zeros for its lowest.
    pub(super) fn slot(pc: u64) -> usize {
        pc.wrapping_add(pc >> LINK_SLOTS.ilog2()) as usize % LINK_SLOTS
    }

    /// Its pc belongs in another slot, so no lookup matches it.
    pub(super) fn empty(slot: usize) -> Self {
        Self { pc: slot as u64 ^ 1, code: 0, entry: 0 }
    }
}

/// The one function of ours with the C convention: it calls a region, and returns when any leaves.
pub(super) type Trampoline = unsafe extern "C" fn(
    cells: *mut u8,
    fuel: i64,
    reach: u64,
    frame: *mut Frame,
    entry: u64,
    code: usize,
);
