//! One step of a machine that is given by its rules. It reads their fields, and calls none of
//! their methods.

use std::collections::BTreeSet;

use expanse_image::Endian;
use expanse_image::machine::{
    Addressing, Arithmetic, BothPorts, Condition, Encoding, Halting, InputEffect, Jump, PastImage,
    Rules, SpecialTargets,
};

use super::{NoStep, Reference};
use crate::Access;

/// What such a machine has beside its memory.
#[derive(Clone)]
pub(in crate::tests) struct Described {
    pub(super) rules: &'static Rules,
    pub(super) encoding: Encoding,
    /// How many bytes into the pc's cell the instruction starts.
    pub(super) pc_bytes: i128,
    pub(super) ticks: u64,
    pub(in crate::tests) keys: Vec<(u64, i32)>,
    pub(in crate::tests) touched: BTreeSet<i128>,
    pub(in crate::tests) seen: BTreeSet<Rule>,
}

impl Described {
    pub(in crate::tests) fn new(rules: &'static Rules, encoding: Option<Encoding>) -> Self {
        let (keys, touched, seen) = Default::default();
        let encoding = encoding.unwrap_or(rules.encoding);
        Self { rules, encoding, pc_bytes: 0, ticks: 0, keys, touched, seen }
    }
}

/// Rules that the tests must show their programs to reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::tests) enum Rule {
    Interrupt,
    Indirect,
    IndirectPort,
    IndirectDevice,
    IndirectHandler,
    ZeroTargetNotTaken,
    JumpToItself,
    NegativeOperand,
    UnalignedWrite,
    UnalignedPc,
    Wrapping,
    Move,
    Shift,
    Key,
    Clock,
    Mailbox,
    PowerOff,
    EndOfInput,
    OutsideMemory,
}

/// The word that starts so many `bytes` into a cell, whose number is signed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Spot {
    pub(super) cell: i128,
    pub(super) bytes: i128,
}

impl Spot {
    pub(super) fn whole(cell: impl Into<i128>) -> Self {
        Self { cell: cell.into(), bytes: 0 }
    }
}

