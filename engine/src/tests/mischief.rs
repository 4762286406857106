//! Ways to break what the JIT assumes, late enough for it to have assumed it.

use super::case::SMALL_MEMORY;
use super::generator::{Generator, PORT, Word};

impl Generator<'_> {
    pub(super) fn mischief(&mut self) {
        let turns = self.choose.within(8..60);
        self.after_turns(turns, |this| match this.choose.within(0..11) {
            0 => this.change_a_constant(),
            1 => this.change_an_instruction(),
            2..=4 => this.lend_a_pointer(),
            5 => this.overwrite_own_operand(),
            6 => this.dirty_the_scratch_cell(),
            7 => this.jump_into_an_instruction(),
            8 => this.change_nearby_data(),
            9 => this.overflow(),
            _ => this.reach_far(),
        });
    }

    /// Gives a cell that compiled code is likely to rely on its other value, by name or by pointer.
    pub(super) fn change_a_fragile_cell(&mut self) {
        let ((cell, value), turns) = (self.choose.among(&self.fragile), self.choose.within(8..60));
        if self.choose.one_in(3) {
            // A write that changes nothing, perhaps while the cell's code is being compiled.
            self.after_turns(turns * 2 / 3, |this| this.add_constant(0, cell));
        }
        if self.machine == "addleq" {
            self.after_turns(turns, |this| this.small_change(cell));
        } else if self.choose.one_in(2) {
            self.after_turns(turns, |this| this.set(cell, value));
        } else {
            let (harmless, source) = (self.number(0), self.cell(value));
            let pointer = self.cell(harmless);
            self.after_turns(turns, |this| this.set(pointer, cell));
            self.store_through(pointer, source, true);
        }
    }

    fn small_change(&mut self, cell: Word) {
        let amount = self.choose.among(&[-3, -1, 1, 1, 3]);
        self.add_constant(amount, cell);
    }

    pub(super) fn code_cell(&mut self) -> Word {
        Word::Number(self.choose.within(0..self.code.len() as i64))
    }

    fn change_a_constant(&mut self) {
        let constant = self.choose.among(&self.constants);
        // Clearing is the one way to write a cell without reading it.
        if self.choose.one_in(2) {
            self.op(constant, constant)
        } else {
            self.small_change(constant)
        }
    }

    fn change_an_instruction(&mut self) {
        let cell = self.code_cell();
        self.small_change(cell);
    }

    /// What was laid out last: a loop's counter, a jump table, or threaded code.
    fn change_nearby_data(&mut self) {
        let (end, back) = (self.number(0), self.choose.within(1..12));
        if self.machine != "addleq" && self.choose.one_in(2) {
            self.copy(end.plus(-back - 1), end.plus(-back));
        } else {
            self.small_change(end.plus(-back));
        }
    }

    /// Points a pointer where compiled code does not expect it, until some turns later.
    fn lend_a_pointer(&mut self) {
        if self.machine == "addleq" {
            return self.change_an_instruction();
        }
        let pointer = self.choose.among(&self.pointers);
        let target = match self.choose.within(0..10) {
            0 => self.code_cell(),
            1 => PORT,
            2 => self.zero,
            3 => pointer,
            4 => self.far_address(),
            5 | 6 => self.source(),
            _ => self.variable(),
        };
        self.set(pointer, target);
        self.after_turns(2, |this| this.set(pointer, this.array));
    }

    fn overwrite_own_operand(&mut self) {
        let (own, change) = (self.here(), self.choose.within(-1..2));
        let (operand, source) = (own.plus(self.choose.within(0..3)), self.number(change * 3));
        let source = if self.choose.one_in(2) { source } else { operand };
        self.op(source, operand);
    }

    fn dirty_the_scratch_cell(&mut self) {
        self.small_change(self.zero);
    }

    fn jump_into_an_instruction(&mut self) {
        let target = self.code_cell();
        self.jump(target);
    }

    fn overflow(&mut self) {
        let (most_negative, variable) = (self.number(-1 << (self.bits - 1)), self.variable());
        self.op(variable, variable);
        self.op(most_negative, variable);
    }

    /// Near the ends of memory, of the address space, and of the cells touched so far.
    pub(super) fn far_address(&mut self) -> Word {
        let edges = [SMALL_MEMORY as i64, 1 << 16, 1 << 17, -1 << (self.bits - 1), -2];
        Word::Number(self.choose.among(&edges).wrapping_add(self.choose.within(-2..2)))
    }

    fn reach_far(&mut self) {
        let (far, variable) = (self.far_address(), self.variable());
        match self.choose.within(0..4) {
            0 => self.op(far, variable),
            3 => self.op(far, far),
            1 => self.op(variable, far),
            _ => self.jump(far),
        }
    }
}
