//! Quotients and remainders.

use super::operations::Interface;
use super::style::Division;
use super::walk::Phase;
use super::writer::{Arm, Writer};
use crate::tests::generator::Word;

impl Writer<'_, '_> {
    pub(super) fn divide(&mut self, cells: Interface, division: Division) {
        self.clear(cells.result);
        match division {
            Division::Multiples | Division::ByTen => self.divide_by_multiples(cells, division),
            Division::Aligning => self.divide_by_aligning(cells),
            _ => self.long_division(cells, division),
        }
    }

    /// Rounds towards zero, as C does.
    pub(super) fn divide_signed(&mut self, cells: Interface, division: Division) {
        let signs = [cells.first, cells.second].map(|operand| {
            let sign = self.variable();
            self.copy(operand, sign);
            self.negate_if(sign, &[operand]);
            sign
        });
        self.divide(cells, division);
        self.negate_if(signs[0], &[cells.result, cells.remainder]);
        self.negate_if(signs[1], &[cells.result]);
    }

    fn negate_if(&mut self, sign: Word, cells: &[Word]) {
        self.on_sign(sign, &|this, is_negative| {
            cells.iter().filter(|_| is_negative).for_each(|&cell| this.negate(cell));
        });
    }

    fn long_division(&mut self, cells: Interface, division: Division) {
        let Interface { second: divisor, remainder, .. } = cells;
        let (word, quotient) = (self.prepare(cells.first), self.total(cells.result, 0));
        self.walk(&[word], 0..self.style.width, &|this, position, phase| {
            quotient.scale(this, phase);
            match phase {
                Phase::Before => this.double(remainder),
                Phase::Bit(is_set) => this.increase(remainder, is_set.into()),
                Phase::After => this.reduce(cells, division, &|this, fits| {
                    if fits {
                        quotient.add_bit(this, position);
                    }
                }),
            }
        });
        if division == Division::NonRestoring {
            self.on_sign(remainder, &|this, is_negative| {
                if is_negative {
                    this.add(divisor, remainder);
                }
            });
        }
    }

    /// Takes the divisor off the remainder, with an arm for when it fits and one for when not.
    fn reduce(&mut self, cells: Interface, division: Division, arm: Arm) {
        let Interface { second, second_negated, remainder, .. } = cells;
        let divisor = if division == Division::Constant { self.constant(10) } else { second };
        match division {
            Division::Comparing => {
                self.copy(divisor, self.tested);
                self.increase(self.tested, self.threshold() - 1);
                self.on_result(remainder, self.tested, &|this, fits| {
                    if fits {
                        this.code.op(divisor, remainder);
                    }
                    arm(this, fits);
                });
            }
            Division::NonRestoring => {
                self.on_sign(remainder, &|this, is_negative| match is_negative {
                    true => this.add(divisor, remainder),
                    false => this.code.op(divisor, remainder),
                });
                self.on_sign(remainder, &|this, is_negative| arm(this, !is_negative));
            }
            _ => {
                self.increase(remainder, self.threshold());
                self.on_result(divisor, remainder, &|this, is_short| {
                    match (is_short, division) {
                        (true, Division::Negative) => this.code.op(second_negated, remainder),
                        (true, Division::Constant) => this.increase(remainder, 10),
                        (true, _) => this.add(divisor, remainder),
                        _ => {}
                    }
                    arm(this, !is_short);
                });
                self.increase(remainder, -self.threshold());
            }
        }
    }

    fn divide_by_multiples(&mut self, cells: Interface, division: Division) {
        let mut multiples = Vec::new();
        for position in 0..self.style.width {
            if division == Division::ByTen {
                multiples.push(self.constant(10 << position));
                continue;
            }
            let multiple = self.variable();
            self.copy(multiples.last().copied().unwrap_or(cells.second), multiple);
            if position > 0 {
                self.double(multiple);
            }
            multiples.push(multiple);
        }
        let quotient = self.total(cells.result, 0);
        self.add(cells.first, cells.remainder);
        for (position, second) in (0..self.style.width).zip(multiples).rev() {
            self.parts.stages.push(self.code.here());
            quotient.scale(self, Phase::Before);
            self.reduce(Interface { second, ..cells }, Division::Restoring, &|this, fits| {
                if fits {
                    quotient.add_bit(this, Some(position));
                }
            });
        }
    }

    fn divide_by_aligning(&mut self, cells: Interface) {
        let Interface { first, second, result, remainder, .. } = cells;
        let [multiple, weight] = [(); 2].map(|()| self.variable());
        let [aligned, done] = [(); 2].map(|()| self.code.label());
        let leave_if_short = |this: &mut Self, parts: &[Word], target| {
            this.copy(remainder, this.tested);
            this.increase(this.tested, this.threshold());
            parts[1..].iter().for_each(|&part| this.code.op(part, this.tested));
            this.code.branch(parts[0], this.tested, target);
        };
        self.add(first, remainder);
        let again = self.code.here();
        leave_if_short(self, &[second], done);
        self.copy(second, multiple);
        self.set(weight, 1);
        let align = self.code.here();
        self.parts.stages.push(align);
        leave_if_short(self, &[multiple; 2], aligned);
        [multiple, weight].into_iter().for_each(|cell| self.double(cell));
        self.jump(align);
        self.code.place(aligned);
        self.code.op(multiple, remainder);
        self.add(weight, result);
        self.jump(again);
        self.code.place(done);
    }
}