impl Reference {
    pub(super) fn rules(&self) -> &'static Rules {
        self.described.rules
    }

    pub(super) fn saw(&mut self, rule: Rule, if_so: bool) {
        self.described.seen.extend(if_so.then_some(rule));
    }

    /// How much one cell adds to an address.
    pub(super) fn cell_width(&self) -> i128 {
        match self.rules().addressing {
            Addressing::Bytes | Addressing::IndirectBytes => (self.bits / 8).into(),
            _ => 1,
        }
    }

    pub(super) fn spot(&self, address: i128) -> Spot {
        let width = self.cell_width();
        match self.rules().addressing {
            Addressing::Bytes => {
                Spot { cell: address.div_euclid(width), bytes: address.rem_euclid(width) }
            }
            _ => Spot::whole(address / width),
        }
    }

    fn cell_number(&self, cell: i128) -> i128 {
        match self.rules().addressing {
            Addressing::WrappingCells => cell.rem_euclid(self.cells),
            _ => self.unsigned(cell),
        }
    }

    pub(super) fn check(&mut self, spot: Spot, access: Access) -> Result<(), NoStep> {
        let first = self.cell_number(spot.cell);
        self.saw(Rule::Wrapping, first != self.unsigned(spot.cell));
        let outside = (first..=first + spot.bytes.min(1)).find(|&cell| cell >= self.cells);
        self.saw(Rule::OutsideMemory, outside.is_some());
        outside.map_or(Ok(()), |cell| Err(NoStep::Fault(access, cell)))
    }

    /// For each byte of a word, from the least significant: its cell, and its shift in that cell.
    fn bytes_of(&self, spot: Spot) -> impl Iterator<Item = (i128, i128)> + use<> {
        let (width, is_big) = (self.cell_width(), self.rules().endian == Endian::Big);
        let in_order = move |index| if is_big { width - 1 - index } else { index };
        let addresses = (0..width).map(move |index| spot.bytes + in_order(index));
        addresses.map(move |byte| (spot.cell + byte / width, 8 * in_order(byte % width)))
    }

    pub(super) fn get(&self, spot: Spot) -> i128 {
        if spot.bytes == 0 {
            return self.signed(self.cell_number(spot.cell));
        }
        let bytes = self.bytes_of(spot).map(|(cell, shift)| self.signed(cell) >> shift & 0xFF);
        self.wrapped((0..).zip(bytes).map(|(index, byte)| byte << (8 * index)).sum())
    }

    fn checked_get(&mut self, spot: Spot, access: Access) -> Result<i128, NoStep> {
        self.check(spot, access).map(|()| self.get(spot))
    }

    pub(super) fn put(&mut self, spot: Spot, value: i128) -> i128 {
        if spot.bytes == 0 {
            return self.store(self.cell_number(spot.cell), value);
        }
        self.saw(Rule::UnalignedWrite, true);
        for (index, (cell, shift)) in (0..).zip(self.bytes_of(spot)) {
            let byte = value >> (8 * index) & 0xFF;
            self.store(cell, self.signed(cell) & !(0xFF << shift) | byte << shift);
        }
        self.wrapped(value)
    }

    pub(super) fn described_halted(&self) -> bool {
        let (pc, addresses) = (self.pc, 1 << self.bits);
        let first_halting = match self.rules().halting {
            Halting::Negative => addresses / 2,
            Halting::NegativePastImage => self.image_len.clamp(addresses / 2, addresses - 2),
            Halting::From(cell) => cell.into(),
            _ => addresses - 1,
        };
        let is_blank = |cell| cell < self.image_len || self.signed(cell) == 0;
        pc >= first_halting
            || match self.rules().past_image {
                PastImage::NoCode => pc >= self.image_len,
                PastImage::HaltingZeros => pc + 2 >= self.image_len && (pc..pc + 3).all(is_blank),
                _ => false,
            }
    }

    pub(super) fn described_operands(&self) -> [i128; 3] {
        let bytes = self.described.pc_bytes;
        [0, 1, 2].map(|offset| self.get(Spot { cell: self.pc + offset, bytes }))
    }

    fn follow(&mut self, operand: i128) -> Result<Spot, NoStep> {
        let named = self.spot(operand);
        if self.rules().addressing != Addressing::IndirectBytes || operand % 2 == 0 {
            return Ok(named);
        }
        let address = self.checked_get(named, Access::Read)?;
        let spot = self.spot(address);
        self.saw(Rule::Indirect, true);
        self.saw(Rule::IndirectPort, spot.cell == -1);
        self.saw(Rule::IndirectDevice, self.device(spot).is_some());
        self.saw(Rule::IndirectHandler, spot.cell == 0);
        Ok(spot)
    }

    pub(super) fn described_step(&mut self) -> Result<(), NoStep> {
        let (rules, pc, pc_bytes) = (self.rules(), self.pc, self.described.pc_bytes);
        let outside = (pc..pc + 3 + pc_bytes.min(1)).find(|&cell| cell >= self.cells);
        if let Some(cell) = outside.filter(|_| rules.addressing != Addressing::WrappingCells) {
            return Err(NoStep::Fault(Access::Fetch, cell));
        }
        let [a, b, c] = self.described_operands();
        let [a, b, target] = [self.follow(a)?, self.follow(b)?, self.follow(c)?];
        let (source, destination) = if rules.writes_first_operand { (b, a) } else { (a, b) };

        let (jumps, subtraction) = match self.transfer(source, destination)? {
            Some(jumps) => (jumps, None),
            None => {
                let result = self.compute(source, destination, c)?;
                (result.is_some_and(|result| self.takes_branch(result)), result)
            }
        };
        self.saw(Rule::UnalignedPc, pc_bytes != 0);
        if rules.counts_cells {
            let named = [source, destination].map(|spot| self.unsigned(spot.cell));
            self.described.touched.extend((pc..pc + 3).chain(named));
        }
        self.pc += 3;
        if jumps {
            self.go_to(target);
        }
        subtraction.into_iter().for_each(|result| self.count_for_timer(result));

        let is_to_itself = jumps && (self.unsigned(target.cell), target.bytes) == (pc, pc_bytes);
        let halts = [
            (Rule::JumpToItself, rules.halts_on.jump_to_itself && is_to_itself),
            (Rule::ZeroTargetNotTaken, rules.halts_on.zero_target && target.cell == 0 && !jumps),
            (
                Rule::PowerOff,
                subtraction.is_some_and(|result| self.powers_off(destination, result)),
            ),
        ];
        halts.into_iter().for_each(|(rule, if_so)| self.saw(rule, if_so));
        if halts.iter().any(|halt| halt.1) || (rules.halts_on.zero_target && target.cell == 0) {
            self.halt();
        }
        Ok(())
    }

    /// If an operand is a port, does the input or the output, and says whether that jumps.
    fn transfer(&mut self, source: Spot, destination: Spot) -> Result<Option<bool>, NoStep> {
        let input = self.rules().input.as_ref().filter(|port| source == Spot::whole(port.address));
        let output = self.rules().outputs.iter().find(|it| destination == Spot::whole(it.address));
        let (jump, result) = match (input, output) {
            (Some(port), _) if source == destination => {
                if port.both == BothPorts::Halt {
                    return Err(NoStep::Halt);
                }
                let echo = self.next_input()?.filter(|_| port.both == BothPorts::Echo);
                echo.into_iter().for_each(|word| self.write_word(word));
                return Ok(Some(port.jump == Jump::Always));
            }
            (Some(port), _) => {
                let old = self.checked_get(destination, Access::Write)?;
                let is_byte = self.described.encoding == Encoding::Bytes;
                let new = self.input_or_default()?.map_or(old, |input| match port.effect {
                    InputEffect::Add => old + input,
                    InputEffect::LowByte if is_byte => old & !0xFF | input & 0xFF,
                    _ => input,
                });
                (port.jump, self.put(destination, new))
            }
            (None, Some(port)) => {
                let value = self.checked_get(source, Access::Read)?;
                self.write_formatted(value, port.format);
                (port.jump, self.arithmetic(0, value))
            }
            (None, None) => return Ok(None),
        };
        Ok(Some(jump == Jump::Always || (jump == Jump::OnResult && self.takes_branch(result))))
    }

    /// Takes any other step, and gives its result if it may branch.
    fn compute(&mut self, from: Spot, to: Spot, c: i128) -> Result<Option<i128>, NoStep> {
        let rules = self.rules();
        let is_negative = |spot: &Spot| spot.cell < 0 && self.device(*spot).is_none();
        if rules.halts_on.negative_operand && [from, to].iter().any(is_negative) {
            self.saw(Rule::NegativeOperand, true);
            return Err(NoStep::Halt);
        }
        self.check(from, Access::Read)?;
        self.check(to, Access::Write)?;
        if rules.special_targets != SpecialTargets::MultiplexOrShift || c >= -1 {
            return self.arithmetic_with_devices(from, to).map(Some);
        }
        let (value, selector) = (self.get(from), c + (1 << (self.bits - 1)));
        self.saw(Rule::Shift, c == -2);
        self.saw(Rule::Move, selector == 6);
        let kept = if selector == 6 { 0 } else { self.get(Spot::whole(selector)) };
        let mixed = value & !kept | self.get(to) & kept;
        self.put(to, if c == -2 { self.unsigned(value) / 2 } else { mixed });
        Ok(None)
    }

    pub(super) fn arithmetic(&self, destination: i128, source: i128) -> i128 {
        let adds = self.rules().arithmetic == Arithmetic::Add;
        self.wrapped(if adds { destination + source } else { destination - source })
    }

    fn takes_branch(&self, result: i128) -> bool {
        match self.rules().condition {
            Condition::Negative => result < 0,
            Condition::Zero => result == 0,
            Condition::NotZero => result != 0,
            Condition::AtLeastZero => result >= 0,
            Condition::Positive => result > 0,
            _ => result <= 0,
        }
    }

    pub(super) fn go_to(&mut self, target: Spot) {
        (self.pc, self.described.pc_bytes) = (self.unsigned(target.cell), target.bytes);
    }

    pub(super) fn halt(&mut self) {
        self.go_to(Spot::whole(-1));
    }
}
