//! Bit-serial routines as different compilers write them, with their callers.

#[cfg(test)]
mod differential;
mod division;
mod flaws;
mod medley;
mod operands;
mod operations;
#[cfg(test)]
mod sample;
#[cfg(test)]
mod stops;
mod style;
#[cfg(test)]
mod sweeps;
mod walk;
mod writer;

use std::ops::Range;

use self::flaws::Flaw;
use self::operands::Operands;
use self::operations::Interface;
use self::style::{Division, Operation, Style};
use self::writer::{Parts, Writer};
use super::generator::{BLANK, Generator, Word};
use super::tables::{EARLY_TURNS, TURNS};

/// More stages would only take longer.
const WIDEST_MEDLEY: u32 = 16;

struct Routine {
    /// Where its instructions are.
    code: Range<usize>,
    parts: Parts,
}

/// How a routine is to be written and used.
#[derive(Clone, Copy)]
struct Design {
    style: Style,
    cells: Interface,
    /// How many places call it. With none it is inline.
    callers: usize,
    /// Whether the caller says what the result starts as.
    accumulates: bool,
    /// A bit that is not set in the early operands, and whether its arm has room for a flaw.
    quiet_bit: Option<u32>,
    has_room: bool,
    /// The routine ends by comparing its result with this.
    limit: Option<i64>,
}

impl Generator<'_> {
    pub(super) fn routine(&mut self) {
        let style = Style::random(self);
        let design = self.random_design(style);
        self.routine_with_random_operands(design);
    }

    pub(super) fn flawed_routine(&mut self) {
        let style = Style::random(self);
        self.routine_with_a_flaw(style);
    }

    pub(super) fn medley(&mut self) {
        let style =
            Style::with_one_of(self, &[Operation::Medley], WIDEST_MEDLEY.min(self.word_bits));
        if self.choose.one_in(3) {
            return self.routine_with_a_flaw(style);
        }
        let design = self.random_design(style);
        self.routine_with_random_operands(design);
    }

    fn routine_with_a_flaw(&mut self, style: Style) {
        let (flaw, mut design) = (self.choose.among(&Flaw::ALL), self.random_design(style));
        if flaw.needs_room() {
            design.quiet_bit = Some(self.choose.within(0..design.style.width));
            design.has_room = true;
        }
        let routine = self.routine_with_random_operands(design);
        self.introduce(flaw, &routine);
    }

    fn design(&mut self, style: Style) -> Design {
        let [first, second, second_negated, result, remainder] = [(); 5].map(|()| self.number(0));
        let cells = Interface { first, second, second_negated, result, remainder };
        let (callers, accumulates, quiet_bit, has_room, limit) = Default::default();
        Design { style, cells, callers, accumulates, quiet_bit, has_room, limit }
    }

    fn random_design(&mut self, style: Style) -> Design {
        let limits = [0, 0, 1, i64::from(style.width) - 1, 1 << (style.width / 2)];
        let compares =
            self.choose.one_in(if style.operation == Operation::CountOnes { 1 } else { 4 });
        Design {
            limit: compares.then(|| self.choose.among(&limits)),
            callers: self.choose.among(&[0, 0, 1, 1, 2, 3]),
            accumulates: self.choose.one_in(3),
            quiet_bit: self.choose.one_in(4).then(|| self.choose.within(0..style.width)),
            ..self.design(style)
        }
    }

    fn routine_with_random_operands(&mut self, design: Design) -> Routine {
        let (bits, spoils) = (self.word_bits, !self.choose.one_in(4));
        let turns = TURNS / design.callers.max(1);
        self.routine_and_callers(design, &mut |this| {
            let operands = |turn| {
                let mut operands = Operands::proper(this.choose, &design.style, bits);
                if turn < EARLY_TURNS * turns / TURNS {
                    operands.first &= !design.quiet_bit.map_or(0, |bit| 1 << bit);
                } else if spoils && this.choose.one_in(3) {
                    operands.spoil(this.choose, design.style.width, bits);
                }
                operands
            };
            (0..turns).map(operands).collect()
        })
    }

    /// Each caller goes round a list of `operands` of its own.
    fn routine_and_callers(
        &mut self,
        design: Design,
        operands: &mut dyn FnMut(&mut Self) -> Vec<Operands>,
    ) -> Routine {
        if design.callers == 0 {
            let operands = operands(self);
            self.pass(design, &operands);
            if self.choose.one_in(2) {
                self.jump_here();
            }
            let routine = self.routine_body(design);
            self.observe_results(design, &routine);
            return routine;
        }
        let past = self.label();
        self.jump(past);
        let (entry, routine, exit) = (self.here(), self.routine_body(design), self.here());
        self.jump(BLANK);
        self.place(past);
        for _ in 0..design.callers {
            let (operands, back) = (operands(self), self.label());
            self.pass(design, &operands);
            self.call_through(entry, exit, back);
            self.observe_results(design, &routine);
        }
        routine
    }

    /// Jumps to `entry`, after making the jump at `exit` lead `back` here.
    fn call_through(&mut self, entry: Word, exit: Word, back: Word) {
        if self.machine == "addleq" {
            let [there, home] = [back, back.negated()].map(|amount| self.adding(amount));
            self.op(there, exit.plus(2));
            self.jump(entry);
            self.place(back);
            return self.op(home, exit.plus(2));
        }
        self.set(exit.plus(2), back);
        self.jump(entry);
        self.place(back);
    }

    fn pass(&mut self, Design { style, cells, accumulates, .. }: Design, operands: &[Operands]) {
        let mut load = |cell, value: fn(&Operands) -> i64| {
            self.load_by_turns(cell, &Vec::from_iter(operands.iter().map(value)));
        };
        load(cells.first, |it| it.first);
        load(cells.second, |it| it.second);
        if style.operation.division() == Some(Division::Negative) {
            load(cells.second_negated, |it| it.second_negated);
        }
        if accumulates {
            load(cells.accumulator(&style), |it| it.start);
        }
    }

    fn routine_body(&mut self, design: Design) -> Routine {
        let (Design { style, cells, .. }, start) = (design, self.code.len());
        let callers_zero = self.zero;
        // Callers need theirs to be zero.
        if !style.is_tidy || !self.choose.one_in(3) {
            self.zero = self.number(0);
        }
        let mut writer = Writer::new(self, style);
        writer.parts.spare_at = design.quiet_bit.filter(|_| design.has_room);
        writer.parts.variables.extend([cells.first, cells.second, cells.result, cells.remainder]);
        if !design.accumulates {
            writer.clear(cells.accumulator(&style));
        }
        writer.operation(cells);
        if let Some(limit) = design.limit {
            writer.note_if_above(cells.result, limit);
        }
        let parts = writer.parts;
        self.zero = callers_zero;
        Routine { code: start..self.code.len(), parts }
    }

    fn observe_results(&mut self, design: Design, routine: &Routine) {
        let results = [design.cells.result, design.cells.remainder];
        let shows_all = self.bits > 8 && self.choose.one_in(2);
        for &cell in if shows_all { &routine.parts.variables[..] } else { &results } {
            self.observe(cell);
        }
    }
}
