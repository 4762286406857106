//! Copies of a machine's memory, snapshots, and going back to one.

use std::io::{self, Write};
use std::iter;
use std::ops::Range;

use expanse_image::{Endian, Image, write_words};

use super::Machine;
use crate::Address;
use crate::memory::Memory;
use crate::snapshot::{Extras, Snapshot};

/// Fewer zeros than this cost a snapshot less than a new section.
const SHORTEST_GAP: u64 = 16;

impl Machine {
    /// A copy of memory, up to its last cell that is not zero.
    pub fn memory(&self) -> Image {
        self.copy(self.used_ranges().into_iter())
    }

    /// Writes [`memory`](Self::memory) as a raw image, without making the copy.
    pub fn write_memory(&self, endian: Endian, out: &mut dyn Write) -> io::Result<()> {
        let mut end = 0;
        let words = self.used_ranges().into_iter().flat_map(|range| {
            // Reading the gap would map its pages.
            let gap = std::mem::replace(&mut end, range.end)..range.start;
            gap.map(|_| 0).chain(self.words(range))
        });
        write_words(words, self.word_size(), endian, out)
    }

    /// All that is needed to go on from here. Input that was read ahead is no part of it.
    pub fn snapshot(&self) -> Snapshot {
        let used = self.used_ranges();
        let mut memory = self.copy(self.sections(&used));
        memory.set_machine(self.kind().name());
        Snapshot { memory, ..self.outline(&used) }
    }

    /// Writes the file of a [`snapshot`](Self::snapshot) that is
    /// [described by](Snapshot::described_by) `program`, without copying memory.
    pub fn write_snapshot(&self, program: &Image, out: &mut dyn Write) -> io::Result<()> {
        let used = self.used_ranges();
        let sections = || self.sections(&used).map(|range| (range.start, self.words(range)));
        self.outline(&used).described_by(program).write_with(sections, out)
    }

    /// A snapshot with zeros for its words, given the [`used_ranges`](Self::used_ranges).
    pub(crate) fn outline(&self, used: &[Range<u64>]) -> Snapshot {
        let mut memory = Image::of_zeros(self.word_size(), self.saved_len(used));
        memory.set_machine(self.kind().name());
        Snapshot {
            memory,
            kind: self.kind(),
            pc: self.pc(),
            steps: self.steps(),
            input_taken: self.input_taken(),
            memory_cells: self.memory_cells(),
            image_len: self.state.image_len,
            extras: Extras::of(&self.state),
            unsent_output: self.unsent_output().to_vec(),
        }
    }

    /// Goes back, or on, to the state in its own `outline`, whose words `fill` puts in blank memory.
    pub(crate) fn restore(&mut self, outline: &Snapshot, fill: impl FnOnce(&mut Memory)) {
        self.used_ranges().into_iter().for_each(|cells| self.state.memory.clear(cells));
        fill(&mut self.state.memory);
        self.state.forget_touched();
        self.state.extend_reach(Address(outline.memory.len()));
        outline.restore_registers(&mut self.state);
        self.buffers.resume(outline.input_taken, &outline.unsent_output);
        self.jit.iter_mut().for_each(|jit| jit.note_restore(&self.state));
    }

    pub(crate) fn used_ranges(&self) -> Vec<Range<u64>> {
        self.state.memory.used_ranges(self.state.used_end())
    }

    pub(crate) fn stored_cells(&self, cells: Range<u64>) -> &[u8] {
        self.state.memory.stored(cells)
    }

    /// Only for filling a machine that has yet to run.
    pub(crate) fn memory_mut(&mut self) -> &mut Memory {
        &mut self.state.memory
    }

    /// A snapshot is never shorter than the image that the run began with.
    fn saved_len(&self, used: &[Range<u64>]) -> u64 {
        used.last().map_or(1, |last| last.end).max(self.state.image_len)
    }

    /// The sections of a snapshot: `used` without its runs of zeros, and the last cell in any case.
    fn sections(&self, used: &[Range<u64>]) -> impl Iterator<Item = Range<u64>> {
        let is_kept = |&address: &u64| self.state.memory.get(Address(address)) != 0;
        let kept = used.iter().cloned().flatten().filter(is_kept);
        let mut kept = kept.chain([self.saved_len(used) - 1]);
        let mut next = kept.next();
        iter::from_fn(move || {
            let start = next?;
            let mut end = start + 1;
            next = kept.find(|&address| {
                let is_far = address >= end + SHORTEST_GAP;
                end = if is_far { end } else { address + 1 };
                is_far
            });
            Some(start..end)
        })
    }

    fn words(&self, cells: Range<u64>) -> impl ExactSizeIterator<Item = u64> {
        let cells = cells.start as usize..cells.end as usize;
        cells.map(|address| self.state.memory.get(Address(address as u64)))
    }

    fn copy(&self, ranges: impl Iterator<Item = Range<u64>>) -> Image {
        let mut image = Image::new(self.word_size());
        for range in ranges {
            image
                .push_section(range.start, self.words(range))
                .expect("the ranges are in order and inside the address space");
        }
        image
    }
}
