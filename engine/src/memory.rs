//! Guest memory: lazily mapped cells, and a byte of marks for each.
//!
//! A cell is stored as an unsigned number in the narrowest of `u8`, `u16`, `u32` and `u64` that
//! holds it. The marks lie just below the cells in one mapping, so that native code reaches both
//! from one register.

use std::io;
use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use expanse_image::{Image, Section, WordSize};
use memmap2::MmapMut;

use crate::pages::{self, HUGE_PAGE_BYTES, PAGE_BYTES, lazy_zeros};
use crate::{Address, Error, marks};

const DEFAULT_WIDE_CELLS: u64 = 1 << 28;
/// How far into their first page the marks start. A guest's busiest cells are often its first, and a
/// load of their marks stalls behind a store to them if the two share their low 12 address bits.
const MARKS_SKEW: usize = 2560;

/// An integer type that cells are stored in.
pub(crate) trait Storage: Pod + Into<u64> {
    fn truncate(word: u64) -> Self;
}

macro_rules! storage {
    ($($type:ty),*) => {$(
        impl Storage for $type {
            #[inline(always)]
            fn truncate(word: u64) -> Self {
                word as Self
            }
        }
    )*};
}
storage!(u8, u16, u32, u64);

/// Where memory is about to be filled, in address order.
#[derive(Default)]
pub(crate) struct Stretches {
    /// Those that are long enough to matter, and the last.
    ranges: Vec<Range<u64>>,
    pub(crate) words: u64,
}

impl Stretches {
    /// No page of the widest cells fits in a shorter gap.
    const SHORTEST_GAP: u64 = (PAGE_BYTES / size_of::<u64>()) as u64;

    pub(crate) fn of(image: &Image) -> Self {
        let mut stretches = Self::default();
        image.sections().for_each(|section| stretches.add_section(section));
        stretches
    }

    pub(crate) fn add_section(&mut self, section: &Section) {
        self.add(section.address(), section.words().len() as u64);
    }

    pub(crate) fn add(&mut self, address: u64, words: u64) {
        self.words += words;
        match self.ranges.last_mut() {
            Some(last) if address - last.end < Self::SHORTEST_GAP => last.end = address + words,
            Some(last) if last.end - last.start < (HUGE_PAGE_BYTES / size_of::<u64>()) as u64 => {
                *last = address..address + words;
            }
            _ => self.ranges.push(address..address + words),
        }
    }
}

pub(crate) struct Memory {
    mapping: MmapMut,
    word_size: WordSize,
    cells: u64,
    marks_bytes: usize,
    /// How many bytes of marks have been prefaulted.
    prefaulted: usize,
}

impl Memory {
    pub(crate) fn new(word_size: WordSize, wide_cells: Option<u64>) -> Result<Self, Error> {
        let cells = match word_size.bytes() {
            ..=3 => word_size.mask() + 1,
            _ => wide_cells.unwrap_or(DEFAULT_WIDE_CELLS),
        };
        if cells.saturating_sub(1) > word_size.mask() {
            return Err(Error::UnaddressableMemory { cells, word_size });
        }
        let map = || {
            let count = usize::try_from(cells).ok().filter(|&count| count < usize::MAX / 32);
            let count = count.ok_or(io::ErrorKind::OutOfMemory)?;
            // One cell is spare.
            let marks_bytes = (MARKS_SKEW + count + 1).next_multiple_of(PAGE_BYTES);
            let bytes = marks_bytes + (count + 1) * storage_bytes(word_size);
            let mapping = lazy_zeros(bytes)?;
            Ok(Self { mapping, word_size, cells, marks_bytes, prefaulted: 0 })
        };
        map().map_err(|cause| Error::MemoryRefused { cells, cause })
    }

    /// Gives up all but the first `cells` cells.
    pub(crate) fn truncate(&mut self, cells: u64) {
        self.cells = self.cells.min(cells);
    }

    pub(crate) fn word_size(&self) -> WordSize {
        self.word_size
    }

    /// How many cells there are.
    pub(crate) fn len(&self) -> u64 {
        self.cells
    }

    /// A cell just past the end, which no guest can name, for native code's own use.
    pub(crate) fn spare_cell(&self) -> Address {
        Address(self.cells)
    }

    /// The cell at `address`, which must be inside memory.
    #[inline(always)]
    pub(crate) fn get(&self, address: Address) -> u64 {
        let (bytes, index) = (&self.mapping[self.marks_bytes..], address.index());
        match storage_bytes(self.word_size) {
            1 => bytes[index].into(),
            2 => cast_slice::<_, u16>(bytes)[index].into(),
            4 => cast_slice::<_, u32>(bytes)[index].into(),
            _ => cast_slice::<_, u64>(bytes)[index],
        }
    }

    /// Sets the cell at `address`, which must be inside memory, to the low bits of `word`.
    #[inline]
    pub(crate) fn set(&mut self, address: Address, word: u64) {
        let (index, word) = (address.index(), word & self.word_size.mask());
        match storage_bytes(self.word_size) {
            1 => self.split::<u8>().0[index] = word as u8,
            2 => self.split::<u16>().0[index] = word as u16,
            4 => self.split::<u32>().0[index] = word as u32,
            _ => self.split::<u64>().0[index] = word,
        }
    }

