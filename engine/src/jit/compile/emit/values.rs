//! Sums, conditions and addresses as Cranelift values.

use std::collections::VecDeque;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use expanse_image::machine::Addressing;

use super::Emitter;
use crate::jit::ir::{Place, Sum, ValueId};

/// A sum that was needed longer ago than this is cheaper to work out again than to keep.
const RECENT_SUMS: usize = 12;

/// The latest sums of this block and those that lead to it.
#[derive(Clone, Default)]
pub(super) struct Recent(VecDeque<Known>);

#[derive(Clone, Copy)]
struct Known {
    sum: Sum,
    value: Value,
    unsigned: Option<Value>,
}

impl Emitter<'_> {
    pub(super) fn constant(&mut self, kind: Type, value: u64) -> Value {
        self.builder.ins().iconst(kind, (value & u64::MAX >> (64 - kind.bits())) as i64)
    }

    pub(super) fn value(&self, id: ValueId) -> Value {
        self.values[id].expect("the verifier saw its definition")
    }

    pub(super) fn sum(&mut self, sum: &Sum) -> Value {
        match sum.terms() {
            [] => self.constant(self.word, sum.offset),
            [(id, 1)] if sum.offset == 0 => self.value(*id),
            _ => self.recall(sum).value,
        }
    }

    /// Makes `sum` the latest, and works it out if need be.
    fn recall(&mut self, sum: &Sum) -> &mut Known {
        let (size, recent) = (self.ir.guest.word_size, &mut self.recent.0);
        let found = recent.iter().rposition(|known| known.sum.equals(sum, size));
        let known = found.and_then(|index| recent.remove(index));
        let known =
            known.unwrap_or_else(|| Known { sum: *sum, value: self.add_up(sum), unsigned: None });
        if self.recent.0.len() == RECENT_SUMS {
            self.recent.0.pop_front();
        }
        self.recent.0.push_back_mut(known)
    }

    fn add_up(&mut self, sum: &Sum) -> Value {
        let size = self.ir.guest.word_size;
        let alike = |known: &Known| Some((known.value, sum.distance(&known.sum, size)?));
        let is_long = !matches!(sum.terms(), [] | [(_, 1)]);
        if let Some((value, distance)) =
            self.recent.0.iter().rev().find_map(alike).filter(|_| is_long)
        {
            let distance = self.constant(self.word, size.signed(distance) as u64);
            return self.builder.ins().iadd(value, distance);
        }
        let offset = self.ir.guest.word_size.signed(sum.offset) as u64;
        let mut total = None;
        for &(id, factor) in sum.terms().iter().filter(|term| term.1 > 0) {
            let term = self.multiple(id, factor);
            total = Some(total.map_or(term, |total| self.builder.ins().iadd(total, term)));
        }
        if offset != 0 {
            let offset = self.constant(self.word, offset);
            total = Some(total.map_or(offset, |total| self.builder.ins().iadd(total, offset)));
        }
        for &(id, factor) in sum.terms().iter().filter(|term| term.1 < 0) {
            let term = self.multiple(id, factor);
            total = Some(match total {
                Some(total) => self.builder.ins().isub(total, term),
                None => self.builder.ins().ineg(term),
            });
        }
        total.unwrap_or_else(|| self.constant(self.word, 0))
    }

    /// The value `id` times the size of `factor`.
    fn multiple(&mut self, id: ValueId, factor: i32) -> Value {
        let value = self.value(id);
        match factor.unsigned_abs() {
            1 => value,
            2 => self.builder.ins().iadd(value, value),
            factor if factor.is_power_of_two() && factor.ilog2() < self.word.bits() => {
                self.builder.ins().ishl_imm_u(value, i64::from(factor.ilog2()))
            }
            factor => {
                let factor = self.constant(self.word, factor.into());
                self.builder.ins().imul(value, factor)
            }
        }
    }

    fn spare_bits(&self) -> u32 {
        self.word.bits() - self.ir.guest.word_size.bits()
    }

    /// The sum as a cell would hold it.
    pub(super) fn exact(&mut self, sum: &Sum) -> Value {
        let value = self.sum(sum);
        self.wrap(value)
    }

    pub(super) fn wrap(&mut self, value: Value) -> Value {
        if self.spare_bits() == 0 {
            return value;
        }
        let mask = self.constant(self.word, self.ir.guest.word_size.mask());
        self.builder.ins().band(value, mask)
    }

    pub(super) fn widen(&mut self, value: Value) -> Value {
        if self.word == I64 { value } else { self.builder.ins().uextend(I64, value) }
    }

    /// The sum as a 64-bit unsigned number.
    pub(super) fn unsigned(&mut self, sum: &Sum) -> Value {
        if let Some(unsigned) = self.recall(sum).unsigned {
            return unsigned;
        }
        let exact = self.exact(sum);
        let unsigned = self.widen(exact);
        *self.recall(sum).unsigned.insert(unsigned)
    }

    /// Whether a result of `tested` takes the branch.
    pub(super) fn takes_branch(&mut self, tested: &Sum) -> Value {
        self.branches(tested, true)
    }

    /// Whether a result of `tested` takes the branch if `taken`, or else whether it does not.
    pub(super) fn branches(&mut self, tested: &Sum, taken: bool) -> Value {
        let (mut value, spare_bits) = (self.sum(tested), self.spare_bits());
        if spare_bits > 0 {
            value = self.builder.ins().ishl_imm_u(value, i64::from(spare_bits));
        }
        let comparison = match [-1, 0, 1].map(|sign| self.ir.guest.condition.holds(sign) == taken) {
            [true, true, _] => IntCC::SignedLessThanOrEqual,
            [true, false, false] => IntCC::SignedLessThan,
            [true, false, true] => IntCC::NotEqual,
            [false, true, false] => IntCC::Equal,
            [false, true, true] => IntCC::SignedGreaterThanOrEqual,
            [false, false, _] => IntCC::SignedGreaterThan,
        };
        self.builder.ins().icmp_imm_s(comparison, value, 0)
    }

    /// The number of the cell at `address`. One that is negative, or overlaps two cells, gives a
    /// number past the reach.
    pub(super) fn cell_index(&mut self, address: &Sum) -> Value {
        let (address, addressing) = (self.unsigned(address), self.ir.guest.addressing);
        match i64::from(addressing.shift(self.ir.guest.word_size)) {
            0 => address,
            shift if addressing == Addressing::Bytes => {
                self.builder.ins().rotr_imm_u(address, shift)
            }
            shift => self.builder.ins().ushr_imm_u(address, shift),
        }
    }

    /// `base + offset`, in the form that a load or a store takes.
    pub(super) fn displaced(&mut self, base: Value, offset: i64) -> (Value, i32) {
        match i32::try_from(offset) {
            Ok(offset) => (base, offset),
            Err(_) => (self.builder.ins().iadd_imm_s(base, offset), 0),
        }
    }

    pub(super) fn host_address(&mut self, place: &Place) -> (Value, i32) {
        let shift = self.word.bytes().ilog2();
        match place {
            Place::Cell(cell) => self.displaced(self.cells, (cell.0 << shift) as i64),
            Place::Pointer(address) | Place::MayAlias(address) => {
                let index = self.cell_index(address);
                let offset = self.builder.ins().ishl_imm_u(index, i64::from(shift));
                (self.builder.ins().iadd(self.cells, offset), 0)
            }
        }
    }
}
