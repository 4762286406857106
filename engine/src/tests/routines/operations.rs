//! Products, logic, shifts and masks, from the bits that a walk finds.

use std::ops::Range;

use super::style::{Layout, Operation, Style};
use super::walk::{Phase, Position};
use super::writer::Writer;
use crate::tests::generator::Word;

/// The cells that a routine shares with its callers.
#[derive(Clone, Copy)]
pub(super) struct Interface {
    pub(super) first: Word,
    pub(super) second: Word,
    pub(super) second_negated: Word,
    pub(super) result: Word,
    pub(super) remainder: Word,
}

impl Interface {
    /// The cell that the routine adds to, and which is to start as zero.
    pub(super) fn accumulator(&self, style: &Style) -> Word {
        if style.operation.division().is_some() { self.remainder } else { self.result }
    }
}

/// A number that is put together from the top down or from the bottom up, as the walk goes.
#[derive(Clone, Copy)]
pub(super) struct Total {
    cell: Word,
    /// What a set bit adds, unless that is a constant.
    addend: Option<Word>,
    /// The position of the bit that is worth one, if each bit adds a constant of its own.
    unit: Option<u32>,
}

impl Total {
    pub(super) fn add_bit(self, writer: &mut Writer, position: Position) {
        match (self.addend, position.zip(self.unit)) {
            (Some(addend), _) => writer.add(addend, self.cell),
            (_, Some((position, unit))) => writer.increase(self.cell, 1 << (position - unit)),
            _ => writer.increase(self.cell, 1),
        }
    }

    /// The doubling, if it belongs in this phase.
    pub(super) fn scale(self, writer: &mut Writer, phase: Phase) {
        match (phase, writer.style.walk.is_upward(), self.addend) {
            _ if self.unit.is_some() => {}
            (Phase::Before, false, _) => writer.double(self.cell),
            (Phase::After, true, Some(addend)) => writer.double(addend),
            _ => {}
        }
    }

    fn gather(self, writer: &mut Writer, position: Position, phase: Phase) {
        self.scale(writer, phase);
        if phase == Phase::Bit(true) {
            self.add_bit(writer, position);
        }
    }
}

impl Writer<'_, '_> {
    pub(super) fn operation(&mut self, cells: Interface) {
        let (width, amount) = (self.style.width, self.style.amount);
        match self.style.operation {
            Operation::Multiply => self.multiply(cells),
            Operation::Divide(division) => self.divide(cells, division),
            Operation::SignedDivide(division) => self.divide_signed(cells, division),
            Operation::And => self.logic(cells, [false, false, true]),
            Operation::Or => self.logic(cells, [false, true, true]),
            Operation::Xor => self.logic(cells, [false, true, false]),
            Operation::CountOnes => {
                let word = self.prepare(cells.first);
                self.walk(&[word], 0..width, &|this, _, phase| {
                    this.increase(cells.result, (phase == Phase::Bit(true)).into());
                });
            }
            Operation::ShiftRight => self.field(cells, amount..width),
            Operation::SignedShiftRight => {
                self.field(cells, amount..width);
                self.on_sign(cells.first, &|this, is_negative| {
                    this.increase(cells.result, -i64::from(is_negative) << (width - amount));
                });
            }
            Operation::LowBits => self.field(cells, 0..amount),
            Operation::Byte => {
                let lowest = amount.min(width - 8) / 8 * 8;
                self.field(cells, lowest..lowest + 8);
            }
            Operation::ShiftRightBy => self.shift_right_by(cells),
            Operation::ShiftLeftBy => self.shift_left_by(cells),
            Operation::Medley => self.medley(cells),
        }
    }

    /// A total in `cell` of bits from the position `unit` up.
    pub(super) fn total(&mut self, cell: Word, unit: u32) -> Total {
        let has_weights = self.style.adds_weights && self.style.layout == Layout::Unrolled;
        let addend = (self.style.walk.is_upward() && !has_weights).then(|| self.variable());
        addend.into_iter().for_each(|addend| self.set(addend, 1));
        Total { cell, addend, unit: has_weights.then_some(unit) }
    }

    fn multiply(&mut self, Interface { first, second, result, .. }: Interface) {
        let word = self.prepare(first);
        let total = Total { cell: result, addend: Some(second), unit: None };
        self.walk(&[word], 0..self.style.width, &|this, at, phase| total.gather(this, at, phase));
    }

    /// `table` has the bit of the result for when none of the two is set, one, and both.
    fn logic(&mut self, cells: Interface, table: [bool; 3]) {
        let words = [self.prepare(cells.first), self.prepare(cells.second)];
        let (total, ones) = (self.total(cells.result, 0), self.variable());
        self.walk(&words, 0..self.style.width, &|this, position, phase| {
            let settle = |this: &mut Writer, count: usize| {
                if table[count] {
                    total.add_bit(this, position);
                }
            };
            match (phase, this.style.adds_bits) {
                (Phase::Bit(one), false) => this.on_bit(words[1], position, &|this, other| {
                    settle(this, usize::from(one) + usize::from(other));
                }),
                (Phase::Before, true) => this.set(ones, this.threshold() - 1),
                (Phase::Bit(is_set), true) => this.increase(ones, is_set.into()),
                (Phase::After, true) => {
                    this.on_bit(words[1], position, &|this, it| this.increase(ones, it.into()));
                    let nothing = this.nothing();
                    this.on_result(nothing, ones, &|this, is_none| {
                        if !is_none {
                            let less = this.adding(-1);
                            this.on_result(less, ones, &|this, it| settle(this, 2 - it as usize));
                        }
                    });
                }
                _ => {}
            }
            total.scale(this, phase);
        });
    }

    fn field(&mut self, cells: Interface, positions: Range<u32>) {
        let (word, is_upward) = (self.prepare(cells.first), self.style.walk.is_upward());
        let passed = if is_upward { 0..positions.start } else { positions.end..self.style.width };
        self.walk(&[word], passed, &|_, _, _| {});
        let total = self.total(cells.result, positions.start);
        self.walk(&[word], positions, &|this, at, phase| total.gather(this, at, phase));
    }

    fn shift_right_by(&mut self, Interface { first, second, result, .. }: Interface) {
        let (word, width) = (self.prepare(first), self.style.width);
        let total = Total { cell: result, addend: None, unit: None };
        if self.style.layout != Layout::Unrolled {
            return self.repeat(width, Some(second), &|this| {
                this.stage(&[word], None, &|this, at, phase| total.gather(this, at, phase));
            });
        }
        let (left, done) = (self.variable(), self.code.label());
        self.set(left, i64::from(width) - 1 + self.threshold());
        self.code.op(second, left);
        self.walk(&[word], 0..width, &|this, position, phase| {
            total.gather(this, position, phase);
            if phase == Phase::After {
                let less = this.adding(-1);
                this.code.branch(less, left, done);
            }
        });
        self.code.place(done);
    }

    fn shift_left_by(&mut self, Interface { first, second, result, .. }: Interface) {
        let done = self.code.label();
        self.add(first, result);
        self.increase(second, self.threshold());
        let (top, is_unrolled) = (self.code.here(), self.style.layout == Layout::Unrolled);
        for _ in 0..if is_unrolled { self.style.width } else { 1 } {
            self.parts.stages.push(self.code.here());
            let less = self.adding(-1);
            self.code.branch(less, second, done);
            self.double(result);
        }
        if !is_unrolled {
            self.jump(top);
        }
        self.code.place(done);
    }
}