    /// The cells from `first` to the end of memory, if words have 4 bytes.
    pub(crate) fn words_from(&self, first: Address) -> &[u32] {
        let is_sized = self.word_size.bytes() == size_of::<u32>();
        let cells: &[u32] =
            if is_sized { cast_slice(&self.mapping[self.marks_bytes..]) } else { &[] };
        cells.get(first.index()..self.cells as usize).unwrap_or_default()
    }

    /// Makes ready for `stretches` to be filled, which are inside memory.
    pub(crate) fn expect(&self, stretches: &Stretches) {
        let offset = |cell: u64| self.marks_bytes + cell as usize * storage_bytes(self.word_size);
        let stretches = stretches.ranges.iter().map(|it| offset(it.start)..offset(it.end));
        for stretch in stretches.filter(|stretch| stretch.len() >= HUGE_PAGE_BYTES) {
            pages::prefer_huge(&self.mapping, stretch);
        }
    }

    /// These `cells`, which are inside memory, as they are stored.
    pub(crate) fn stored(&self, cells: Range<u64>) -> &[u8] {
        let width = storage_bytes(self.word_size);
        &self.mapping[self.marks_bytes..][cells.start as usize * width..cells.end as usize * width]
    }

    /// Sets these `cells`, which are inside memory, to zero.
    pub(crate) fn clear(&mut self, cells: Range<u64>) {
        let offset = |cell: u64| self.marks_bytes + cell as usize * storage_bytes(self.word_size);
        let bytes = offset(cells.start)..offset(cells.end);
        self.mapping[bytes].fill(0);
    }

    /// Puts back what was [`stored`](Self::stored) from `address` on.
    pub(crate) fn restore(&mut self, address: u64, bytes: &[u8]) {
        let start = self.marks_bytes + address as usize * storage_bytes(self.word_size);
        self.mapping[start..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Sets the cells of `section`, which is inside memory.
    pub(crate) fn fill(&mut self, section: &Section) {
        fn fill<S: Storage>(memory: &mut Memory, section: &Section) {
            let cells = &mut memory.split::<S>().0[section.address() as usize..];
            cells
                .iter_mut()
                .zip(section.words())
                .for_each(|(cell, word)| *cell = S::truncate(word));
        }
        match storage_bytes(self.word_size) {
            1 => fill::<u8>(self, section),
            2 => fill::<u16>(self, section),
            4 => fill::<u32>(self, section),
            _ => fill::<u64>(self, section),
        }
    }

    /// A byte for each cell, and some to spare: they end where the cells begin.
    #[inline]
    pub(crate) fn marks(&self) -> &[u8] {
        &self.mapping[MARKS_SKEW..self.marks_bytes]
    }

    #[inline]
    pub(crate) fn marks_mut(&mut self) -> &mut [u8] {
        &mut self.mapping[MARKS_SKEW..self.marks_bytes]
    }

    /// The marks of the cell at `address`, which must be inside memory.
    #[inline]
    pub(crate) fn marks_at(&mut self, address: Address) -> &mut u8 {
        &mut self.marks_mut()[address.index()]
    }

    /// Whether the cell at `address`, which may be outside memory, has any of `marks`.
    #[inline]
    pub(crate) fn is_marked(&self, address: Address, marks: u8) -> bool {
        marks::has(self.marks(), address, marks)
    }

    /// Makes it cheap to read the marks below `end`. Native code reads one for each pointer, and would
    /// otherwise take more page faults than the interpreter does on a guest that roams its memory.
    #[inline]
    pub(crate) fn prefault_marks(&mut self, end: Address) {
        let end = MARKS_SKEW + end.index().min(DEFAULT_WIDE_CELLS as usize);
        if end > self.prefaulted {
            pages::prefault_for_reading(&self.mapping, self.prefaulted..end);
            self.prefaulted = end;
        }
    }

    /// The first cell, by a pointer that may reach the marks too.
    pub(crate) fn cells_pointer(&mut self) -> *mut u8 {
        self.mapping.as_mut_ptr().wrapping_add(self.marks_bytes)
    }

    /// The cells and their marks.
    #[inline]
    pub(crate) fn split<S: Storage>(&mut self) -> (&mut [S], &mut [u8]) {
        let (marks, cells) = self.mapping.split_at_mut(self.marks_bytes);
        (cast_slice_mut(cells), &mut marks[MARKS_SKEW..])
    }

    /// The stretches of cells below `end` that are not all zero, in address order.
    pub(crate) fn used_ranges(&self, end: u64) -> Vec<Range<u64>> {
        let width = storage_bytes(self.word_size);
        let bytes = &self.mapping[self.marks_bytes..][..end as usize * width];
        let mut ranges: Vec<Range<u64>> = Vec::new();
        for offset in pages::touched(bytes).into_iter().flat_map(|it| it.step_by(PAGE_BYTES)) {
            let page = &bytes[offset..bytes.len().min(offset + PAGE_BYTES)];
            if page == &[0; PAGE_BYTES][..page.len()] {
                continue;
            }
            let start = (offset / width) as u64;
            let end = start + (page.len() / width) as u64;
            match ranges.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => ranges.push(start..end),
            }
        }
        for range in &mut ranges {
            while self.get(Address(range.end - 1)) == 0 {
                range.end -= 1;
            }
        }
        ranges
    }
}

#[inline]
pub(crate) fn storage_bytes(word_size: WordSize) -> usize {
    word_size.bytes().next_power_of_two()
}
