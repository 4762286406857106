//! Memory straight from the system. The engine's only code that differs by platform is here.

use std::io;
use std::ops::Range;

use memmap2::{MmapMut, MmapOptions};

pub(crate) const PAGE_BYTES: usize = 4096;
pub(crate) const HUGE_PAGE_BYTES: usize = 2 << 20;

/// Zero bytes that cost nothing until they are touched.
pub(crate) fn lazy_zeros(bytes: usize) -> io::Result<MmapMut> {
    MmapOptions::new().len(bytes).no_reserve_swap().map_anon()
}

/// Fails unless the system would give this much more memory. An allocation that fails ends the
/// process, so work that can be done without asks first.
pub(crate) fn check_room(bytes: usize) -> io::Result<()> {
    MmapMut::map_anon(bytes).map(drop)
}

/// Asks for huge pages, which are quicker to fill and to use, for bytes that will all be touched.
#[cfg(target_os = "linux")]
pub(crate) fn prefer_huge(mapping: &MmapMut, bytes: Range<usize>) {
    // A kernel without them refuses, and small pages do as well.
    let _ = mapping.advise_range(memmap2::Advice::HugePage, bytes.start, bytes.len());
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn prefer_huge(_mapping: &MmapMut, _bytes: Range<usize>) {}
