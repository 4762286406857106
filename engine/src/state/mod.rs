//! Everything that a guest can observe, and what one step does to it.
//!
//! [`State::step`] is the machine's whole rule. The interpreter's loop and native code are short
//! cuts for ordinary steps, and leave anything else to it.

mod access;
mod step;

use std::io;

use expanse_image::machine::{Addressing, DeviceKind, Encoding, PastImage, Rules, Timer};
use expanse_image::{Image, WordSize};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use self::step::Branched;
use crate::condition::Filter;
use crate::marks::{HANDLER, PORT};
use crate::memory::Memory;
use crate::peripherals::Peripherals;
use crate::{Address, Error, Fault, MachineKind};

const SMALLEST_REACH: u64 = 1 << 16;
const FEWEST_WRAPPING_CELLS: u64 = 1 << 16;

pub(crate) struct State {
    pub(crate) kind: MachineKind,
    pub(crate) memory: Memory,
    pub(crate) pc: Address,
    /// How many bytes past that cell the next instruction starts. Unless it is 0, there is no short cut.
    pub(crate) misalignment: u8,
    pub(crate) steps: u64,
    pub(crate) encoding: Encoding,
    pub(crate) peripherals: Peripherals,
    /// The cells that the last call of [`State::step`] wrote.
    pub(crate) written: SmallVec<[Address; 6]>,
    /// The breakpoints that native code may pass, for as long as these say that they would not stop.
    pub(crate) filters: FxHashMap<Address, Vec<Filter>>,
    /// The lowest pc that halts.
    code_end: Address,
    /// From this pc up, an instruction halts or reaches into [`PastImage::HaltingZeros`].
    plain_code_end: Address,
    pub(crate) image_len: u64,
    /// Addresses below this are plain cells: inside memory, and no ports unless marked so. It grows as the guest
    /// goes further, so it also bounds the search for cells that are not zero.
    reach: Address,
    /// Whether the reach last grew because the guest went a little further, rather than by a leap.
    pub(crate) is_roaming: bool,
}

/// Why the next step was not taken.
pub(crate) enum Stop {
    Halted,
    Fault(Box<Fault>),
    Io(io::Error),
    Breakpoint,
    Watchpoint(Address),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl State {
    /// A state with room for `image`, whose sections the caller fills in. `image_len` is the length
    /// of the image that the run began with.
    pub(crate) fn blank(
        image: &Image,
        image_len: u64,
        kind: MachineKind,
        cells: Option<u64>,
    ) -> Result<Self, Error> {
        let (size, rules) = (image.word_size(), kind.rules());
        if rules.has_fixed_word_size && size != rules.word_size {
            return Err(Error::FixedWordSize {
                machine: rules.name,
                fixed: rules.word_size,
                found: size,
            });
        }
        let memory = memory_for(rules, size, image_len, cells)?;
        if image.len() > memory.len() {
            return Err(Error::ImageTooLarge { words: image.len(), cells: memory.len() });
        }
        let code_end = Address(rules.code_end(size, image_len));
        let plain_code_end = match rules.past_image {
            PastImage::HaltingZeros => code_end.min(Address(image_len.saturating_sub(2))),
            _ => code_end,
        };
        let (pc, reach, peripherals, written) = Default::default();
        let mut state = Self {
            kind,
            memory,
            pc,
            misalignment: 0,
            steps: 0,
            encoding: rules.encoding,
            peripherals,
            written,
            code_end,
            plain_code_end,
            image_len,
            reach,
            is_roaming: false,
            filters: FxHashMap::default(),
        };
        state.extend_reach(Address(image.len()));
        state.mark_special_cells();
        Ok(state)
    }

    pub(crate) fn rules(&self) -> &'static Rules {
        self.kind.rules()
    }

    pub(crate) fn halted(&self) -> bool {
        self.pc >= self.plain_code_end
            && (self.pc >= self.code_end || self.is_in_zeros_past_image())
    }

    #[cold]
    fn is_in_zeros_past_image(&self) -> bool {
        let past_image = self.image_len..self.memory.len();
        let cells = self.pc.instruction_cells().into_iter();
        cells.filter(|cell| past_image.contains(&cell.0)).all(|cell| self.memory.get(cell) == 0)
    }

