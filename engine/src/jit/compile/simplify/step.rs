//! One step of the machine, on sums. This is the symbolic twin of `State::step`.

use expanse_image::machine::{Arithmetic, Jump, OutputFormat};

use super::{Path, Simplifier};
use crate::instruction::Action;
use crate::jit::compile::fetch::{self, may_execute};
use crate::jit::ir::{Check, ExitReason, Op, Site, Steps, Sum, Word};
use crate::{Address, Instruction, Operand};

/// Where a step goes on.
pub(super) enum Flow {
    To(Sum),
    /// At `target` if `tested` meets the machine's condition, else at the next instruction.
    Branch {
        tested: Sum,
        target: Sum,
    },
}

/// An instruction, with the addresses that its operands name on one path.
struct Resolved {
    instruction: Instruction,
    source: Sum,
    destination: Sum,
    target: Sum,
}

impl Simplifier<'_> {
    /// Takes the step at `site`, unless only the interpreter can. Every guard comes before any effect.
    /// `expected_target` is where an indirect jump has always gone, if that is to be assumed.
    pub(super) fn step(
        &mut self,
        path: &mut Path,
        site: Site,
        expected_target: Option<Address>,
    ) -> Option<Flow> {
        let resolved = self.resolve(path, site.pc, expected_target)?;
        let result = self.execute(path, site, &resolved)?;
        path.steps += Steps::ONE;
        self.instructions += 1;
        if let Some(counters) = &mut self.ir.counters {
            path.prefix = counters.extend(path.prefix, site.pc);
        }
        Some(match resolved.instruction.action_jump {
            Jump::Always => Flow::To(resolved.target),
            Jump::OnResult => self.flow(path, site.pc, result, resolved.target),
            _ => Flow::To(Sum::address(resolved.instruction.next())),
        })
    }

    /// Decodes the instruction at `pc`, with what this path knows of its words.
    fn resolve(
        &mut self,
        path: &mut Path,
        pc: Address,
        expected_target: Option<Address>,
    ) -> Option<Resolved> {
        may_execute(self.state, pc).then_some(())?;
        let cells = pc.instruction_cells();
        let words = cells.map(|cell| self.read_cell(path, cell));
        let instruction =
            fetch::decode(self.state, pc, words.map(|word| word.as_constant(self.size)));
        let operands = [instruction.source, instruction.destination, instruction.target];
        let [source, destination, mut target] = operands.map(|operand| match operand {
            Operand::Direct(address) => Sum::address(address),
            Operand::Indirect(pointer) => match cells.iter().position(|&cell| cell == pointer) {
                Some(slot) => words[slot],
                None => self.read_cell(path, pointer),
            },
        });
        // It was decoded as if an unknown target were an ordinary one.
        let special = self.state.rules().special_targets.range(self.size);
        if target.as_constant(self.size).is_none() {
            if let Some(expected) = expected_target.filter(|it| !special.contains(&it.0)) {
                let check = Check::Equals { value: target, expected: Word(expected.0) };
                self.guard(path, check, pc, ExitReason::NewTarget);
                target = Sum::address(expected);
            } else if !special.is_empty() {
                let check =
                    Check::Outside { value: target, range: Word(special.start)..Word(special.end) };
                self.guard(path, check, pc, ExitReason::Interpret);
            }
        }
        Some(Resolved { instruction, source, destination, target })
    }

    /// Does all that the instruction does before it branches, and gives its result.
    fn execute(&mut self, path: &mut Path, site: Site, resolved: &Resolved) -> Option<Sum> {
        let Resolved { instruction, source, destination, .. } = *resolved;
        let (to, result) = match instruction.action {
            Action::Arithmetic => {
                let to = self.place(path, site, destination, true)?;
                let from = self.place(path, site, source, false)?;
                let subtracts = self.state.rules().arithmetic == Arithmetic::Subtract;
                if subtracts && source.equals(&destination, self.size) {
                    (to, Sum::constant(0))
                } else {
                    let (old, value) = (self.read(path, site, to), self.read(path, site, from));
                    (to, self.arithmetic(path, old, value))
                }
            }
            Action::Multiplex { selector } => {
                let selector = self.place(path, site, Sum::address(selector), false)?;
                let to = self.place(path, site, destination, true)?;
                let from = self.place(path, site, source, false)?;
                let (selector, value) =
                    (self.read(path, site, selector), self.read(path, site, from));
                if selector.as_constant(self.size) == Some(0) {
                    (to, value)
                } else {
                    let old = self.read(path, site, to);
                    (to, self.multiplex(path, selector, old, value))
                }
            }
            Action::Input { adds } => {
                let to = self.place(path, site, destination, true)?;
                self.guard(path, Check::InputWaiting, site.pc, ExitReason::Interpret);
                let (old, byte) = (adds.then(|| self.read(path, site, to)), self.new_value());
                self.push(path, Op::Input { to: byte });
                (to, self.sum(path, old.unwrap_or_default(), 1, Sum::of(byte)))
            }
            Action::Output(OutputFormat::Byte) => {
                let from = self.place(path, site, source, false)?;
                self.guard(path, Check::RoomForOutput, site.pc, ExitReason::Interpret);
                let value = self.read(path, site, from);
                self.push(path, Op::Output { value });
                return Some(self.arithmetic(path, Sum::constant(0), value));
            }
            _ => return None,
        };
        self.write(path, to, result);
        Some(result)
    }

    /// Where the instruction at `pc` goes on, if its result is `tested`.
    pub(super) fn flow(&self, path: &Path, pc: Address, tested: Sum, target: Sum) -> Flow {
        let next = Sum::address(pc.next_instruction());
        if target.equals(&next, self.size) {
            return Flow::To(next);
        }
        match self.decide(path, &tested) {
            Some(taken) => Flow::To(if taken { target } else { next }),
            None => Flow::Branch { tested, target },
        }
    }

    pub(super) fn arithmetic(&mut self, path: &Path, destination: Sum, source: Sum) -> Sum {
        self.sum(path, destination, self.state.rules().arithmetic.factor(), source)
    }
}
