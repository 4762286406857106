//! Reads and writes by operand: addresses that wrap, words that overlap two cells, and pointers.

use expanse_image::Endian;
use expanse_image::machine::Addressing;

use super::State;
use crate::marks::PORT;
use crate::{Address, Instruction, Operand};

impl State {
    #[inline(always)]
    fn wrapped(&self, cell: Address) -> Address {
        let wraps = self.rules().addressing == Addressing::WrappingCells;
        if wraps { Address(cell.0 & (self.memory.len() - 1)) } else { cell }
    }

    /// The last cell of the word that `operand` names, unless that is outside memory.
    #[inline(always)]
    pub(super) fn last_cell_of(&self, operand: Operand) -> Option<Address> {
        let last =
            self.wrapped(operand.cell()).0.saturating_add((operand.misalignment() > 0).into());
        (last < self.memory.len()).then_some(Address(last))
    }

    /// The two cells that an unaligned word overlaps, the less significant first, and how far up
    /// that pair the word lies.
    fn overlap(&self, first: Address, bytes: u8) -> ([Address; 2], u32) {
        let offset = 8 * u32::from(bytes);
        match self.rules().endian {
            Endian::Little => ([first, first + 1], offset),
            Endian::Big => ([first + 1, first], self.memory.word_size().bits() - offset),
        }
    }

    /// The word that `operand` names, which is inside memory.
    #[inline(always)]
    pub(super) fn load(&self, operand: Operand) -> u64 {
        let (cell, size) = (self.wrapped(operand.cell()), self.memory.word_size());
        if operand.misalignment() == 0 {
            return self.memory.get(cell);
        }
        let ([low, high], shift) = self.overlap(cell, operand.misalignment());
        (self.memory.get(low) >> shift | self.memory.get(high) << (size.bits() - shift))
            & size.mask()
    }

    /// Where `operand` lands once it has wrapped, and the word there, unless that is outside memory.
    pub(crate) fn peek(&self, operand: Operand) -> Option<(Operand, u64)> {
        let wrapped = Operand::at(self.wrapped(operand.cell()), operand.misalignment());
        self.last_cell_of(operand).map(|_| (wrapped, self.load(operand)))
    }

    /// Sets the word that `operand` names, which is inside memory, and notes the cells as written.
    #[inline(always)]
    pub(super) fn write(&mut self, operand: Operand, word: u64) {
        let (cell, size) = (self.wrapped(operand.cell()), self.memory.word_size());
        if operand.misalignment() == 0 {
            self.written.push(cell);
            return self.store(cell, word);
        }
        let ([low, high], shift) = self.overlap(cell, operand.misalignment());
        let (word, below) = (word & size.mask(), (1 << shift) - 1);
        self.store(low, self.memory.get(low) & below | word << shift);
        self.store(high, self.memory.get(high) & !below | word >> (size.bits() - shift));
        self.written.extend([low, high]);
    }

    /// The instruction at `pc`, unless it reaches outside memory.
    pub(crate) fn fetch(&self, pc: Address) -> Option<Instruction> {
        self.fetch_unaligned(pc, if pc == self.pc { self.misalignment } else { 0 })
    }

    #[inline(always)]
    pub(super) fn fetch_unaligned(&self, pc: Address, bytes: u8) -> Option<Instruction> {
        self.last_cell_of(Operand::at(Address(pc.0.checked_add(2)?), bytes))?;
        let [a, b, c] = pc.instruction_cells();
        let words = [
            self.load(Operand::at(a, bytes)),
            self.load(Operand::at(b, bytes)),
            self.load(Operand::at(c, bytes)),
        ];
        Some(Instruction::decode(self.rules(), self.memory.word_size(), pc, words, [false; 3]))
    }

    /// `instruction` with its indirect operands followed, or the first pointer that is outside memory.
    #[inline(always)]
    pub(crate) fn dereference(&self, instruction: Instruction) -> Result<Instruction, Address> {
        if self.rules().addressing != Addressing::IndirectBytes {
            return Ok(instruction);
        }
        match instruction.pointers().find(|pointer| pointer.0 >= self.memory.len()) {
            Some(outside) => Err(outside),
            None => Ok(instruction.dereferenced(|pointer| Some(self.memory.get(pointer)))),
        }
    }

    /// The cell that `operand` names now, unless its pointer is outside memory.
    pub(crate) fn resolve(&self, operand: Operand) -> Option<Address> {
        let Some(pointer) = operand.pointer() else { return Some(operand.cell()) };
        let (addressing, size) = (self.rules().addressing, self.memory.word_size());
        (pointer.0 < self.memory.len())
            .then(|| Address(addressing.cell(self.memory.get(pointer), size)))
    }

    /// Sets the pc to the address `word`.
    #[inline]
    pub(crate) fn jump_to(&mut self, word: u64) {
        let target = Operand::naming(self.rules().addressing, self.memory.word_size(), word);
        (self.pc, self.misalignment) = (target.cell(), target.misalignment());
    }

    /// Counts the cells that `instruction` has used. Until then each is marked as a port, which
    /// keeps the short cuts away from it.
    #[cold]
    pub(super) fn touch(&mut self, instruction: &Instruction) {
        let operands = instruction.read_operand().into_iter().chain(instruction.written_operand());
        let cells = operands.map(Operand::cell).chain(instruction.pc.instruction_cells());
        cells.for_each(|cell| self.note_touched(self.wrapped(cell)));
    }

    pub(crate) fn forget_touched(&mut self) {
        for cell in std::mem::take(&mut self.peripherals.touched) {
            *self.memory.marks_at(cell) |= PORT;
        }
    }

    pub(crate) fn note_touched(&mut self, cell: Address) {
        let is_plain =
            cell < self.plain_end() && self.rules().special_cells().all(|it| it != cell.0);
        if self.peripherals.touched.insert(cell) && is_plain {
            *self.memory.marks_at(cell) &= !PORT;
        }
    }
}
