//! Everything that a guest can observe, and what one step does to it.
//!
//! [`State::step`] is the machine's whole rule. The interpreter's loop and native code are short
//! cuts for ordinary steps, and leave anything else to it.

use std::io;

use expanse_image::Image;

use crate::io::Io;
use crate::machines::rules::{Action, Jump, PastImage, Rules, multiplex};
use crate::memory::Memory;
use crate::{Access, Error, Fault, MachineKind};

const SMALLEST_REACH: u64 = 1 << 16;

pub(crate) struct State {
    pub(crate) kind: MachineKind,
    pub(crate) memory: Memory,
    pub(crate) pc: u64,
    pub(crate) steps: u64,
    /// The lowest pc that halts.
    code_end: u64,
    /// From this pc up, an instruction halts or reaches into [`PastImage::HaltingZeros`].
    plain_code_end: u64,
    pub(crate) image_len: u64,
    /// Addresses below this are plain cells: inside memory, and no ports. It grows as the guest
    /// goes further, so it also bounds the search for cells that are not zero.
    reach: u64,
}

/// Why the next step was not taken.
pub(crate) enum Stop {
    Halted,
    Fault(Box<Fault>),
    Io(io::Error),
    Breakpoint,
    Watchpoint(u64),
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
        let mut memory = Memory::new(size, cells)?;
        if rules.past_image == PastImage::Nothing {
            memory.truncate(cells.unwrap_or(image_len));
        }
        if image.len() > memory.len() {
            return Err(Error::ImageTooLarge { words: image.len(), cells: memory.len() });
        }
        memory.expect(image);
        let code_end = (rules.code_end)(size, image_len);
        let plain_code_end = match rules.past_image {
            PastImage::HaltingZeros => image_len.saturating_sub(2).min(code_end),
            _ => code_end,
        };
        let mut state =
            Self { kind, memory, pc: 0, steps: 0, code_end, plain_code_end, image_len, reach: 0 };
        state.extend_reach(image.len());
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
        let mut past_image = self.pc.max(self.image_len)..self.memory.len().min(self.pc + 3);
        past_image.all(|address| self.memory.get(address) == 0)
    }

    pub(crate) fn reach(&self) -> u64 {
        self.reach
    }

    /// An instruction below this pc neither halts nor faults in its fetch, and the address after it
    /// fits in a word.
    pub(crate) fn fetch_end(&self) -> u64 {
        self.plain_code_end
            .min(self.memory.len().saturating_sub(2))
            .min(self.memory.word_size().mask() - 2)
    }

    /// The lowest address that is a port or is outside memory.
    fn plain_end(&self) -> u64 {
        self.memory.len().min(self.memory.word_size().mask() - (self.rules().ports - 1))
    }

    /// No cell at or above this is other than zero.
    pub(crate) fn used_end(&self) -> u64 {
        if self.reach == self.plain_end() { self.memory.len() } else { self.reach }
    }

    fn extend_reach(&mut self, address: u64) {
        if address >= self.reach {
            self.reach = address.saturating_mul(2).max(SMALLEST_REACH).min(self.plain_end());
        }
    }

    /// Sets a cell inside memory.
    #[inline]
    pub(crate) fn store(&mut self, address: u64, word: u64) {
        self.extend_reach(address);
        self.memory.set(address, word);
    }

    /// Takes one step, and returns the address of the cell that it wrote, if any.
    pub(crate) fn step(&mut self, io: &mut Io) -> Result<Option<u64>, Stop> {
        let (pc, size, rules) = (self.pc, self.memory.word_size(), self.rules());
        if self.halted() {
            return Err(Stop::Halted);
        }
        if pc >= self.memory.len().saturating_sub(2) {
            return Err(self.fault(None, Access::Fetch, pc.max(self.memory.len())));
        }
        let [a, b, c] = [0, 1, 2].map(|offset| self.memory.get(pc + offset));
        let operands = [a, b, c].map(|word| size.signed(word));
        let mut load = |address, access| {
            if address >= self.memory.len() {
                return Err(self.fault(Some(operands), access, address));
            }
            self.extend_reach(address);
            Ok(self.memory.get(address))
        };
        let action = (rules.decode)(operands, size);
        let mut unstored_result = None;
        let result = match action {
            Action::Arithmetic | Action::Breakpoint => {
                let at_a = load(a, Access::Read)?;
                Some(rules.arithmetic.apply(load(b, Access::Write)?, at_a))
            }
            Action::Multiplex { selector } => {
                let (selector, at_a) = (load(selector, Access::Read)?, load(a, Access::Read)?);
                Some(multiplex(selector, load(b, Access::Write)?, at_a))
            }
            Action::Input { adds, .. } => {
                let at_b = load(b, Access::Write)?;
                let input = io.read()?.map_or(u64::MAX, u64::from);
                Some(if adds { at_b.wrapping_add(input) } else { input })
            }
            Action::SkipInput { echoes, .. } => {
                // Once the byte is taken, nothing may fail.
                io.reserve(1)?;
                if let Some(byte) = io.read()?.filter(|_| echoes) {
                    io.write(&[byte])?;
                }
                None
            }
            Action::Output { .. } => {
                io.write(&[load(a, Access::Read)? as u8])?;
                None
            }
            Action::OutputCharacter => {
                let at_a = load(a, Access::Read)?;
                io.write(char::from(at_a as u8).encode_utf8(&mut [0; 2]).as_bytes())?;
                unstored_result = Some(at_a.wrapping_neg());
                None
            }
            Action::OutputNumber => {
                let at_a = load(a, Access::Read)?;
                io.write(format!("{}\n", size.signed(at_a)).as_bytes())?;
                unstored_result = Some(at_a.wrapping_neg());
                None
            }
        };
        let jumps = match action.jump() {
            Jump::Never => false,
            Jump::Always => true,
            Jump::OnResult => result
                .or(unstored_result)
                .is_some_and(|word| rules.condition.holds(size.signed(word))),
        };
        if jumps && action == Action::Breakpoint {
            return Err(self.fault(Some(operands), Access::Breakpoint, c));
        }
        if let Some(result) = result {
            self.memory.set(b, result);
        }
        self.pc = if jumps { c } else { pc + 3 };
        self.steps += 1;
        Ok(result.map(|_| b))
    }

    #[cold]
    fn fault(&self, operands: Option<[i64; 3]>, access: Access, address: u64) -> Stop {
        Stop::Fault(Box::new(Fault {
            pc: self.pc,
            operands,
            access,
            address,
            step: self.steps + 1,
        }))
    }
}
