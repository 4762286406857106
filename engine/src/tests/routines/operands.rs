//! What routines are given: edges and random words, at first within their bounds and later not.

use super::style::{Division, Operation, Style};
use crate::tests::choices::Choices;

#[derive(Clone, Copy, Debug)]
pub(super) struct Operands {
    pub(super) first: i64,
    pub(super) second: i64,
    pub(super) second_negated: i64,
    /// What the result starts as, or for a division the remainder.
    pub(super) start: i64,
}

/// A number of so many bits, which is often at an edge.
fn number(choose: &mut Choices, width: u32) -> i64 {
    let (all, power) = (u64::MAX >> (64 - width), 1u64 << choose.within(0..width));
    let word = match choose.within(0..12) {
        0 => choose.among(&[1, all - 1, all / 2, all / 2 + 1]),
        6 => choose.among(&[0, all]),
        1 => power.wrapping_add_signed(choose.within(-1..2)),
        2 => power.wrapping_neg(),
        3 => (choose.word() as u64).wrapping_mul(power),
        4 | 5 => choose.word() as u64 % power,
        _ => choose.word() as u64,
    };
    (word & all) as i64
}

impl Operands {
    /// Some for which a routine of this `style`, in words of so many `bits`, is right.
    pub(super) fn proper(choose: &mut Choices, style: &Style, bits: u32) -> Self {
        let Style { operation, width, .. } = *style;
        let is_signed = matches!(operation, Operation::SignedDivide(_));
        let width = if is_signed { width.min(bits - 1) } else { width };
        let mut first = number(choose, width);
        let mut second = match (operation, operation.division()) {
            (_, Some(Division::Constant | Division::ByTen)) => 10,
            (_, Some(_)) => {
                let most = choose.within(1..width.min(bits - 2) + 1);
                number(choose, most).max(1)
            }
            (Operation::ShiftLeftBy | Operation::ShiftRightBy, _) => choose.within(0..width).into(),
            (Operation::Multiply, _) => number(choose, bits),
            _ => number(choose, width),
        };
        if operation.division().is_some() && choose.one_in(4) {
            let multiple = first as u64 - first as u64 % second as u64;
            first = multiple.saturating_sub(choose.within(0..2)) as i64;
        }
        if is_signed {
            [first, second] = [first, second].map(|it| it * choose.among(&[1, -1]));
        }
        Self { first, second, second_negated: second.wrapping_neg(), start: 0 }
    }

    /// Puts one of them just outside its bounds, or far outside.
    pub(super) fn spoil(&mut self, choose: &mut Choices, width: u32, bits: u32) {
        let power = 1i64 << choose.among(&[width.min(bits - 1), bits - 2, bits - 1]);
        let near = [power, power, 0, power.wrapping_add(self.first), number(choose, bits)];
        let wild = choose.among(&near).wrapping_add(choose.within(-1..2));
        match choose.within(0..8) {
            0..=2 => self.first = wild,
            3 | 4 => (self.second, self.second_negated) = (wild, wild.wrapping_neg()),
            5 => self.second_negated = self.second_negated.wrapping_add(choose.among(&[-1, 1])),
            _ => self.start = choose.among(&[1, self.second.wrapping_sub(1), self.second, wild]),
        }
    }
}
