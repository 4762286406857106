//! What native code and the dispatcher share. Native code finds fields by their offsets.

use super::simplify::MOST_SAVED_ATOMS;

/// A power of two, so that a pc's slot is its low bits.
pub(super) const LINK_SLOTS: usize = 1 << 14;

#[repr(C)]
pub(super) struct Frame {
    /// The addresses of the I/O buffers and of the table of links.
    pub(super) buffers: usize,
    pub(super) links: usize,
    pub(super) links_taken: u64,
    /// The region that returned, and by which exit.
    pub(super) region: u32,
    pub(super) exit: u32,
    pub(super) fuel: i64,
    /// Where a link that found no region was going.
    pub(super) pc: u64,
    pub(super) saved: [u64; MOST_SAVED_ATOMS],
}

/// A slot of the table by which regions jump straight to each other.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Link {
    pub(super) pc: u64,
    pub(super) code: usize,
    /// Which of the region's entries is at `pc`.
    pub(super) entry: u64,
}

impl Link {
    pub(super) fn slot(pc: u64) -> usize {
        pc as usize % LINK_SLOTS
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
