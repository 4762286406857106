//! Makes new values, and works out at once whatever does not need to wait for run time.

use super::{Path, Simplifier};
use crate::Address;
use crate::jit::ir::{Expression, Op, Operator, Sum};

/// An older result is cheaper to work out again than to keep in a register.
const MOST_NUMBERED: usize = 24;

impl Simplifier<'_> {
    /// The address of `cell`, as the guest has it.
    pub(super) fn address_of(&self, cell: Address) -> Sum {
        Sum::constant(self.ir.guest.addressing.address(cell.0, self.size))
    }

    /// The cell at `address`, which is aligned, if that is known.
    pub(super) fn cell_at(&self, address: Sum) -> Option<Address> {
        Some(Address(self.ir.guest.addressing.cell(address.as_constant(self.size)?, self.size)))
    }

    /// `left + factor * right`. If that is too long a sum, its parts get names of their own.
    pub(super) fn sum(&mut self, path: &Path, left: Sum, factor: i32, right: Sum) -> Sum {
        left.plus(factor, &right).unwrap_or_else(|| {
            let [left, right] = [left, right].map(|part| self.define(path, Expression::Sum(part)));
            self.sum(path, left, factor, right)
        })
    }

    pub(super) fn not(&mut self, path: &Path, value: Sum) -> Sum {
        self.sum(path, Sum::constant(u64::MAX), -1, value)
    }

    /// Whether a result of `tested` takes the branch, if that is known.
    pub(super) fn decide(&self, path: &Path, tested: &Sum) -> Option<bool> {
        let holds = |word| self.state.rules().condition.holds(self.size.signed(word));
        let known = || path.branches.iter().rev().find(|branch| branch.0.equals(tested, self.size));
        let shown =
            || known().map(|branch| branch.1).or_else(|| self.decide_by_range(path, tested));
        tested.as_constant(self.size).map(holds).or_else(shown)
    }

    pub(super) fn select(&mut self, path: &Path, tested: Sum, taken: Sum, not_taken: Sum) -> Sum {
        match self.decide(path, &tested) {
            Some(false) => not_taken,
            None if !taken.equals(&not_taken, self.size) => {
                self.define(path, Expression::Select { tested, taken, not_taken })
            }
            _ => taken,
        }
    }

    /// The bits of `if_set` where `selector` has ones, and those of `if_clear` elsewhere.
    pub(super) fn multiplex(
        &mut self,
        path: &Path,
        selector: Sum,
        if_set: Sum,
        if_clear: Sum,
    ) -> Sum {
        if if_set.as_constant(self.size) == Some(self.size.mask()) {
            return self.operate(path, Operator::Or, selector, if_clear);
        }
        let clear = self.not(path, selector);
        let [set, clear] = [(selector, if_set), (clear, if_clear)]
            .map(|(mask, bits)| self.operate(path, Operator::And, mask, bits));
        self.operate(path, Operator::Or, set, clear)
    }

    pub(super) fn operate(
        &mut self,
        path: &Path,
        operator: Operator,
        left: Sum,
        right: Sum,
    ) -> Sum {
        use Operator::{And, Divide, Multiply, Or, ShiftLeft, ShiftRight};

        let (size, all) = (self.size, Some(self.size.mask()));
        let known = [left, right].map(|value| value.as_constant(size));
        match (operator, known) {
            (_, [Some(left), Some(right)]) => Sum::constant(operator.apply(left, right, size)),
            (And | Multiply | ShiftLeft | ShiftRight, [Some(0), _])
            | (Or | ShiftLeft | ShiftRight, [_, Some(0)])
            | (Multiply | Divide, [_, Some(1)]) => left,
            (And | Multiply, [_, Some(0)]) | (Or, [Some(0), _]) | (Multiply, [Some(1), _]) => right,
            (And, _) if known[0] == all => right,
            (And, _) if known[1] == all => left,
            (Multiply, _) if known[1] == all => self.sum(path, Sum::constant(0), -1, left),
            (Divide, [_, Some(divisor)]) if divisor.is_power_of_two() => {
                self.operate(path, ShiftRight, left, Sum::constant(divisor.ilog2().into()))
            }
            _ => self.number(path, operator, left, right),
        }
    }

    /// Local value numbering: an operation that this block has just done is not done again.
    fn number(&mut self, path: &Path, operator: Operator, left: Sum, right: Sum) -> Sum {
        let is_same = |op: &Op| match op {
            Op::Define {
                to,
                value: Expression::Operation { operator: other, left: l, right: r },
            } if *other == operator
                && l.equals(&left, self.size)
                && r.equals(&right, self.size) =>
            {
                Some(Sum::of(*to))
            }
            _ => None,
        };
        let known =
            self.ir.blocks[path.block].ops.iter().rev().take(MOST_NUMBERED).find_map(is_same);
        known.unwrap_or_else(|| self.define(path, Expression::Operation { operator, left, right }))
    }

    pub(super) fn define(&mut self, path: &Path, value: Expression) -> Sum {
        let to = self.new_value();
        self.push(path, Op::Define { to, value });
        Sum::of(to)
    }
}
