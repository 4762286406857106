//! The guest's memory, and the data that it starts with.

use crate::chain::Origin;
use crate::diagnostic::Problem;
use crate::layout::Layout;

/// The bytes in the guest's memory.
pub(crate) const MEMORY_SIZE: u32 = 1 << 24;

/// Bytes of the guest's memory: a pattern, repeated.
pub(crate) struct Data {
    pub(crate) address: u32,
    pub(crate) pattern: Vec<u8>,
    pub(crate) count: u32,
    pub(crate) origin: Origin,
}

/// The address after `size` bytes at `address`, which must all be in the guest's memory.
pub(crate) fn end_in_memory(address: u32, size: u64, origin: Origin) -> Result<u32, Problem> {
    let end = u32::try_from(u64::from(address) + size).ok().filter(|&end| end <= MEMORY_SIZE);
    let message = || format!("this goes past the end of memory, which has {MEMORY_SIZE} bytes");
    end.ok_or_else(|| Problem::error(message()).at(origin))
}

/// Adds `data` to a layout in which the guest's first byte is at the address `memory`.
pub(super) fn place_data(layout: &mut Layout, memory: u64, data: &[Data]) -> Result<(), Problem> {
    /// Memory starts out as zeros, so a run of this many is left out unless it overwrites others.
    const SHORTEST_GAP: u32 = 256;
    let range = |data: &Data| (data.address, data.address + data.pattern.len() as u32 * data.count);
    let mut ranges: Vec<_> = data.iter().map(range).filter(|(start, end)| start < end).collect();
    ranges.sort_unstable();
    let overlaps = ranges.windows(2).any(|pair| pair[0].1 > pair[1].0);
    for data in data {
        let (start, end) = range(data);
        if !overlaps && end - start >= SHORTEST_GAP && data.pattern.iter().all(|&byte| byte == 0) {
            continue;
        }
        if layout.address() != memory + u64::from(start) {
            layout.start_section(memory + u64::from(start));
        }
        for &byte in data.pattern.iter().cycle().take((end - start) as usize) {
            layout.push(byte.into(), data.origin)?;
        }
    }
    Ok(())
}
