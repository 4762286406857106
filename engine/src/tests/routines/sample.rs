//! Small routines that have closed forms, for tests that try each of their parts in turn.

use super::operands::Operands;
use super::style::{Layout, Operation, Style, Walk};
use super::{Design, Routine};
use crate::tests::case::Case;
use crate::tests::corners::looping;
use crate::tests::generator::Generator;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) machine: &'static str,
    pub(super) bytes: u8,
    pub(super) style: Style,
}

/// A bit that the early operands lack, so that its arm is in the closed form before it has run.
const QUIET_BIT: u32 = 5;

impl Sample {
    pub(super) fn new(operation: Operation, width: u32) -> Self {
        let style = Style {
            operation,
            walk: Walk::Biased,
            layout: Layout::Unrolled,
            width,
            amount: 2,
            adds_weights: true,
            is_tidy: true,
            tests_a_copy: false,
            adds_bits: false,
        };
        Self { machine: "subleq", bytes: 4, style }
    }

    /// With operands that stay within bounds.
    pub(super) fn steady(self, then: impl FnOnce(&mut Generator, Routine)) -> Case {
        self.case(0, |code, design| {
            let routine = code.routine_and_callers(design, &mut |code| {
                (0..60)
                    .map(|_| Operands::proper(code.choose, &self.style, code.word_bits))
                    .collect()
            });
            then(code, routine);
        })
    }

    /// With operands that may not. If it `has_room`, the quiet bit's arm has a spare instruction.
    pub(super) fn straying(
        self,
        seed: u64,
        has_room: bool,
        then: impl FnOnce(&mut Generator, Routine),
    ) -> Case {
        self.case(seed, |code, design| {
            let design = Design { quiet_bit: Some(QUIET_BIT), has_room, ..design };
            let routine = code.routine_with_random_operands(design);
            then(code, routine);
        })
    }

    fn case(self, seed: u64, write: impl FnOnce(&mut Generator, Design)) -> Case {
        let mut case = looping(seed, self.machine, self.bytes, |code| {
            let design = Design { callers: 1, accumulates: true, ..code.design(self.style) };
            write(code, design);
        });
        (case.run_seed, case.steps, case.tuning.loss_before_regrowth) = (seed, 12_000, 1);
        case
    }
}
