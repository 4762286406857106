//! The part of a machine's rules that an ordinary step depends on.

use expanse_image::WordSize;
use expanse_image::machine::{
    ADDLEQ, ASA, Addressing, Arithmetic, Condition, Encoding, HaltsOn, InputEffect, Jump, MUXLEQ,
    MUXLEQ32, NOONTIDE, OutputFormat, Rules, SIC1, SUBLEQ, SUBLEQ_PLUS, SUBLEQ_PLUS_CONSOLE,
    SUBNEG, SpecialTargets,
};

use crate::Address;
use crate::state::State;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) arithmetic: Arithmetic,
    pub(super) condition: Condition,
    pub(super) special_targets: SpecialTargets,
    pub(super) addressing: Addressing,
    pub(super) writes_first_operand: bool,
    pub(super) halts_on: HaltsOn,
    /// Whether some cells below the reach are marked as ports.
    pub(super) has_special_cells: bool,
    pub(super) counts_cells: bool,
    pub(super) has_timer: bool,
    pub(super) timer_counts_only_positive: bool,
}

/// The shapes that have loops of their own: at any word size, and then at the machine's own.
/// Any other is tested at run time, in one general loop.
pub(super) const SHAPES: [Shape; 10] = [
    Shape::of(&SUBLEQ),
    Shape::of(&ASA),
    Shape::of(&MUXLEQ),
    Shape::of(&SUBNEG),
    Shape::of(&ADDLEQ),
    Shape::of(&SUBLEQ_PLUS),
    Shape::of(&SUBLEQ_PLUS_CONSOLE),
    Shape::of(&MUXLEQ32),
    Shape::of(&NOONTIDE),
    Shape::of(&SIC1),
];
pub(super) const ANY_SHAPE: usize = usize::MAX;

impl Shape {
    pub(super) const fn of(rules: &Rules) -> Self {
        Self {
            arithmetic: rules.arithmetic,
            condition: rules.condition,
            special_targets: rules.special_targets,
            addressing: rules.addressing,
            writes_first_operand: rules.writes_first_operand,
            halts_on: rules.halts_on,
            has_special_cells: rules.has_special_cells(),
            counts_cells: rules.counts_cells,
            has_timer: rules.timer.is_some(),
            timer_counts_only_positive: matches!(&rules.timer, Some(timer) if timer.counts_only_positive),
        }
    }

    /// The cell at the address `word`. One that is negative or unaligned gives a cell outside memory.
    #[inline(always)]
    pub(super) fn cell(&self, word: u64, size: WordSize) -> u64 {
        match self.addressing {
            Addressing::Bytes => word.rotate_right(self.addressing.shift(size)),
            _ => word >> self.addressing.shift(size),
        }
    }

    /// Whether the instruction at `pc` may go on at `target`, which [`Self::cell`] gave, unaided.
    #[inline(always)]
    pub(super) fn is_ordinary_target(&self, pc: u64, target: u64, size: WordSize) -> bool {
        let is_inexact = self.addressing.counts_bytes()
            && target > size.mask() >> 1 >> self.addressing.shift(size);
        let may_halt = (self.halts_on.zero_target && target == 0)
            || (self.halts_on.jump_to_itself && target == pc);
        !is_inexact && !may_halt
    }
}

/// The operands that only move a byte between a plain cell and a buffer, and go on to the next
/// instruction.
#[derive(Clone, Copy, Default)]
pub(super) struct BytePorts {
    pub(super) input: Option<Address>,
    pub(super) output: Option<Address>,
}

impl BytePorts {
    pub(super) fn of(state: &State) -> Self {
        let rules = state.rules();
        let is_simple = state.encoding == Encoding::Bytes
            && !(rules.addressing.counts_bytes()
                || rules.has_special_cells()
                || rules.halts_on.zero_target);
        if !is_simple {
            return Self::default();
        }
        let cell = |address: i64| Address(address as u64 & state.memory.word_size().mask());
        let input = rules.input.as_ref().filter(|it| {
            (it.effect, it.jump, it.reads_keys) == (InputEffect::Store, Jump::Never, false)
        });
        let output = rules
            .outputs
            .first()
            .filter(|it| (it.format, it.jump) == (OutputFormat::Byte, Jump::Never));
        Self {
            input: input.map(|port| cell(port.address)),
            output: output.map(|port| cell(port.address)),
        }
    }
}
