//! Routines that are for nothing: each stage does the same few things, chosen at random, to a few
//! cells. They reach the parts of the analysis that no useful routine does.

use super::operations::Interface;
use super::walk::{Phase, Position};
use super::writer::Writer;
use crate::tests::generator::Word;

#[derive(Clone, Copy)]
enum Action {
    Increase(i64),
    /// By a power of two that is so many places above the stage's.
    AddWeight(i64, u32),
    /// To a number that may depend on the stage.
    Set(i64, i64),
    Add(Word),
    Subtract(Word),
    Copy(Word),
    Double,
    /// If a cell is at most this, it is increased or set.
    Test(Word, i64, bool),
    Multiplex(Word, Word),
    Halve,
}

#[derive(Clone, Copy)]
struct Effect {
    action: Action,
    cell: Word,
    /// A bit for each stage that has it.
    stages: u64,
}

impl Writer<'_, '_> {
    pub(super) fn medley(&mut self, interface: Interface) {
        let Interface { first, second, result, remainder, .. } = interface;
        let mut words = vec![self.prepare(first)];
        if self.code.choose.one_in(4) {
            words.push(self.prepare(second));
        }
        let cells = [result, result, result, remainder, self.variable()];
        let sources = [second, second, result, remainder, cells[4], words[0]];
        let effects = |this: &mut Self, counts: &[usize]| {
            let count = this.code.choose.among(counts);
            Vec::from_iter((0..count).map(|_| this.random_effect(&cells, &sources)))
        };
        let [before, after, if_clear, if_other] = [(); 4].map(|()| effects(self, &[0, 0, 0, 1]));
        let (if_set, at_last) = (effects(self, &[1, 1, 2]), effects(self, &[0, 1, 2]));
        self.walk(&words, 0..self.style.width, &|this, position, phase| match phase {
            Phase::Before => this.apply(&before, position),
            Phase::After => this.apply(&after, position),
            Phase::Bit(is_set) => {
                let own = if is_set { &if_set } else { &if_clear };
                let Some(&other) = words.get(1) else { return this.apply(own, position) };
                this.on_bit(other, position, &|this, is_also_set| {
                    this.apply(if is_also_set { own } else { &if_other }, position);
                });
            }
        });
        self.apply(&at_last, None);
    }

    fn random_effect(&mut self, cells: &[Word], sources: &[Word]) -> Effect {
        let (has_moves, multiplexes) = (self.code.has_moves, self.code.machine == "muxleq");
        let choose = &mut *self.code.choose;
        let (cell, source, any) = (choose.among(cells), choose.among(sources), choose.word());
        let small = choose.among(&[1, 1, 1, -1, 2, 3]);
        let stages = choose.among(&[-1, -1, -1, any, !(1 << (any & 7)), 1 << (any & 7)]) as u64;
        let action = match choose.within(0..if multiplexes { 19 } else { 14 }) {
            0..=2 => Action::Increase(small),
            3 | 4 => Action::AddWeight(small, choose.among(&[0, 0, 1, self.style.amount])),
            5 | 6 => Action::Set(choose.among(&[0, 1, 1, small]), choose.among(&[0, 7])),
            7 => Action::Add(source),
            8 => Action::Subtract(source),
            9 => Action::Copy(source),
            10 => Action::Double,
            11..=13 => {
                let limit = choose.among(&[0, 0, -1, 1, i64::from(self.style.width) - 1]);
                Action::Test(choose.among(&[source, cells[0]]), limit, choose.one_in(2))
            }
            14 | 15 if has_moves => Action::Halve,
            _ => {
                let kept = choose.among(&[any, 1, !1, 2, 0xF0]);
                let (constant, is_variable) = (self.constant(kept), self.code.choose.one_in(6));
                Action::Multiplex(source, if is_variable { cells[4] } else { constant })
            }
        };
        Effect { action, cell, stages }
    }

    fn apply(&mut self, effects: &[Effect], position: Position) {
        let at = position.unwrap_or(0);
        let is_here = |it: &&Effect| position.is_none() || it.stages >> at & 1 == 1;
        for &Effect { action, cell, .. } in effects.iter().filter(is_here) {
            match action {
                Action::Increase(amount) => self.increase(cell, amount),
                Action::AddWeight(factor, places) => self.increase(cell, factor << at << places),
                Action::Set(factor, base) => self.set(cell, base + factor * i64::from(at)),
                Action::Add(source) => self.add(source, cell),
                Action::Subtract(source) => self.code.op(source, cell),
                Action::Copy(source) => self.copy(source, cell),
                Action::Double => self.double(cell),
                Action::Test(source, limit, sets) => {
                    let bound = self.adding(self.threshold() - 1 - limit);
                    self.copy(source, self.tested);
                    self.on_result(bound, self.tested, &|this, is_within| match sets {
                        _ if !is_within => {}
                        true => this.set(cell, 5),
                        false => this.increase(cell, 1),
                    });
                }
                Action::Multiplex(source, selector) => {
                    self.code.branch(source, cell, self.code.selecting(selector));
                }
                Action::Halve => self.halve(cell),
            }
        }
    }
}
