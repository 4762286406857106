//! One step of any machine. This is the whole rule; all else is a short cut for ordinary steps.

use expanse_image::machine::{AtEnd, DeviceKind, Encoding, InputEffect, Jump};

use super::{State, Stop};
use crate::instruction::{Action, multiplex};
use crate::io::{Io, LONGEST_OUTPUT};
use crate::{Access, Address, Fault, Instruction, Operand};

/// Which way a step went, where it could have gone two.
#[derive(Clone, Copy)]
pub(crate) enum Branched {
    Taken { is_indirect: bool },
    NotTaken,
}

impl State {
    /// Takes one step. If that fails, it has had no effect.
    pub(crate) fn step(&mut self, io: &mut Io) -> Result<Option<Branched>, Stop> {
        self.step_seen_by(io, |_| {})
    }

    /// The same, and `see` is shown the instruction first, with its indirect operands followed.
    #[inline(always)]
    pub(crate) fn step_seen_by(
        &mut self,
        io: &mut Io,
        see: impl FnOnce(&Instruction),
    ) -> Result<Option<Branched>, Stop> {
        self.written.clear();
        let instruction = self.next_instruction()?;
        see(&instruction);
        let result = self.execute(&instruction, io)?;
        let jumps = match instruction.action_jump {
            Jump::OnResult => self.rules().condition.holds(self.memory.word_size().signed(result)),
            jump => jump == Jump::Always,
        };
        if jumps && instruction.action == Action::Breakpoint {
            return Err(self.fault(
                Some(&instruction),
                Access::Breakpoint,
                instruction.target.cell(),
            ));
        }
        let mut halts = instruction.halts();
        if instruction.action == Action::Device {
            halts |= self.write_device(&instruction, result, io)?;
        } else if let Some(destination) = instruction.written_operand() {
            self.write(destination, result);
        }
        if self.rules().counts_cells {
            self.touch(&instruction);
        }
        let here = Operand::at(self.pc, self.misalignment);
        halts |= jumps && self.rules().halts_on.jump_to_itself && instruction.target == here;
        (self.pc, self.misalignment) = match jumps {
            true => (instruction.target.cell(), instruction.target.misalignment()),
            false => (instruction.next(), self.misalignment),
        };
        self.steps += 1;
        let unless_interrupted = self.pc;
        if matches!(instruction.action, Action::Arithmetic | Action::Device) {
            self.count_for_timer(result);
        }
        if halts {
            self.halt();
        }
        let is_branch = instruction.action_jump != Jump::Never
            && instruction.target.cell() != instruction.next();
        let is_indirect = self.rules().addressing.is_indirect(instruction.words[2]);
        let branched = if jumps { Branched::Taken { is_indirect } } else { Branched::NotTaken };
        Ok((is_branch && self.pc == unless_interrupted).then_some(branched))
    }

    /// The instruction at the pc, with its indirect operands followed.
    #[inline(always)]
    fn next_instruction(&self) -> Result<Instruction, Stop> {
        if self.halted() {
            return Err(Stop::Halted);
        }
        let Some(instruction) = self.fetch_unaligned(self.pc, self.misalignment) else {
            return Err(self.failed_fetch());
        };
        self.dereference(instruction)
            .map_err(|pointer| self.fault(Some(&instruction), Access::Read, pointer))
    }

    /// Does the input and output of `instruction`, and gives its result without storing it.
    #[inline(always)]
    fn execute(&mut self, instruction: &Instruction, io: &mut Io) -> Result<u64, Stop> {
        let (arithmetic, size) = (self.rules().arithmetic, self.memory.word_size());
        let source = |this: &mut Self| this.read(instruction, instruction.source, Access::Read);
        let destination =
            |this: &mut Self| this.read(instruction, instruction.destination, Access::Write);
        Ok(match instruction.action {
            Action::Arithmetic | Action::Breakpoint => {
                let value = source(self)?;
                arithmetic.apply(destination(self)?, value)
            }
            Action::Device => {
                // Both are inside memory before any device acts.
                source(self)?;
                destination(self)?;
                self.read_devices(instruction, io)?
            }
            Action::Multiplex { selector } => {
                let selector = self.read(instruction, Operand::Direct(selector), Access::Read)?;
                let value = source(self)?;
                multiplex(selector, destination(self)?, value)
            }
            Action::Move { shift } => {
                let value = source(self)?;
                destination(self)?;
                value >> shift
            }
            Action::Input(effect) => {
                let old = destination(self)?;
                match self.input(io)? {
                    None => old,
                    Some(input) if effect == InputEffect::Add => old.wrapping_add(input),
                    Some(input)
                        if effect == InputEffect::LowByte && self.encoding == Encoding::Bytes =>
                    {
                        old & !0xFF | input & 0xFF
                    }
                    Some(input) => input,
                }
            }
            Action::SkipInput { echoes } => {
                // Once the input is taken, nothing may fail.
                io.reserve(LONGEST_OUTPUT)?;
                if let Some(input) = self.input_unless_ended(io)?.filter(|_| echoes) {
                    io.write_word(input, size, self.encoding)?;
                }
                0
            }
            Action::Output(format) => {
                let value = source(self)?;
                io.write_formatted(value, size, self.encoding, format)?;
                arithmetic.apply(0, value)
            }
            Action::Halt => return Err(self.halt()),
        })
    }

