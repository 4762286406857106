//! What an instruction does before it branches, given what its operands name.

use expanse_image::WordSize;
use expanse_image::machine::{
    Arithmetic, BothPorts, InputEffect, Jump, OutputFormat, Rules, SpecialTargets,
};

use super::Operand;
use crate::Address;

/// The selector address that stands for no bits, where there is a shift too.
const MOVE_SELECTOR: u64 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// The machine's [`Arithmetic`].
    Arithmetic,
    /// The same, but it faults where it would jump.
    Breakpoint,
    /// The same, but the source or the destination is a device.
    Device,
    /// Copies from the source to the destination the bits that are clear in the cell `selector`.
    Multiplex { selector: Address },
    /// Copies the source to the destination, shifted right by so many bits.
    Move { shift: u8 },
    /// Takes an input, for the destination.
    Input(InputEffect),
    /// Takes an input and drops it, or writes it back out.
    SkipInput { echoes: bool },
    /// Writes the source.
    Output(OutputFormat),
    /// Halts, without a step.
    Halt,
}

impl Action {
    /// The action for these operands, and when it jumps. An indirect operand is taken to name a
    /// plain cell or an ordinary target.
    #[inline(always)]
    pub(super) fn of(
        rules: &Rules,
        size: WordSize,
        source: Operand,
        destination: Operand,
        target: Operand,
    ) -> (Self, Jump) {
        if let Some(transfer) = Self::for_ports(rules, size, source, destination) {
            return transfer;
        }
        let is_device = |operand: Operand| {
            operand.direct().is_some_and(|cell| rules.device_at(cell.0).is_some())
        };
        let is_negative = |operand: Operand| {
            operand.pointer().is_none() && size.signed(operand.cell().0) < 0 && !is_device(operand)
        };
        if rules.halts_on.negative_operand && (is_negative(source) || is_negative(destination)) {
            return (Self::Halt, Jump::Never);
        }
        match target
            .direct()
            .map_or(Self::Arithmetic, |it| Self::for_target(rules.special_targets, size, it.0))
        {
            Self::Arithmetic if is_device(source) || is_device(destination) => {
                (Self::Device, Jump::OnResult)
            }
            action @ (Self::Arithmetic | Self::Breakpoint) => (action, Jump::OnResult),
            action => (action, Jump::Never),
        }
    }

    /// The action if the source or the destination is a port. Input comes first.
    #[inline(always)]
    fn for_ports(
        rules: &Rules,
        size: WordSize,
        source: Operand,
        destination: Operand,
    ) -> Option<(Self, Jump)> {
        let is_at = |operand: Operand, port: i64| {
            operand == Operand::Direct(Address(port as u64 & size.mask()))
        };
        let Some(input) = rules.input.as_ref().filter(|port| is_at(source, port.address)) else {
            let output = rules.outputs.iter().find(|port| is_at(destination, port.address))?;
            return Some((Self::Output(output.format), output.jump));
        };
        Some(match input.both {
            _ if destination != source => (Self::Input(input.effect), input.jump),
            BothPorts::Halt => (Self::Halt, Jump::Never),
            // With no result, there is nothing to branch on.
            both => {
                let jump = if input.jump == Jump::OnResult { Jump::Never } else { input.jump };
                (Self::SkipInput { echoes: both == BothPorts::Echo }, jump)
            }
        })
    }

    /// The action of an instruction on plain cells whose C is `word`.
    #[inline(always)]
    pub(crate) fn for_target(special: SpecialTargets, size: WordSize, word: u64) -> Self {
        let selector = word & size.mask() >> 1;
        match special {
            _ if !special.range(size).contains(&word) => Self::Arithmetic,
            SpecialTargets::Breakpoint => Self::Breakpoint,
            SpecialTargets::MultiplexOrShift if selector == MOVE_SELECTOR => {
                Self::Move { shift: 0 }
            }
            SpecialTargets::MultiplexOrShift if word == size.mask() - 1 => Self::Move { shift: 1 },
            _ => Self::Multiplex { selector: Address(selector) },
        }
    }

    /// Whether it subtracts a plain cell from itself.
    #[inline(always)]
    pub(super) fn clears(self, rules: &Rules, source: Operand, destination: Operand) -> bool {
        matches!(self, Self::Arithmetic | Self::Breakpoint)
            && rules.arithmetic == Arithmetic::Subtract
            && source == destination
    }
}

#[inline(always)]
pub(crate) fn multiplex(selector: u64, destination: u64, source: u64) -> u64 {
    destination & selector | source & !selector
}
