//! The journal of stores, which is on the stack while a region runs.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlotData, StackSlotKind};

use super::{Emitter, TRUSTED};
use crate::jit::ir::{Place, Sum};

/// No word that is narrower than an entry is this.
const EMPTY: i64 = -1;

impl Emitter<'_> {
    pub(super) fn open_journal(&mut self) {
        for _ in &self.ir.journal {
            let data = StackSlotData::new(StackSlotKind::ExplicitSlot, I64.bytes(), 3);
            let (slot, empty) =
                (self.builder.create_sized_stack_slot(data), self.constant(I64, EMPTY as u64));
            self.builder.ins().stack_store(I64, empty, slot, 0);
            self.journal.push(slot);
        }
    }

    pub(super) fn make_entry(&mut self, entry: usize, value: &Sum) {
        let value = self.unsigned(value);
        self.builder.ins().stack_store(I64, value, self.journal[entry], 0);
    }

    /// Doing so twice does no harm.
    pub(super) fn replay_journal(&mut self) {
        for (cells, slot) in self.ir.journal.iter().zip(self.journal.clone()) {
            let (entry, done) =
                (self.builder.ins().stack_load(I64, I64, slot, 0), self.builder.create_block());
            let is_empty = self.builder.ins().icmp_imm_s(IntCC::Equal, entry, EMPTY);
            let is_made = self.fail_unless(is_empty, false, done);
            self.builder.switch_to_block(is_made);
            let base =
                if self.word == I64 { entry } else { self.builder.ins().ireduce(self.word, entry) };
            for cell in cells {
                let (offset, ins) = (self.constant(self.word, cell.offset), self.builder.ins());
                let sum =
                    if cell.is_negated { ins.isub(offset, base) } else { ins.iadd(base, offset) };
                let (word, (address, displacement)) =
                    (self.wrap(sum), self.host_address(&Place::Cell(cell.cell)));
                self.builder.ins().store(TRUSTED, word, address, displacement);
            }
            self.builder.ins().jump(done, &[]);
            self.builder.switch_to_block(done);
        }
    }
}
