//! The straight-line part of a block.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};

use super::{Emitter, TRUSTED};
use crate::io::{BUFFER_BYTES, Buffers};
use crate::jit::ir::{Check, Expression, Op, Operator, StepFormula, Sum};
use crate::jit::runtime::Frame;
use crate::marks::{PORT, ports_are_marked};

impl Emitter<'_> {
    pub(super) fn op(&mut self, op: &Op) {
        match op {
            Op::Load { to, place } => {
                let (base, offset) = self.host_address(place);
                self.values[*to] = Some(self.builder.ins().load(self.word, TRUSTED, base, offset));
            }
            Op::Store { place, value } => {
                let (value, (base, offset)) = (self.exact(value), self.host_address(place));
                self.builder.ins().store(TRUSTED, value, base, offset);
            }
            Op::Journal { entry, value } => self.make_entry(*entry, value),
            Op::Define { to, value } => self.values[*to] = Some(self.expression(value)),
            Op::Guard { check, exit } => {
                let failed = self.builder.create_block();
                self.builder.set_cold_block(failed);
                let passed = self.check(check, failed);
                self.builder.switch_to_block(failed);
                self.exit(*exit);
                self.builder.switch_to_block(passed);
            }
            Op::Input { to } => {
                let next = self.advance_buffer(offset_of!(Buffers, input_at));
                let byte =
                    self.builder.ins().load(I8, TRUSTED, next, offset_of!(Buffers, input) as i32);
                self.values[*to] = Some(self.byte_to_word(byte));
            }
            Op::Output { value } => {
                let (word, next) =
                    (self.sum(value), self.advance_buffer(offset_of!(Buffers, output_len)));
                let byte =
                    if self.word == I8 { word } else { self.builder.ins().ireduce(I8, word) };
                self.builder.ins().store(TRUSTED, byte, next, offset_of!(Buffers, output) as i32);
            }
            Op::Count(prefix) => {
                let counters = self.ir.counters.as_ref().expect("the verifier saw counters");
                let counter = self
                    .constant(I64, counters.counter(*prefix).as_ptr().expose_provenance() as u64);
                let trips = self.builder.ins().load(I64, TRUSTED, counter, 0);
                let trips = self.builder.ins().iadd_imm_s(trips, 1);
                self.builder.ins().store(TRUSTED, trips, counter, 0);
            }
            Op::Spend(steps) => {
                let steps = self.steps(steps);
                self.fuel = self.builder.ins().isub(self.fuel, steps);
            }
        }
    }

    fn byte_to_word(&mut self, byte: Value) -> Value {
        if self.word == I8 { byte } else { self.builder.ins().uextend(self.word, byte) }
    }

    fn expression(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Sum(sum) => self.sum(sum),
            Expression::Select { tested, taken, not_taken }
                if [taken, not_taken].map(|it| it.as_constant(self.ir.guest.word_size))
                    == [Some(0), Some(1)] =>
            {
                let flag = self.branches(tested, false);
                self.byte_to_word(flag)
            }
            Expression::Select { tested, taken, not_taken } => {
                let (condition, taken, not_taken) =
                    (self.takes_branch(tested), self.sum(taken), self.sum(not_taken));
                self.builder.ins().select(condition, taken, not_taken)
            }
            Expression::Lookup { table, index } => self.lookup(table, index),
            Expression::Operation { operator, left, right } => {
                let may_be_zero =
                    right.as_constant(self.ir.guest.word_size).is_none_or(|it| it == 0);
                let (left, mut right) = (self.exact(left), self.exact(right));
                if *operator == Operator::Divide && may_be_zero {
                    let one = self.constant(self.word, 1);
                    right = self.builder.ins().umax(right, one);
                }
                let ins = self.builder.ins();
                match operator {
                    Operator::And => ins.band(left, right),
                    Operator::Or => ins.bor(left, right),
                    Operator::Xor => ins.bxor(left, right),
                    Operator::ShiftLeft => ins.ishl(left, right),
                    Operator::ShiftRight => ins.ushr(left, right),
                    Operator::Multiply => ins.imul(left, right),
                    Operator::Divide => ins.udiv(left, right),
                    Operator::Minimum => ins.umin(left, right),
                    Operator::CountOnes => ins.popcnt(left),
                    Operator::HighestBit => {
                        let zeros = ins.clz(left);
                        let top = self.constant(self.word, 1 << (self.word.bits() - 1));
                        let highest = self.builder.ins().ushr(top, zeros);
                        self.builder.ins().band(highest, left)
                    }
                    Operator::TrailingZeros => ins.ctz(left),
                }
            }
        }
    }

    fn lookup(&mut self, table: &[u32], index: &Sum) -> Value {
        let (start, index) = (self.table(bytemuck::cast_slice(table)), self.unsigned(index));
        let wrapped = self.builder.ins().band_imm_u(index, table.len() as i64 - 1);
        let offset = self.builder.ins().ishl_imm_u(wrapped, i64::from(size_of::<u32>().ilog2()));
        let address = self.builder.ins().iadd(start, offset);
        let entry = self.builder.ins().load(I32, MemFlagsData::new().with_notrap(), address, 0);
        match self.word {
            I32 => entry,
            I64 => self.builder.ins().uextend(I64, entry),
            narrow => self.builder.ins().ireduce(narrow, entry),
        }
    }

    /// The address of a copy of `bytes` that lasts as long as the code.
    pub(super) fn table(&mut self, bytes: &[u8]) -> Value {
        let known = self.tables.iter().position(|table| table == bytes);
        self.tables.extend(known.is_none().then(|| bytes.to_vec()));
        let table = &self.tables[known.unwrap_or(self.tables.len() - 1)];
        self.constant(I64, table.as_ptr().expose_provenance() as u64)
    }

    fn steps(&mut self, steps: &StepFormula) -> Value {
        match steps {
            StepFormula::Fixed(steps) => self.constant(I64, steps.0),
            StepFormula::Times { count, each } => {
                let count = self.unsigned(count);
                if each.0 == 1 {
                    count
                } else {
                    self.builder.ins().imul_imm_u(count, each.0 as i64)
                }
            }
            StepFormula::Select { tested, arms } => {
                let (condition, taken, not_taken) =
                    (self.takes_branch(tested), self.steps(&arms[0]), self.steps(&arms[1]));
                self.builder.ins().select(condition, taken, not_taken)
            }
        }
    }

    /// Goes to `failed` unless the check passes, and gives the block for when it does.
    fn check(&mut self, check: &Check, failed: Block) -> Block {
        let (condition, passes_if) = match check {
            Check::Branch { tested, taken } => (self.takes_branch(tested), *taken),
            Check::Equals { value, expected } => {
                let (value, expected) = (self.exact(value), self.constant(self.word, expected.0));
                (self.builder.ins().icmp(IntCC::Equal, value, expected), true)
            }
            Check::AtMost { value, most } => {
                let (value, most) = (self.exact(value), self.constant(self.word, most.0));
                (self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, value, most), true)
            }
            Check::Outside { value, range } => {
                let value = self.unsigned(value);
                let above_start =
                    self.builder.ins().iadd_imm_s(value, range.start.0.wrapping_neg() as i64);
                let length = self.constant(I64, range.end.0 - range.start.0);
                (self.builder.ins().icmp(IntCC::UnsignedLessThan, above_start, length), false)
            }
            Check::Address { address, forbidden } => {
                self.check_address(address, *forbidden, failed)
            }
            Check::FuelLeft => {
                (self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, self.fuel, 0), false)
            }
            Check::InputWaiting => {
                let (_, at) = self.buffer_field(offset_of!(Buffers, input_at));
                let (_, len) = self.buffer_field(offset_of!(Buffers, input_len));
                (self.builder.ins().icmp(IntCC::UnsignedLessThan, at, len), true)
            }
            Check::RoomForOutput => {
                let (_, len) = self.buffer_field(offset_of!(Buffers, output_len));
                (
                    self.builder.ins().icmp_imm_u(
                        IntCC::UnsignedLessThan,
                        len,
                        BUFFER_BYTES as i64,
                    ),
                    true,
                )
            }
        };
        self.fail_unless(condition, passes_if, failed)
    }

    fn check_address(&mut self, address: &Sum, forbidden: u8, failed: Block) -> (Value, bool) {
        let (index, guest) = (self.cell_index(address), self.ir.guest);
        if !ports_are_marked(guest.word_size) || guest.addressing.counts_bytes() {
            let is_plain = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, self.reach);
            if forbidden == PORT && !guest.has_special_cells {
                return (is_plain, true);
            }
            let plain = self.fail_unless(is_plain, true, failed);
            self.builder.switch_to_block(plain);
        }
        let base = self.builder.ins().iadd(self.cells, index);
        let (base, offset) = self.displaced(base, -(self.ir.guest.marks_offset as i64));
        let marks = self.builder.ins().uload8(I32, TRUSTED, base, offset);
        (self.builder.ins().band_imm_u(marks, i64::from(forbidden)), false)
    }

    pub(super) fn fail_unless(
        &mut self,
        condition: Value,
        passes_if: bool,
        failed: Block,
    ) -> Block {
        let passed = self.builder.create_block();
        let (if_true, if_false) = if passes_if { (passed, failed) } else { (failed, passed) };
        self.builder.ins().brif(condition, if_true, &[], if_false, &[]);
        passed
    }

    /// The address of the I/O buffers, and the field at `offset` in them.
    fn buffer_field(&mut self, offset: usize) -> (Value, Value) {
        let buffers =
            self.builder.ins().load(I64, TRUSTED, self.frame, offset_of!(Frame, buffers) as i32);
        (buffers, self.builder.ins().load(I64, TRUSTED, buffers, offset as i32))
    }

    /// Adds one to the index at `offset`, and gives the buffers' address plus its old value.
    fn advance_buffer(&mut self, offset: usize) -> Value {
        let (buffers, index) = self.buffer_field(offset);
        let next = self.builder.ins().iadd_imm_s(index, 1);
        self.builder.ins().store(TRUSTED, next, buffers, offset as i32);
        self.builder.ins().iadd(buffers, index)
    }
}
