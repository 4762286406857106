//! Pointers and names that now and then mean the same cell, among stores that can be put off.

use super::generator::{BLANK, Generator, PORT, Word};

/// How an instruction comes by an address.
#[derive(Clone, Copy)]
enum Operand {
    Named(Word),
    /// Rewritten from a cell that holds a pointer's negation, plus an offset.
    Through(Word, i64),
    /// Rewritten, but always to the same, so that the cell is used and never named.
    Rebuilt(Word),
}

impl Generator<'_> {
    pub(super) fn aliases(&mut self) {
        match self.choose.within(0..11) {
            0 if self.bits > 8 => self.crowd(),
            1..=4 => self.stores_around_a_pointer(),
            5 => self.same_value_around_a_pointer(),
            _ => self.aliased_accesses(12),
        }
    }

    /// Up to `most` accesses to a few cells, each of which has many names.
    pub(super) fn aliased_accesses(&mut self, most: u8) {
        let (cells, is_tiny) = (self.random_cell(), self.bits == 8);
        (0..3).for_each(|_| _ = self.random_cell());
        let mut operands = vec![Operand::Rebuilt(cells), Operand::Rebuilt(cells.plus(1))];
        for period in 2..if is_tiny { 3 } else { 4 } {
            let pointer = self.wandering_pointer(cells, period);
            operands.extend([0, 0, 1].map(|offset| Operand::Through(pointer, offset)));
        }
        if self.choose.one_in(4) {
            operands.push(Operand::Named(cells.plus(self.choose.within(0..3))));
        }
        let few = [(); 3].map(|()| self.choose.among(&operands));
        let operands = if self.choose.one_in(2) { &few[..] } else { &operands };
        for _ in 0..self.choose.within(2..most) {
            let (one, other) = (self.choose.among(operands), self.choose.among(operands));
            self.access(one, other);
        }
    }

    /// Two stores to a cell, with one through a pointer and a way out between them.
    fn stores_around_a_pointer(&mut self) {
        let (cell, source) = (self.random_cell(), Operand::Named(self.source()));
        self.number(0);
        let pointer = Operand::Through(self.wandering_pointer(cell, 2), 0);
        let name = self.choose.among(&[Operand::Named(cell), Operand::Rebuilt(cell), pointer]);
        let (first, checksum) = (self.choose.among(&[source, name]), Operand::Named(self.checksum));
        if self.choose.one_in(2) {
            self.wild_op_on(pointer, checksum);
        }
        self.op_on(first, name);
        match self.choose.within(0..4) {
            0 => self.op_on(pointer, pointer),
            1 => self.op_on(source, pointer),
            2 => self.op_on(pointer, checksum),
            _ => self.wild_op_on(pointer, checksum),
        }
        if self.choose.one_in(2) {
            let turns = self.choose.within(20..30);
            self.after_turns(turns, |this| this.op_on(Operand::Rebuilt(cell), checksum));
        }
        self.op_on(name, name);
    }

    /// A cell gets one value twice, and only a store through a pointer makes the second matter.
    fn same_value_around_a_pointer(&mut self) {
        let (cell, source) = (self.random_cell(), Operand::Named(self.source()));
        self.number(0);
        let pointer = Operand::Through(self.wandering_pointer(cell, 2), 0);
        self.observe(cell);
        self.op(cell, cell);
        self.wild_op_on(source, pointer);
        self.op(cell, cell);
    }

    /// More cells than are remembered, private or put off, all stored twice.
    fn crowd(&mut self) {
        let (count, name): (_, fn(_) -> _) =
            if self.choose.one_in(2) { (20, Operand::Rebuilt) } else { (60, Operand::Named) };
        let cells: Vec<_> = (0..count).map(|_| [self.random_cell(), self.random_cell()]).collect();
        cells
            .iter()
            .for_each(|&[one, other]| _ = self.tame_op_on(Operand::Named(one), name(other)));
        self.rare_detour();
        if count > 20 {
            for &[one, other] in &cells {
                self.op(other, one);
                // The cells that are used most are the private ones.
                self.op(self.zero, other);
            }
        }
        cells
            .iter()
            .for_each(|&[one, other]| _ = self.tame_op_on(Operand::Named(one), name(other)));
    }

    /// The negation of a pointer that goes round the first `period` of `cells`, and may stray.
    fn wandering_pointer(&mut self, cells: Word, period: i64) -> Word {
        let pointer = self.cell(cells.negated());
        self.add_constant(-1, pointer);
        self.after_turns(period, |this| this.set(pointer, cells.negated()));
        if self.choose.one_in(2) {
            let target = match self.choose.within(0..10) {
                0 => self.code_cell(),
                1 | 2 => self.choose.among(&[PORT, PORT, Word::Number(-2)]),
                3 => self.far_address(),
                4 => self.zero,
                5 | 6 => self.choose.among(&self.constants),
                _ => self.variable(),
            };
            let turns = self.choose.within(8..40);
            self.after_turns(turns, |this| this.set(pointer, target.negated()));
        }
        pointer
    }

    fn access(&mut self, one: Operand, other: Operand) {
        let (variable, source) = (self.variable(), Operand::Named(self.source()));
        match self.choose.within(0..14) {
            0..=2 => self.op_on(one, Operand::Named(variable)),
            3 | 4 => self.op_on(source, one),
            5 => self.op_on(one, other),
            6 => self.op_on(one, one),
            7 | 8 => {
                self.op_on(one, one);
                self.op_on(source, one);
            }
            9 => self.op_on(one, Operand::Named(PORT)),
            10 => self.op_on(Operand::Named(PORT), one),
            11 => {
                let value = self.choose.within(0..2);
                self.set(variable, Word::Number(value));
            }
            12 => self.rare_detour(),
            _ => self.arithmetic(),
        }
        if self.choose.one_in(2) {
            self.observe(variable);
        }
    }

    fn op_on(&mut self, a: Operand, b: Operand) {
        if self.choose.one_in(8) { self.wild_op_on(a, b) } else { _ = self.tame_op_on(a, b) }
    }

    /// Where all three operands are rewritten, the JIT expects pointers to land anywhere.
    fn wild_op_on(&mut self, a: Operand, b: Operand) {
        let [a, b] = [a, b].map(|operand| match operand {
            Operand::Named(address) => Operand::Rebuilt(address),
            operand => operand,
        });
        let at = self.label();
        self.set(at.plus(2), at.plus(3));
        let instruction = self.tame_op_on(a, b);
        self.alias(at, instruction);
    }

    /// Gives the address of the instruction.
    fn tame_op_on(&mut self, a: Operand, b: Operand) -> Word {
        let at = self.label();
        let [a, b] = [(a, at), (b, at.plus(1))].map(|(operand, cell)| match operand {
            Operand::Named(address) => address,
            Operand::Through(pointer, offset) => {
                self.op(cell, cell);
                self.op(pointer, cell);
                // The long way round, a sum's constant overflows the word.
                let detour = i64::from(self.choose.one_in(4));
                for amount in [offset + detour, -detour].into_iter().filter(|&amount| amount != 0) {
                    self.add_constant(amount, cell);
                }
                BLANK
            }
            Operand::Rebuilt(address) => {
                self.set(cell, address);
                BLANK
            }
        });
        self.place(at);
        if self.machine == "muxleq" && self.choose.one_in(4) {
            let selector = self.source();
            self.branch(a, b, self.selecting(selector));
        } else {
            self.op(a, b);
        }
        at
    }

    /// A branch that is a guard until it is first taken, which it then is for good.
    fn rare_detour(&mut self) {
        let turns = self.choose.within(20..60);
        let (counter, done) = (self.number(turns), self.label());
        self.count_down(counter, done);
        self.arithmetic();
        self.place(done);
    }
}
