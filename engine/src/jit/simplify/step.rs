//! One step of the machine, on sums of unknowns. This mirrors `State::step`.

use super::{Path, Simplifier};
use crate::jit::ir::{Check, Op, Reason};
use crate::jit::linear::Linear;
use crate::jit::region::Site;
use crate::machines::rules::{Action, Arithmetic, Jump};
use crate::marks::BREAKPOINT;

/// Where a step goes on.
pub(super) enum Flow {
    To(Linear),
    /// At `target` if `tested` meets the machine's condition, else at the next instruction.
    Branch {
        tested: Linear,
        target: Linear,
    },
}

impl Simplifier<'_> {
    /// Takes the step at `site`, unless only the interpreter can. Every guard comes before any effect.
    /// `target` is what C is expected to be, if it is rewritten but always the same.
    pub(super) fn step(
        &mut self,
        path: &mut Path,
        site: Site,
        target: Option<u64>,
    ) -> Option<Flow> {
        let pc = site.pc;
        if !self.may_execute(pc) {
            return None;
        }

        let [a, b, mut c] = [pc, pc + 1, pc + 2].map(|cell| self.read_cell(path, cell));
        if let Some(expected) = target.filter(|_| c.as_constant(self.size).is_none()) {
            self.guard(path, Check::Equals { value: c, expected }, pc, Reason::NewTarget);
            c = Linear::constant(expected);
        }

        // Guards show that an unknown operand is ordinary, and then any ordinary value will do.
        let operands =
            [a, b, c].map(|word| self.size.signed(word.as_constant(self.size).unwrap_or(0)));
        let action = (self.state.rules().decode)(operands, self.size);
        let special = (self.state.rules().special_targets)(self.size);
        if c.as_constant(self.size).is_none() && !special.is_empty() {
            self.guard(path, Check::Outside { value: c, range: special }, pc, Reason::Interpret);
        }
        let result = match action {
            Action::Arithmetic => {
                let (to, from) =
                    (self.place(path, site, b, true)?, self.place(path, site, a, false)?);
                let result = if self.clears(a.equals(&b, self.size)) {
                    Linear::constant(0)
                } else {
                    let (at_b, at_a) = (self.read(path, site, to), self.read(path, site, from));
                    self.arithmetic(path, at_b, at_a)
                };
                self.write(path, to, result);
                Some(result)
            }
            Action::Multiplex { selector } => {
                let selector = self.place(path, site, Linear::constant(selector), false)?;
                let (to, from) =
                    (self.place(path, site, b, true)?, self.place(path, site, a, false)?);
                let (selector, at_a) =
                    (self.read(path, site, selector), self.read(path, site, from));
                let result = if selector.as_constant(self.size) == Some(0) {
                    at_a
                } else {
                    let at_b = self.read(path, site, to);
                    self.multiplex(path, selector, at_b, at_a)
                };
                self.write(path, to, result);
                Some(result)
            }
            Action::Input { adds, .. } => {
                let to = self.place(path, site, b, true)?;
                self.guard(path, Check::InputWaiting, pc, Reason::Interpret);
                let (old, byte) = (adds.then(|| self.read(path, site, to)), self.new_atom());
                self.push(path, Op::Input { to: byte });
                let result = self.sum(path, old.unwrap_or_default(), 1, Linear::atom(byte));
                self.write(path, to, result);
                Some(result)
            }
            Action::Output { .. } => {
                let from = self.place(path, site, a, false)?;
                self.guard(path, Check::RoomForOutput, pc, Reason::Interpret);
                let value = self.read(path, site, from);
                self.push(path, Op::Output { value });
                None
            }
            _ => return None,
        };
        path.steps += 1;
        self.steps_seen += 1;
        if let Some(tally) = &mut self.tally {
            path.trail = tally.extend(path.trail, pc);
        }

        Some(match (action.jump(), result) {
            (Jump::Always, _) => Flow::To(c),
            (Jump::OnResult, Some(result)) => self.flow(path, pc, result, c),
            _ => Flow::To(Linear::constant(pc + 3)),
        })
    }

    pub(super) fn may_execute(&self, pc: u64) -> bool {
        pc < self.state.fetch_end() && self.state.memory.marks()[pc as usize] & BREAKPOINT == 0
    }

    /// Where the instruction at `pc` goes on, having written `tested`.
    pub(super) fn flow(&self, path: &Path, pc: u64, tested: Linear, target: Linear) -> Flow {
        let next = Linear::constant(pc + 3);
        if target.equals(&next, self.size) {
            return Flow::To(next);
        }
        match self.decide(path, &tested) {
            Some(taken) => Flow::To(if taken { target } else { next }),
            None => Flow::Branch { tested, target },
        }
    }

    /// Whether arithmetic gives zero whatever its cells hold, which saves reading them.
    pub(super) fn clears(&self, a_is_b: bool) -> bool {
        a_is_b && self.state.rules().arithmetic == Arithmetic::Subtract
    }

    pub(super) fn arithmetic(&mut self, path: &Path, at_b: Linear, at_a: Linear) -> Linear {
        self.sum(path, at_b, self.state.rules().arithmetic.factor(), at_a)
    }
}
