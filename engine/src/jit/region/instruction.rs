//! A guess at what an instruction does, from which of its operands have been rewritten.

use crate::machines::rules::{Action, Arithmetic, Jump};
use crate::marks::{BREAKPOINT, WRITTEN};
use crate::state::State;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub(crate) pc: u64,
    /// A, B and C, where they are fixed.
    pub(crate) operands: [Option<u64>; 3],
    pub(crate) action: Action,
    /// It subtracts a cell from itself.
    pub(crate) clears: bool,
    pub(crate) jump: Jump,
}

impl Instruction {
    /// The instruction at `pc`, unless the machine stops there.
    pub(crate) fn at(state: &State, pc: u64) -> Option<Self> {
        if pc >= state.fetch_end() || state.memory.marks()[pc as usize] & BREAKPOINT != 0 {
            return None;
        }
        let (memory, rules) = (&state.memory, state.rules());
        let size = memory.word_size();
        let operands = [pc, pc + 1, pc + 2]
            .map(|cell| (memory.marks()[cell as usize] & WRITTEN == 0).then(|| memory.get(cell)));
        let action = (rules.decode)(operands.map(|word| size.signed(word.unwrap_or(0))), size);
        let clears = (action, rules.arithmetic) == (Action::Arithmetic, Arithmetic::Subtract)
            && operands[0].is_some()
            && operands[0] == operands[1];
        let jump = match action.jump() {
            _ if operands[2] == Some(pc + 3) => Jump::Never,
            Jump::OnResult if clears && rules.condition.holds(0) => Jump::Always,
            Jump::OnResult if clears => Jump::Never,
            jump => jump,
        };
        Some(Self { pc, operands, action, clears, jump })
    }

    /// The cells that it reads at fixed addresses.
    pub(crate) fn reads(&self) -> impl Iterator<Item = u64> + use<> {
        let [a, b, _] = self.operands;
        let cells = match self.action {
            Action::Arithmetic if self.clears => [None; 3],
            Action::Arithmetic => [a, b, None],
            Action::Multiplex { selector } => [a, b, Some(selector)],
            Action::Input { adds, .. } => [b.filter(|_| adds), None, None],
            Action::Output { .. } => [a, None, None],
            _ => [None; 3],
        };
        cells.into_iter().flatten()
    }

    /// The cell that it writes, if that is at a fixed address.
    pub(crate) fn writes(&self) -> Option<u64> {
        let writes = matches!(
            self.action,
            Action::Arithmetic | Action::Multiplex { .. } | Action::Input { .. }
        );
        self.operands[1].filter(|_| writes)
    }

    /// Its own cells that get rewritten.
    pub(crate) fn rewritten_cells(&self) -> impl Iterator<Item = u64> + use<> {
        (self.pc..).zip(self.operands).filter_map(|(cell, fixed)| fixed.is_none().then_some(cell))
    }
}
