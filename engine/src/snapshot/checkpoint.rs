//! A snapshot that stays in memory, and shares with another whatever has not changed.

use std::sync::Arc;

use super::Snapshot;
use crate::memory::{Memory, Stretches, storage_bytes};
use crate::{Config, Error, Machine};

const BLOCK_CELLS: u64 = 1 << 13;

/// A machine at some step, for a debugger to go back to.
#[doc(hidden)]
pub struct Checkpoint {
    /// All but the words.
    outline: Snapshot,
    /// Cells as memory stores them, by the address of the first.
    blocks: Vec<(u64, Arc<[u8]>)>,
}

impl Checkpoint {
    /// `machine` as it is now. It costs only the blocks in which it differs from `earlier`.
    pub fn new(machine: &Machine, earlier: Option<&Self>) -> Self {
        let (known, mut blocks) = (earlier.map_or(&[][..], |it| &it.blocks), Vec::new());
        let used = machine.used_ranges();
        for mut range in used.iter().cloned() {
            while !range.is_empty() {
                let end = range.end.min((range.start + 1).next_multiple_of(BLOCK_CELLS));
                let bytes = machine.stored_cells(range.start..end);
                let old = known.binary_search_by_key(&range.start, |block| block.0).ok();
                let same = old.map(|index| &known[index].1).filter(|old| old[..] == *bytes);
                blocks.push((range.start, same.map_or_else(|| bytes.into(), Arc::clone)));
                range.start = end;
            }
        }
        Self { outline: machine.outline(&used), blocks }
    }

    /// The bytes that it would hold alone.
    pub fn whole_bytes(&self) -> u64 {
        self.blocks.iter().map(|(_, block)| block.len() as u64).sum()
    }

    /// Its share of the bytes that it and the others hold.
    pub fn bytes(&self) -> u64 {
        self.blocks.iter().map(|(_, block)| (block.len() / Arc::strong_count(block)) as u64).sum()
    }

    /// As [`Machine::resume`].
    pub fn resume(&self, config: &Config) -> Result<Machine, Error> {
        let (size, mut stretches) = (self.outline.memory.word_size(), Stretches::default());
        for (address, block) in &self.blocks {
            stretches.add(*address, (block.len() / storage_bytes(size)) as u64);
        }
        let mut machine = Machine::resume_blank(&self.outline, &stretches, config)?;
        self.fill(machine.memory_mut());
        Ok(machine)
    }

    /// Puts the `machine` that it was made of back as it was. Its breakpoints and watchpoints stay,
    /// and so does the compiled code that still holds.
    pub fn restore(&self, machine: &mut Machine) {
        machine.restore(&self.outline, |memory| self.fill(memory));
    }

    fn fill(&self, memory: &mut Memory) {
        self.blocks.iter().for_each(|(address, block)| memory.restore(*address, block));
    }
}
