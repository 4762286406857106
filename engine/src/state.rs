//! Everything that a guest can observe, and what one step does to it.
//!
//! [`State::step`] is the machine's whole rule. The interpreter's loop and native code are short
//! cuts for ordinary steps, and leave anything else to it.

use std::io;

use expanse_image::Image;
use expanse_image::machine::{Jump, OutputFormat, PastImage, Rules};

use crate::instruction::{Action, multiplex};
use crate::io::Io;
use crate::memory::Memory;
use crate::{Access, Address, Error, Fault, Instruction, MachineKind, Operand};

const SMALLEST_REACH: u64 = 1 << 16;

pub(crate) struct State {
    pub(crate) kind: MachineKind,
    pub(crate) memory: Memory,
    pub(crate) pc: Address,
    pub(crate) steps: u64,
    /// The lowest pc that halts.
    code_end: Address,
    /// From this pc up, an instruction halts or reaches into [`PastImage::HaltingZeros`].
    plain_code_end: Address,
    pub(crate) image_len: u64,
    /// Addresses below this are plain cells: inside memory, and no ports. It grows as the guest
    /// goes further, so it also bounds the search for cells that are not zero.
    reach: Address,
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
        let mut memory = Memory::new(size, cells)?;
        if rules.past_image == PastImage::Nothing {
            memory.truncate(cells.unwrap_or(image_len));
        }
        if image.len() > memory.len() {
            return Err(Error::ImageTooLarge { words: image.len(), cells: memory.len() });
        }
        memory.expect(image);
        let code_end = Address(rules.code_end(size, image_len));
        let plain_code_end = match rules.past_image {
            PastImage::HaltingZeros => code_end.min(Address(image_len.saturating_sub(2))),
            _ => code_end,
        };
        let (pc, reach) = Default::default();
        let mut state =
            Self { kind, memory, pc, steps: 0, code_end, plain_code_end, image_len, reach };
        state.extend_reach(Address(image.len()));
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

    /// The lowest address that is a port or is outside memory.
    fn plain_end(&self) -> Address {
        Address(self.memory.len().min(self.rules().first_port(self.memory.word_size())))
    }

    /// No cell at or above this is other than zero.
    pub(crate) fn used_end(&self) -> u64 {
        if self.reach == self.plain_end() { self.memory.len() } else { self.reach.0 }
    }

    fn extend_reach(&mut self, address: Address) {
        if address >= self.reach {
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

    /// The instruction at `pc`, unless it reaches outside memory.
    #[inline(always)]
    pub(crate) fn fetch(&self, pc: Address) -> Option<Instruction> {
        (pc.0 < self.memory.len().saturating_sub(2)).then_some(())?;
        let [a, b, c] = pc.instruction_cells();
        let words = [self.memory.get(a), self.memory.get(b), self.memory.get(c)];
        Some(Instruction::decode(self.rules(), self.memory.word_size(), pc, words, [false; 3]))
    }

    /// The address that `operand` names now.
    #[inline(always)]
    pub(crate) fn resolve(&self, operand: Operand) -> Address {
        match operand {
            Operand::Direct(address) => address,
            Operand::Indirect(pointer) => Address(self.memory.get(pointer)),
        }
    }

    /// Takes one step, and returns the address of the cell that it wrote, if any.
    pub(crate) fn step(&mut self, io: &mut Io) -> Result<Option<Address>, Stop> {
        if self.halted() {
            return Err(Stop::Halted);
        }
        let Some(instruction) = self.fetch(self.pc) else {
            return Err(self.fault(None, Access::Fetch, self.pc.max(Address(self.memory.len()))));
        };
        let (destination, target) =
            (self.resolve(instruction.destination), self.resolve(instruction.target));
        let result = self.execute(&instruction, io)?;
        let jumps = match instruction.action_jump {
            Jump::OnResult => self.rules().condition.holds(self.memory.word_size().signed(result)),
            jump => jump == Jump::Always,
        };
        if jumps && instruction.action == Action::Breakpoint {
            return Err(self.fault(Some(instruction.words), Access::Breakpoint, target));
        }
        let written = instruction.written_operand().map(|_| destination);
        if let Some(cell) = written {
            self.memory.set(cell, result);
        }
        self.pc = if jumps { target } else { instruction.next() };
        self.steps += 1;
        Ok(written)
    }

    /// Does the input and output of `instruction`, and gives its result without storing it.
    #[inline(always)]
    fn execute(&mut self, instruction: &Instruction, io: &mut Io) -> Result<u64, Stop> {
        let (arithmetic, size) = (self.rules().arithmetic, self.memory.word_size());
        let (source, destination) =
            (self.resolve(instruction.source), self.resolve(instruction.destination));
        let mut load = |address: Address, access| {
            if address.0 >= self.memory.len() {
                return Err(self.fault(Some(instruction.words), access, address));
            }
            self.extend_reach(address);
            Ok(self.memory.get(address))
        };
        Ok(match instruction.action {
            Action::Arithmetic | Action::Breakpoint => {
                let value = load(source, Access::Read)?;
                arithmetic.apply(load(destination, Access::Write)?, value)
            }
            Action::Multiplex { selector } => {
                let (selector, value) =
                    (load(selector, Access::Read)?, load(source, Access::Read)?);
                multiplex(selector, load(destination, Access::Write)?, value)
            }
            Action::Input { adds } => {
                let old = load(destination, Access::Write)?;
                let input = io.read()?.map_or(u64::MAX, u64::from);
                if adds { old.wrapping_add(input) } else { input }
            }
            Action::SkipInput { echoes } => {
                // Once the byte is taken, nothing may fail.
                io.reserve(1)?;
                if let Some(byte) = io.read()?.filter(|_| echoes) {
                    io.write(&[byte])?;
                }
                0
            }
            Action::Output(format) => {
                let value = load(source, Access::Read)?;
                match format {
                    OutputFormat::Latin1 => {
                        io.write(char::from(value as u8).encode_utf8(&mut [0; 2]).as_bytes())?;
                    }
                    OutputFormat::Number => {
                        io.write(format!("{}\n", size.signed(value)).as_bytes())?
                    }
                    _ => io.write(&[value as u8])?,
                }
                arithmetic.apply(0, value)
            }
        })
    }

    #[cold]
    fn fault(&self, words: Option<[u64; 3]>, access: Access, address: Address) -> Stop {
        let size = self.memory.word_size();
        Stop::Fault(Box::new(Fault {
            pc: self.pc.0,
            operands: words.map(|words| words.map(|word| size.signed(word))),
            access,
            address: address.0,
            step: self.steps + 1,
        }))
    }
}
