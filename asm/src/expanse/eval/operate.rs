//! Applies operators to the top of the stack, within the limits on arrays and on work.

use super::pass::{Pass, cost};
use crate::diagnostic::Problem;
use crate::expanse::value::{Binary, Int, UNKNOWN, Unary, Value};

impl Pass<'_> {
    /// Accounts for an array of `length` that is about to be made.
    fn reserve(&mut self, length: u128) -> Result<(), Problem> {
        let limits = &self.context.settings.limits;
        if self.heap.elements() as u128 + length > limits.max_words.into() {
            let alone = length > limits.max_words.into();
            return Err(limits.too_many_words(if alone {
                "this array"
            } else {
                "the arrays in use"
            }));
        }
        self.work += cost::ARRAY + length as u64 / 2;
        Ok(())
    }

    pub(super) fn unary(&mut self, operator: Unary) -> Result<Value, Problem> {
        let operand = self.pop();
        if let Value::Array(array) = &operand
            && operator != Unary::Length
        {
            self.reserve(array.len() as u128)?;
            self.work += array.len() as u64;
        }
        operator.apply(&operand, &self.heap)
    }

    #[inline]
    pub(super) fn binary(&mut self, operator: Binary) -> Result<Value, Problem> {
        let (right, left) = (self.pop(), self.pop());
        let (a, b) = (left.elements().len() as u64, right.elements().len() as u64);
        let length = if operator == Binary::Index { b } else { a.max(b) };
        if operator == Binary::Has {
            self.work += (a + b) * u64::from(b.max(1).ilog2() + 1);
        } else if length > 1 {
            self.work += 2 * length;
            self.reserve(if operator.is_comparison() { 0 } else { length.into() })?;
        }
        operator.apply(&left, &right, &self.heap)
    }

    pub(super) fn join(&mut self, count: usize) -> Result<Value, Problem> {
        let parts = self.stack.split_off(self.stack.len() - count);
        if let [array @ Value::Array(_)] = &parts[..] {
            return Ok(array.clone());
        }
        self.reserve(parts.iter().map(|part| part.elements().len() as u128).sum())?;
        Ok(self.heap.array(parts.iter().map(Value::elements).collect::<Vec<_>>().concat()))
    }

    /// One that includes its last value may run downwards. The other is empty instead.
    pub(super) fn range(&mut self, includes_last: bool) -> Result<Value, Problem> {
        let (last, first) = (self.pop(), self.pop());
        let rank = first.elements().first().map_or(0, |first| first.rank());
        let what = "each end of a range";
        let (Some(first), Some(last)) = (first.integer(what)?, last.integer(what)?) else {
            return Ok(UNKNOWN);
        };
        let length =
            if includes_last { first.abs_diff(last) + 1 } else { (last - first).max(0) as u128 };
        self.reserve(length)?;
        let at =
            |index: usize| if first < last { first + index as i128 } else { first - index as i128 };
        Ok(self
            .heap
            .array((0..length as usize).map(|index| Int::ranked(at(index), rank)).collect()))
    }
}