    /// The next input, or what stands for it at the end. `None` is to leave the cell as it is.
    fn input(&mut self, io: &mut Io) -> Result<Option<u64>, Stop> {
        Ok(self.input_unless_ended(io)?.or(match self.rules().at_end_of_input {
            AtEnd::MinusOne => Some(u64::MAX),
            AtEnd::Zero => Some(0),
            _ => None,
        }))
    }

    fn input_unless_ended(&mut self, io: &mut Io) -> Result<Option<u64>, Stop> {
        if self.kind.has_keys() {
            return Ok(Some(self.peripherals.take_key(self.steps) as u64));
        }
        match io.read_word(self.memory.word_size(), self.encoding)? {
            None if self.rules().at_end_of_input == AtEnd::Halt => Err(self.halt()),
            input => Ok(input),
        }
    }

    /// The result of arithmetic that names a device.
    #[cold]
    fn read_devices(&mut self, instruction: &Instruction, io: &mut Io) -> Result<u64, Stop> {
        let operands = [instruction.source, instruction.destination];
        let devices = operands.map(|operand| instruction.device(operand));
        // Once input is taken, nothing may fail.
        io.reserve(LONGEST_OUTPUT)?;
        let is_empty_mailbox = |role: usize| {
            devices[role] == Some(DeviceKind::InputMailbox) && self.load(operands[role]) == 0
        };
        let empty = [0, 1].map(is_empty_mailbox);
        let wants_input = devices.contains(&Some(DeviceKind::Input)) || empty.contains(&true);
        let input = if wants_input { self.input(io)? } else { None };
        for (operand, input) in
            [0, 1].into_iter().filter(|&role| empty[role]).map(|role| (operands[role], input))
        {
            input.into_iter().for_each(|input| self.write(operand, input.wrapping_add(1)));
        }
        if devices[0] == Some(DeviceKind::Clock) {
            let time = self.peripherals.time(self.steps);
            let words = [time.as_secs(), time.as_secs() >> 32, time.subsec_nanos().into(), 0];
            let cells = (operands[0].cell().0..self.memory.len()).map(Address);
            cells.zip(words).for_each(|(cell, word)| self.write(Operand::Direct(cell), word));
        }
        let [source, destination] = [0, 1].map(|role| match devices[role] {
            Some(DeviceKind::Input) => input.unwrap_or(self.load(operands[role])),
            Some(DeviceKind::Output) => 0,
            _ => self.load(operands[role]),
        });
        Ok(self.rules().arithmetic.apply(destination, source))
    }

    /// Stores the result of such arithmetic, and says whether that halts the machine.
    #[cold]
    fn write_device(
        &mut self,
        instruction: &Instruction,
        result: u64,
        io: &mut Io,
    ) -> Result<bool, Stop> {
        let (size, device) = (self.memory.word_size(), instruction.device(instruction.destination));
        match device {
            Some(DeviceKind::Input | DeviceKind::ReadOnly) => {}
            Some(DeviceKind::Output) => io.write_word(result, size, self.encoding)?,
            Some(DeviceKind::OutputMailbox) => {
                if result & size.mask() != 0 {
                    io.write_word(result.wrapping_sub(1), size, self.encoding)?;
                }
                self.write(instruction.destination, 0);
            }
            _ => self.write(instruction.destination, result),
        }
        Ok(device == Some(DeviceKind::Power) && size.signed(result) > 1)
    }

    /// Counts a subtraction that gave `result`, and takes the interrupt if that is due.
    #[inline]
    fn count_for_timer(&mut self, result: u64) {
        let Some(timer) = self.running_timer() else { return };
        let (size, addressing) = (self.memory.word_size(), self.rules().addressing);
        self.peripherals.ticks += u64::from(!timer.counts_only_positive || size.signed(result) > 0);
        if self.peripherals.ticks >= timer.period {
            self.peripherals.ticks = 0;
            let interrupted = addressing.address(self.pc.0, size) + u64::from(self.misalignment);
            self.write(Operand::Direct(Address(timer.saved_pc)), interrupted);
            self.jump_to(self.memory.get(Address(timer.handler)));
        }
    }

    /// The word that `operand` names, or a fault if that is outside memory.
    #[inline(always)]
    fn read(
        &mut self,
        instruction: &Instruction,
        operand: Operand,
        access: Access,
    ) -> Result<u64, Stop> {
        let Some(last) = self.last_cell_of(operand) else {
            return Err(self.fault(
                Some(instruction),
                access,
                operand.cell().max(Address(self.memory.len())),
            ));
        };
        self.extend_reach(last);
        Ok(self.load(operand))
    }

    /// Input and output cannot be taken back, so such a step jumps to a breakpoint, and faults there.
    #[cold]
    fn failed_fetch(&self) -> Stop {
        match Action::for_target(self.rules().special_targets, self.memory.word_size(), self.pc.0) {
            Action::Breakpoint => self.fault(None, Access::Breakpoint, self.pc),
            _ => self.fault(None, Access::Fetch, self.pc.max(Address(self.memory.len()))),
        }
    }

    /// Halts in some other way than by the pc.
    fn halt(&mut self) -> Stop {
        (self.pc, self.misalignment) = (Address(self.memory.word_size().mask()), 0);
        Stop::Halted
    }

    #[cold]
    fn fault(&self, instruction: Option<&Instruction>, access: Access, address: Address) -> Stop {
        let size = self.memory.word_size();
        Stop::Fault(Box::new(Fault {
            pc: self.pc.0,
            operands: instruction.map(|it| it.words.map(|word| size.signed(word))),
            access,
            address: address.0,
            step: self.steps + 1,
        }))
    }
}
