//! Memory straight from the system. The engine's only code that differs by platform is here.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use bytemuck::{cast_slice_mut, pod_read_unaligned};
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

/// Maps `bytes` for reading all at once, which is far cheaper than a fault for each page, and takes
/// no memory but page tables.
#[cfg(target_os = "linux")]
pub(crate) fn prefault_for_reading(mapping: &MmapMut, bytes: Range<usize>) {
    // An older kernel refuses, and the faults then come one by one.
    let _ = mapping.advise_range(memmap2::Advice::PopulateRead, bytes.start, bytes.len());
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn prefault_for_reading(_mapping: &MmapMut, _bytes: Range<usize>) {}

/// The stretches of `bytes`, which start a page of [`lazy_zeros`], outside which all is zero.
/// Reading a page that was never touched costs a fault and a page table's entry, which in a vast
/// memory comes to hours and gigabytes.
pub(crate) fn touched(bytes: &[u8]) -> Vec<Range<usize>> {
    const QUICK_TO_READ: usize = 16 << 20;
    let asked =
        (cfg!(target_os = "linux") && bytes.len() > QUICK_TO_READ).then(|| ask_linux(bytes));
    asked.flatten().unwrap_or_else(|| std::iter::once(0..bytes.len()).collect())
}

/// The page map has eight bytes for each page of the process.
fn ask_linux(bytes: &[u8]) -> Option<Vec<Range<usize>>> {
    const PRESENT_OR_SWAPPED: u64 = 3 << 62;
    const PAGES_AT_ONCE: usize = 1 << 14;
    let (page_bytes, mut map) = (linux_page_bytes()?, File::open("/proc/self/pagemap").ok()?);
    let mut read = |address: usize, entries: &mut [u64]| {
        map.seek(SeekFrom::Start((address / page_bytes * size_of::<u64>()) as u64)).ok()?;
        map.read_exact(cast_slice_mut(entries)).ok()
    };
    // A sandbox may give a map with nothing in it, so it has to know of a page that is in use.
    let mut entries = vec![u64::MAX; PAGES_AT_ONCE];
    read(entries.as_ptr().addr(), &mut entries[..1])?;
    if entries[0] & PRESENT_OR_SWAPPED == 0 {
        return None;
    }
    // Where pages are larger than `PAGE_BYTES`, the first may start before `bytes`.
    let (first, mut stretches) = (bytes.as_ptr().addr(), Vec::<Range<usize>>::new());
    let end = first + bytes.len();
    for batch in (first - first % page_bytes..end).step_by(PAGES_AT_ONCE * page_bytes) {
        let entries = &mut entries[..(end - batch).div_ceil(page_bytes).min(PAGES_AT_ONCE)];
        read(batch, entries)?;
        let pages = (batch..).step_by(page_bytes).zip(entries);
        for (page, _) in pages.filter(|(_, entry)| **entry & PRESENT_OR_SWAPPED != 0) {
            let stretch = page.max(first) - first..(page + page_bytes).min(end) - first;
            match stretches.last_mut() {
                Some(last) if last.end == stretch.start => last.end = stretch.end,
                _ => stretches.push(stretch),
            }
        }
    }
    Some(stretches)
}

fn linux_page_bytes() -> Option<usize> {
    const AT_PAGESZ: usize = 6;
    let pairs: Vec<[usize; 2]> = (fs::read("/proc/self/auxv").ok()?)
        .chunks_exact(size_of::<[usize; 2]>())
        .map(pod_read_unaligned)
        .collect();
    pairs.into_iter().find(|[key, _]| *key == AT_PAGESZ).map(|[_, bytes]| bytes)
}

#[test]
fn every_byte_that_was_written_is_in_a_touched_stretch() {
    let mut mapping = lazy_zeros(1 << 30).unwrap();
    let written = [0, 4095, 4096, (64 << 20) - 1, 64 << 20, 700_000_001, (1 << 30) - 9];
    written.iter().for_each(|&at| mapping[at] = 1);
    let stretches = touched(&mapping[..(1 << 30) - 8]);
    assert!(written.iter().all(|at| stretches.iter().any(|stretch| stretch.contains(at))));
    assert_eq!(stretches.last().unwrap().end, (1 << 30) - 8);
    if fs::exists("/proc/self/pagemap").unwrap() {
        assert!(stretches.into_iter().map(|stretch| stretch.len()).sum::<usize>() < 16 << 20);
    }
}
