//! Near misses: one thing wrong with a routine, from the start or once it has been compiled.

use super::Routine;
use crate::tests::generator::{Generator, PORT, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    WrongConstant,
    WrongOperand,
    WrongTarget,
    /// Two of its variables are one cell.
    Aliased,
    /// An arm that is not taken at first writes a constant, or the routine's own code.
    StoreToConstant,
    StoreToCode,
    /// Such an arm has a step that only the interpreter may take, or any other.
    StrayStep,
    DirtyScratch,
    ConstantChanges,
    InstructionChanges,
    JumpIntoTheMiddle,
}

impl Flaw {
    pub(super) const ALL: [Self; 11] = {
        use Flaw::*;

        [
            WrongConstant,
            WrongOperand,
            WrongTarget,
            Aliased,
            StoreToConstant,
            StoreToCode,
            StrayStep,
            DirtyScratch,
            ConstantChanges,
            InstructionChanges,
            JumpIntoTheMiddle,
        ]
    };

    pub(super) fn needs_room(self) -> bool {
        matches!(self, Self::StoreToConstant | Self::StoreToCode | Self::StrayStep)
    }
}

impl Generator<'_> {
    /// Changes `routine`, or writes code here that will.
    pub(super) fn introduce(&mut self, flaw: Flaw, routine: &Routine) {
        let Routine { parts, code, .. } = routine;
        let (constant, value) = self.choose.among(&parts.constants);
        let wrong = [value.wrapping_add(1), value.wrapping_sub(1), value << 1, value >> 1, !value];
        let wrong = Word::Literal(self.choose.among(&wrong));
        let [variable, other] = [(); 2].map(|()| self.choose.among(&parts.variables));
        let instruction = code.start + 3 * self.choose.within(0..code.len() / 3);
        let operand = instruction + self.choose.within(0..2);
        let (stage, turns) = (self.choose.among(&parts.stages), self.choose.within(15..40));
        let fill_spares = |this: &mut Self, a: Word, b: Word| {
            parts.spares.iter().for_each(|&at| this.code[at..at + 2].copy_from_slice(&[a, b]));
        };
        match flaw {
            Flaw::WrongConstant => self.fill(constant, wrong),
            Flaw::WrongOperand => self.code[operand] = variable,
            Flaw::WrongTarget => self.code[instruction + 2] = stage,
            Flaw::Aliased => self.alias(variable, other),
            Flaw::StoreToConstant => {
                let amount = self.choose.among(&[-1, 1, value]);
                let source = self.cell(Word::Literal(amount));
                fill_spares(self, source, constant);
            }
            Flaw::StoreToCode => {
                // An operand that names a constant comes to name the one beside it.
                let names_constant = |at: &usize| {
                    at.is_multiple_of(3) && parts.constants.iter().any(|it| it.0 == self.code[*at])
                };
                let mut operands: Vec<_> = code.clone().filter(names_constant).collect();
                operands.push(operand);
                let (at, source) = (self.choose.among(&operands), self.number(1));
                fill_spares(self, source, Word::Number(at as i64));
            }
            Flaw::StrayStep => {
                let far = self.far_address();
                let strays = [(far, variable), (variable, far), (variable, PORT), (PORT, variable)];
                let (a, b) = self.choose.among(&[&strays[..], &[(variable, other); 3]].concat());
                fill_spares(self, a, b);
            }
            Flaw::DirtyScratch => {
                let cell = self.choose.among(&[parts.variables[0], parts.variables[0], variable]);
                let source = self.cell(wrong);
                self.after_turns(turns, |this| this.op(source, cell));
            }
            Flaw::ConstantChanges | Flaw::InstructionChanges => {
                let at = |index: usize| Word::Number(index as i64);
                self.fragile = match flaw {
                    Flaw::ConstantChanges => vec![(constant, wrong)],
                    _ => vec![(at(operand), variable), (at(instruction + 2), at(instruction + 3))],
                };
                self.change_a_fragile_cell();
            }
            Flaw::JumpIntoTheMiddle => {
                let turns = self.choose.among(&[2, 3, turns]);
                self.after_turns(turns, |this| this.jump(stage));
            }
        }
    }
}
