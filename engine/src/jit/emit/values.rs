//! Sums, conditions and addresses as Cranelift values.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Type, Value};

use super::Emitter;
use crate::jit::ir::Place;
use crate::jit::linear::{Atom, Linear};
use crate::machines::rules::Condition;

impl Emitter<'_> {
    pub(super) fn constant(&mut self, kind: Type, value: u64) -> Value {
        self.builder.ins().iconst(kind, (value & u64::MAX >> (64 - kind.bits())) as i64)
    }

    pub(super) fn atom(&self, atom: Atom) -> Value {
        self.atoms[atom.0 as usize].expect("an atom is defined before it is used")
    }

    pub(super) fn sum(&mut self, sum: &Linear) -> Value {
        let offset = self.program.word_size.signed(sum.offset) as u64;
        let mut total = None;
        for &(atom, factor) in sum.terms().iter().filter(|term| term.1 > 0) {
            let term = self.multiple(atom, factor);
            total = Some(total.map_or(term, |total| self.builder.ins().iadd(total, term)));
        }
        let mut total = match total {
            Some(total) if offset == 0 => total,
            Some(total) => {
                let offset = self.constant(self.word, offset);
                self.builder.ins().iadd(total, offset)
            }
            None => self.constant(self.word, offset),
        };
        for &(atom, factor) in sum.terms().iter().filter(|term| term.1 < 0) {
            let term = self.multiple(atom, factor);
            total = self.builder.ins().isub(total, term);
        }
        total
    }

    /// `atom` times the size of `factor`.
    fn multiple(&mut self, atom: Atom, factor: i32) -> Value {
        let value = self.atom(atom);
        match factor.unsigned_abs() {
            1 => value,
            2 => self.builder.ins().iadd(value, value),
            factor => {
                let factor = self.constant(self.word, factor.into());
                self.builder.ins().imul(value, factor)
            }
        }
    }

    fn spare_bits(&self) -> u32 {
        self.word.bits() - self.program.word_size.bits()
    }

    /// The sum as a cell would hold it.
    pub(super) fn exact(&mut self, sum: &Linear) -> Value {
        let value = self.sum(sum);
        if self.spare_bits() == 0 {
            return value;
        }
        let mask = self.constant(self.word, self.program.word_size.mask());
        self.builder.ins().band(value, mask)
    }

    pub(super) fn widen(&mut self, value: Value) -> Value {
        if self.word == I64 { value } else { self.builder.ins().uextend(I64, value) }
    }

    /// The sum as a 64-bit unsigned number.
    pub(super) fn unsigned(&mut self, sum: &Linear) -> Value {
        let exact = self.exact(sum);
        self.widen(exact)
    }

    /// Whether a result of `tested` takes the branch.
    pub(super) fn takes_branch(&mut self, tested: &Linear) -> Value {
        let (mut value, spare_bits) = (self.sum(tested), self.spare_bits());
        if spare_bits > 0 {
            value = self.builder.ins().ishl_imm_u(value, i64::from(spare_bits));
        }
        let comparison = match self.program.condition {
            Condition::AtMostZero => IntCC::SignedLessThanOrEqual,
            Condition::Negative => IntCC::SignedLessThan,
        };
        self.builder.ins().icmp_imm_s(comparison, value, 0)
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
            Place::Cell(cell) => self.displaced(self.cells, (cell << shift) as i64),
            Place::Pointer(address) | Place::WildPointer(address) => {
                let index = self.unsigned(address);
                let offset = self.builder.ins().ishl_imm_u(index, i64::from(shift));
                (self.builder.ins().iadd(self.cells, offset), 0)
            }
        }
    }
}