    pub(crate) fn reach(&self) -> Address {
        self.reach
    }

    /// An instruction below this pc neither halts nor faults in its fetch, and the address after it
    /// fits in a word.
    pub(crate) fn fetch_end(&self) -> Address {
        let end = self.memory.len().min(self.memory.word_size().mask());
        self.plain_code_end.min(Address(end.saturating_sub(2)))
    }

    /// The lowest address that is outside memory, halts, or is among the ports at the top.
    fn plain_end(&self) -> Address {
        let (rules, size) = (self.rules(), self.memory.word_size());
        let first_halting =
            if rules.halts_on.negative_operand { 1 << (size.bits() - 1) } else { u64::MAX };
        Address(self.memory.len().min(rules.first_port(size)).min(first_halting))
    }

    /// No cell at or above this is other than zero.
    pub(crate) fn used_end(&self) -> u64 {
        if self.reach == self.plain_end() { self.memory.len() } else { self.reach.0 }
    }

    pub(crate) fn extend_reach(&mut self, address: Address) {
        if address >= self.reach {
            self.is_roaming = address.0 / 2 < self.reach.0;
            let doubled = Address(address.0.saturating_mul(2).max(SMALLEST_REACH));
            self.reach = doubled.min(self.plain_end());
        }
    }

    /// Sets a cell inside memory.
    #[inline]
    pub(crate) fn store(&mut self, address: Address, word: u64) {
        self.extend_reach(address);
        self.memory.set(address, word);
    }

    /// The timer, if it is counting.
    #[inline]
    pub(crate) fn running_timer(&self) -> Option<&'static Timer> {
        let is_on = |timer: &&Timer| {
            timer.handler.max(timer.saved_pc) < self.memory.len()
                && self.memory.get(Address(timer.handler)) != 0
        };
        self.rules().timer.as_ref().filter(is_on)
    }

    /// How many more subtractions the timer can count without firing.
    #[inline]
    pub(crate) fn ticks_left(&self) -> u64 {
        self.running_timer()
            .map_or(u64::MAX, |timer| timer.period.saturating_sub(self.peripherals.ticks + 1))
    }

    /// Sets the devices that do not start as the image has them.
    pub(crate) fn power_on(&mut self) {
        for device in self.rules().devices {
            if matches!(device.kind, DeviceKind::Ready | DeviceKind::Power)
                && device.cell < self.memory.len()
            {
                self.store(Address(device.cell), 1);
            }
        }
    }

    /// Marks the cells that only [`State::step`] may use, or write.
    fn mark_special_cells(&mut self) {
        let (rules, cells) = (self.rules(), self.memory.len());
        if rules.counts_cells {
            self.memory.marks_mut()[..cells as usize].fill(PORT);
        }
        for cell in rules.special_cells().filter(|&cell| cell < cells) {
            let is_handler = rules.timer.as_ref().is_some_and(|timer| timer.handler == cell);
            *self.memory.marks_at(Address(cell)) |= if is_handler { HANDLER } else { PORT };
        }
    }
}

/// The memory for a machine, given the `cells` that the caller asks for.
fn memory_for(
    rules: &Rules,
    size: WordSize,
    image_len: u64,
    cells: Option<u64>,
) -> Result<Memory, Error> {
    let mut cells = cells.or(rules.memory_cells);
    // Otherwise narrow words have their whole address space.
    let mut is_exact = rules.memory_cells.is_some() || rules.past_image == PastImage::Nothing;
    if rules.addressing == Addressing::WrappingCells {
        let wanted = cells.unwrap_or(image_len.max(FEWEST_WRAPPING_CELLS).min(size.mask()));
        (cells, is_exact) = (Some(wanted.checked_next_power_of_two().unwrap_or(wanted)), true);
    }
    let mut memory = Memory::new(size, cells)?;
    if is_exact {
        memory.truncate(cells.unwrap_or(image_len));
    }
    if rules.addressing.counts_bytes() {
        // Any further, and its address would be negative.
        memory.truncate(1 << (size.bits() - 1 - rules.addressing.shift(size)));
    }
    Ok(memory)
}
