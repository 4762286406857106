//! How blocks end, and the ways into and out of a region.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, JumpTableData, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::Switch;

use super::{Emitter, REGION_PARAMETERS, TRUSTED, signature};
use crate::jit::ir::{BlockId, End, ExitId, Steps};
use crate::jit::runtime::{Frame, LINK_SLOTS, Link};

/// Up to here, comparing with each case in turn beats a table.
const MOST_COMPARED_CASES: usize = 4;
const LARGEST_CASE_TABLE: u64 = 1 << 15;

impl Emitter<'_> {
    pub(super) fn dispatch_entry(&mut self, entry: Value) {
        let blocks: Vec<_> =
            self.ir.entries.iter().map(|entry| self.inherit(entry.block)).collect();
        let index = self.builder.ins().ireduce(I32, entry);
        self.jump_by_index(index, &blocks);
    }

    pub(super) fn end(&mut self, end: &End) {
        match end {
            End::Jump { to, arguments, steps } => {
                let mut values = vec![BlockArg::from(self.spend(*steps))];
                values.extend(arguments.iter().map(|argument| BlockArg::from(self.sum(argument))));
                self.builder.ins().jump(self.blocks[*to], &values);
            }
            End::Branch { tested, taken, not_taken } => {
                let (condition, taken, not_taken) =
                    (self.takes_branch(tested), self.inherit(*taken), self.inherit(*not_taken));
                self.builder.ins().brif(condition, taken, &[], not_taken, &[]);
            }
            End::Switch { value, cases, default } => {
                let cases: Vec<_> =
                    cases.iter().map(|case| (case.word.0, self.inherit(case.block))).collect();
                let (value, default) = (self.unsigned(value), self.inherit(*default));
                self.switch(value, &cases, default);
            }
            End::Link { pc, steps, exit } => {
                let values = [
                    self.spend(*steps),
                    self.constant(I32, exit.as_u32().into()),
                    self.unsigned(pc),
                ];
                let link = *self.link.get_or_insert_with(|| self.builder.create_block());
                self.builder.ins().jump(link, &values.map(BlockArg::from));
            }
            End::Exit(exit) => self.exit(*exit),
        }
    }

    pub(super) fn exit(&mut self, exit: ExitId) {
        for (slot, &id) in self.ir.exits[exit].saved.iter().enumerate() {
            let value = self.widen(self.value(id));
            self.set_field(offset_of!(Frame, saved) + slot * size_of::<u64>(), value);
        }
        let values = [self.fuel, self.constant(I32, exit.as_u32().into())];
        self.builder.ins().jump(self.leave, &values.map(BlockArg::from));
    }

    pub(super) fn shared_blocks(&mut self) {
        if let Some(link) = self.link {
            self.link_block(link);
        }
        self.builder.switch_to_block(self.leave);
        self.builder.set_cold_block(self.leave);
        let [fuel, exit] = [I64, I32].map(|kind| self.builder.append_block_param(self.leave, kind));
        self.replay_journal();
        let region = self.constant(I32, self.id.0.into());
        self.set_field(offset_of!(Frame, fuel), fuel);
        self.set_field(offset_of!(Frame, exit), exit);
        self.set_field(offset_of!(Frame, region), region);
        self.builder.ins().return_(&[]);
    }

    fn link_block(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        let [fuel, exit, pc] =
            [I64, I32, I64].map(|kind| self.builder.append_block_param(block, kind));
        let missed = self.builder.create_block();
        self.builder.set_cold_block(missed);

        self.replay_journal();
        let out_of_fuel = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, fuel, 0);
        let fuelled = self.fail_unless(out_of_fuel, false, missed);
        self.builder.switch_to_block(fuelled);
        // As `Link::slot` has it.
        let high = self.builder.ins().ushr_imm_u(pc, i64::from(LINK_SLOTS.ilog2()));
        let folded = self.builder.ins().iadd(pc, high);
        let slot = self.builder.ins().band_imm_u(folded, LINK_SLOTS as i64 - 1);
        let offset = self.builder.ins().imul_imm_u(slot, size_of::<Link>() as i64);
        let table = self.field(self.frame, offset_of!(Frame, links));
        let link = self.builder.ins().iadd(table, offset);
        let linked_pc = self.field(link, offset_of!(Link, pc));
        let matches = self.builder.ins().icmp(IntCC::Equal, linked_pc, pc);
        let found = self.fail_unless(matches, true, missed);

        self.builder.switch_to_block(found);
        let taken = self.field(self.frame, offset_of!(Frame, links_taken));
        let taken = self.builder.ins().iadd_imm_s(taken, 1);
        self.set_field(offset_of!(Frame, links_taken), taken);
        let (code, entry) =
            (self.field(link, offset_of!(Link, code)), self.field(link, offset_of!(Link, entry)));
        let region = self.builder.import_signature(signature(CallConv::Tail, REGION_PARAMETERS));
        self.builder.ins().return_call_indirect(
            region,
            code,
            &[self.cells, fuel, self.reach, self.frame, entry],
        );

        self.builder.switch_to_block(missed);
        self.set_field(offset_of!(Frame, pc), pc);
        self.builder.ins().jump(self.leave, &[fuel.into(), exit.into()]);
    }

    fn switch(&mut self, value: Value, cases: &[(u64, Block)], default: Block) {
        let lowest = cases.iter().map(|case| case.0).min().unwrap_or(0);
        let span = cases.iter().map(|case| (case.0 - lowest).saturating_add(1)).max().unwrap_or(0);
        if cases.len() <= MOST_COMPARED_CASES {
            for &(pc, block) in cases {
                let matches = self.builder.ins().icmp_imm_u(IntCC::Equal, value, pc as i64);
                let other = self.fail_unless(matches, false, block);
                self.builder.switch_to_block(other);
            }
            self.builder.ins().jump(default, &[]);
        } else if span <= LARGEST_CASE_TABLE && cases.len() <= u8::MAX.into() {
            // Targets are sparse, and Cranelift pays for each slot of a jump table.
            let mut table = vec![cases.len() as u8; span as usize];
            (0..).zip(cases).for_each(|(number, case)| table[(case.0 - lowest) as usize] = number);
            let offset = self.builder.ins().iadd_imm_s(value, lowest.wrapping_neg() as i64);
            let inside =
                self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, offset, span as i64);
            let listed = self.fail_unless(inside, true, default);
            self.builder.switch_to_block(listed);
            let start = self.table(&table);
            let slot = self.builder.ins().iadd(start, offset);
            let index = self.builder.ins().uload8(I32, TRUSTED, slot, 0);
            let blocks: Vec<_> = cases.iter().map(|case| case.1).chain([default]).collect();
            self.jump_by_index(index, &blocks);
        } else {
            let mut switch = Switch::new();
            cases.iter().for_each(|&(pc, block)| switch.set_entry(pc.into(), block));
            switch.emit(&mut self.builder, value, default);
        }
    }

    fn jump_by_index(&mut self, index: Value, blocks: &[Block]) {
        if let [only] = blocks {
            self.builder.ins().jump(*only, &[]);
            return;
        }
        let mut calls: Vec<_> =
            blocks.iter().map(|&block| self.builder.func.dfg.block_call(block, &[])).collect();
        let last = calls.pop().expect("a region has an entry, and a switch has a default");
        let table = self.builder.create_jump_table(JumpTableData::new(last, &calls));
        self.builder.ins().br_table(index, table);
    }

    /// The Cranelift block for `block`, which goes on with the fuel and the sums as they are here.
    fn inherit(&mut self, block: BlockId) -> Block {
        self.inherited[block] = Some((self.fuel, self.recent.clone()));
        self.blocks[block]
    }

    fn spend(&mut self, steps: Steps) -> Value {
        self.builder.ins().iadd_imm_s(self.fuel, -(steps.0 as i64))
    }

    fn field(&mut self, base: Value, offset: usize) -> Value {
        self.builder.ins().load(I64, TRUSTED, base, offset as i32)
    }

    fn set_field(&mut self, offset: usize, value: Value) {
        self.builder.ins().store(TRUSTED, value, self.frame, offset as i32);
    }
}
