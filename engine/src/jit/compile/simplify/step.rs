//! One step of the machine, on sums. This is the symbolic twin of `State::step`.

use expanse_image::machine::{Arithmetic, InputEffect, Jump};
use smallvec::SmallVec;

use super::{Path, Simplifier};
use crate::condition::Filter;
use crate::instruction::Action;
use crate::jit::compile::fetch::{self, filters_at, is_compilable, may_access};
use crate::jit::ir::{Check, ExitReason, Op, Operator, Place, Site, Steps, Sum, Word};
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
        if let Some(counter) =
            self.tick_counter.filter(|_| resolved.instruction.action == Action::Arithmetic)
        {
            let ticks = self.read_cell(path, counter);
            let ticks = self.tick(path, ticks, result);
            self.write(path, Place::Cell(counter), ticks);
        }
        path.steps += Steps::ONE;
        self.instructions += 1;
        if let Some(counters) = &mut self.ir.counters {
            path.prefix = counters.extend(path.prefix, site.pc);
        }
        Some(match resolved.instruction.action_jump {
            Jump::Always => Flow::To(resolved.target),
            Jump::OnResult => self.flow(path, site.pc, result, resolved.target),
            _ => Flow::To(self.address_of(resolved.instruction.next())),
        })
    }

    /// Decodes the instruction at `pc`, with what this path knows of its words.
    fn resolve(
        &mut self,
        path: &mut Path,
        pc: Address,
        expected_target: Option<Address>,
    ) -> Option<Resolved> {
        for filter in filters_at(self.state, pc)? {
            self.pass_breakpoint(path, pc, filter);
        }
        let cells = pc.instruction_cells();
        let words = cells.map(|cell| self.read_cell(path, cell));
        let decoded = fetch::decode(self.state, pc, words.map(|word| word.as_constant(self.size)));
        // It was decoded as if no unknown word were indirect in turn.
        if self.ir.guest.addressing.is_indirect(1) {
            for word in words.into_iter().filter(|word| !word.terms().is_empty()) {
                let value = self.operate(path, Operator::And, word, Sum::constant(1));
                self.guard(
                    path,
                    Check::Equals { value, expected: Word(0) },
                    pc,
                    ExitReason::Interpret,
                );
            }
        }
        let mut pointers = SmallVec::<[(Address, Sum); 3]>::new();
        for pointer in decoded.pointers() {
            let value = match cells.iter().position(|&cell| cell == pointer) {
                Some(slot) => words[slot],
                None => {
                    may_access(self.state, pointer, false).then(|| self.read_cell(path, pointer))?
                }
            };
            pointers.push((pointer, value));
        }
        let value_of = |pointer| pointers.iter().find(|it| it.0 == pointer).map(|it| it.1);
        let instruction = match pointers.is_empty() {
            true => decoded,
            false => decoded.dereferenced(|pointer| value_of(pointer)?.as_constant(self.size)),
        };
        is_compilable(self.state, &instruction).then_some(())?;
        let address = |operand: Operand| {
            operand.pointer().and_then(value_of).unwrap_or(self.address_of(operand.cell()))
        };
        let (source, destination) = (address(instruction.source), address(instruction.destination));
        let target = self.ordinary_target(path, pc, address(instruction.target), expected_target);
        Some(Resolved { instruction, source, destination, target })
    }

    /// Leaves at `pc` if the breakpoint there may stop.
    fn pass_breakpoint(&mut self, path: &mut Path, pc: Address, filter: &Filter) {
        let mut value = self.read_variable(path, filter.cell);
        if let Some(other) = filter.other {
            let other = self.read_variable(path, other);
            value = self.sum(path, value, -1, other);
        }
        let value = self.sum(path, value, -1, Sum::constant(filter.low));
        self.guard(
            path,
            Check::AtMost { value, most: Word(filter.span) },
            pc,
            ExitReason::Interpret,
        );
    }

    /// `target`, after guards that it is neither special nor one that halts, unless it is known.
    fn ordinary_target(
        &mut self,
        path: &Path,
        pc: Address,
        target: Sum,
        expected: Option<Address>,
    ) -> Sum {
        if target.terms().is_empty() {
            return target;
        }
        let rules = self.state.rules();
        // Only the next instruction is ever expected, and that does not halt.
        let special = rules.special_targets.range(self.size);
        if let Some(expected) =
            expected.map(|it| self.address_of(it)).filter(|it| !special.contains(&it.offset))
        {
            let check = Check::Equals { value: target, expected: Word(expected.offset) };
            self.guard(path, check, pc, ExitReason::NewTarget);
            return expected;
        }
        if !special.is_empty() {
            let check =
                Check::Outside { value: target, range: Word(special.start)..Word(special.end) };
            self.guard(path, check, pc, ExitReason::Interpret);
        }
        let halting = [
            rules.halts_on.zero_target.then_some(Address(0)),
            rules.halts_on.jump_to_itself.then_some(pc),
        ];
        for cell in halting.into_iter().flatten() {
            // A byte address may be up to this far from that of its cell, either way.
            let slack = self.cell_width() - 1;
            let lowest = Sum::constant(self.address_of(cell).offset.wrapping_sub(slack));
            let value = self.sum(path, target, -1, lowest);
            self.guard(
                path,
                Check::Outside { value, range: Word(0)..Word(2 * slack + 1) },
                pc,
                ExitReason::Interpret,
            );
        }
        target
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
                let selector = self.place(path, site, self.address_of(selector), false)?;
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
            Action::Move { shift } => {
                let to = self.place(path, site, destination, true)?;
                let from = self.place(path, site, source, false)?;
                let value = self.read(path, site, from);
                (to, self.operate(path, Operator::ShiftRight, value, Sum::constant(shift.into())))
            }
            Action::Device => return self.use_device(path, site, &instruction),
            Action::Input(effect) => {
                let to = self.place(path, site, destination, true)?;
                self.guard(path, Check::InputWaiting, site.pc, ExitReason::Interpret);
                let kept = match effect {
                    InputEffect::Store => Sum::constant(0),
                    InputEffect::Add => self.read(path, site, to),
                    _ => {
                        let old = self.read(path, site, to);
                        self.operate(path, Operator::And, old, Sum::constant(!0xFF))
                    }
                };
                let byte = self.new_value();
                self.push(path, Op::Input { to: byte });
                (to, self.sum(path, kept, 1, Sum::of(byte)))
            }
            Action::Output(_) => {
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
        let next = self.address_of(pc.next_instruction());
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
