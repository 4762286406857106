//! Ways to break what the JIT assumes, late enough for it to have assumed it.

use super::generator::{Generator, PORT, Word};

impl Generator {
    pub(super) fn mischief(&mut self) {
        let turns = self.rng.i64(8..60);
        self.after_turns(turns, |this| match this.rng.u8(..11) {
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

    fn small_change(&mut self, cell: Word) {
        let amount = [-3, -1, 1, 1, 3][self.rng.usize(..5)];
        self.add_constant(amount, cell);
    }

    fn code_cell(&mut self) -> Word {
        Word::Number(self.rng.i64(0..self.code.len() as i64))
    }

    fn change_a_constant(&mut self) {
        let constant = self.constants[self.rng.usize(..self.constants.len())];
        self.small_change(constant);
    }

    fn change_an_instruction(&mut self) {
        let cell = self.code_cell();
        self.small_change(cell);
    }

    /// What was laid out last: a loop's counter, a jump table, or threaded code.
    fn change_nearby_data(&mut self) {
        let (end, back) = (self.number(0), self.rng.i64(1..12));
        if self.machine != "addleq" && self.rng.bool() {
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
        let pointer = self.pointers[self.rng.usize(..self.pointers.len())];
        let target = match self.rng.u8(..10) {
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
        let (own, change) = (self.here(), self.rng.i64(-1..2));
        let (operand, source) = (own.plus(self.rng.i64(0..3)), self.number(change * 3));
        let source = if self.rng.bool() { source } else { operand };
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
    fn far_address(&mut self) -> Word {
        let edges =
            [super::differential::SMALL_MEMORY as i64, 1 << 16, 1 << 17, -1 << (self.bits - 1), -2];
        Word::Number(edges[self.rng.usize(..edges.len())].wrapping_add(self.rng.i64(-2..2)))
    }

    fn reach_far(&mut self) {
        let (far, variable) = (self.far_address(), self.variable());
        match self.rng.u8(..3) {
            0 => self.op(far, variable),
            1 => self.op(variable, far),
            _ => self.jump(far),
        }
    }
}
