//! The decoded instruction, which both engines and the tools that show code all work from.
//!
//! Decoding settles all that depends on the machine's encoding: which word is the source and which
//! the destination, what cell each names, whether one is a port, and when the instruction jumps.

mod action;
mod operand;

use expanse_image::WordSize;
use expanse_image::machine::{
    Arithmetic, Condition, DeviceKind, InputEffect, Jump, OutputFormat, Rules,
};

pub(crate) use self::action::{Action, multiplex};
pub use self::operand::Operand;
use crate::{Address, Branch, Meaning, Operation};

/// An instruction, decoded for one machine.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Instruction {
    /// Its address.
    pub pc: Address,
    /// Its A, B and C, as they were fetched.
    pub words: [u64; 3],
    /// Which of those the program writes to, so that their present values say little.
    pub rewritten: [bool; 3],
    /// The cell that it reads, unless that is a port.
    pub source: Operand,
    /// The cell that it writes, unless that is a port.
    pub destination: Operand,
    /// Where it goes if it jumps.
    pub target: Operand,
    /// Whether it subtracts a cell from itself.
    pub clears: bool,
    pub(crate) action: Action,
    /// When an instruction with this action jumps, whatever its operands.
    pub(crate) action_jump: Jump,
    rules: &'static Rules,
    size: WordSize,
}

impl Instruction {
    /// Decodes `words`, which are at `pc`. One that is `rewritten` becomes an indirect operand.
    #[inline(always)]
    pub fn decode(
        rules: &'static Rules,
        size: WordSize,
        pc: Address,
        words: [u64; 3],
        rewritten: [bool; 3],
    ) -> Self {
        let [a, b, c] = pc.instruction_cells();
        let a = Operand::decode(rules.addressing, size, words[0], rewritten[0].then_some(a));
        let b = Operand::decode(rules.addressing, size, words[1], rewritten[1].then_some(b));
        let target = Operand::decode(rules.addressing, size, words[2], rewritten[2].then_some(c));
        let (source, destination) = if rules.writes_first_operand { (b, a) } else { (a, b) };
        let (action, action_jump) = Action::of(rules, size, source, destination, target);
        let clears = action.clears(rules, source, destination);
        Self {
            pc,
            words,
            rewritten,
            source,
            destination,
            target,
            clears,
            action,
            action_jump,
            rules,
            size,
        }
    }

    /// The same words, with these ones `rewritten`. Their present values still decide what it does.
    #[must_use]
    pub fn with_rewritten(self, rewritten: [bool; 3], size: WordSize) -> Self {
        let (action, action_jump) = (self.action, self.action_jump);
        let decoded = Self::decode(self.rules, size, self.pc, self.words, rewritten);
        let clears = action.clears(self.rules, decoded.source, decoded.destination);
        Self { action, action_jump, clears, ..decoded }
    }

    /// The same instruction, with each indirect operand followed if `read` knows its pointer's word.
    #[inline]
    pub(crate) fn dereferenced(self, mut read: impl FnMut(Address) -> Option<u64>) -> Self {
        let Self { rules, size, .. } = self;
        let mut follow = |operand: Operand| {
            let word = operand.pointer().and_then(&mut read);
            word.map_or(operand, |word| Operand::naming(rules.addressing, size, word))
        };
        let (source, destination, target) =
            (follow(self.source), follow(self.destination), follow(self.target));
        let (action, action_jump) = Action::of(rules, size, source, destination, target);
        let clears = action.clears(rules, source, destination);
        Self { source, destination, target, clears, action, action_jump, ..self }
    }

    /// Whether the machine halts at it or after it, whatever its result.
    #[inline]
    pub fn halts(&self) -> bool {
        let has_zero_target = self.target.pointer().is_none() && self.target.cell() == Address(0);
        self.action == Action::Halt || (self.rules.halts_on.zero_target && has_zero_target)
    }

    /// Whether the machine halts after it if it jumps.
    pub fn halts_if_taken(&self) -> bool {
        self.rules.halts_on.jump_to_itself && self.target == Operand::Direct(self.pc)
    }

    /// The device that `operand`, one of its own, names.
    pub fn device(&self, operand: Operand) -> Option<DeviceKind> {
        self.rules.device_at(operand.direct()?.0)
    }

    /// The address of the instruction that follows it.
    #[inline(always)]
    pub fn next(&self) -> Address {
        self.pc.next_instruction()
    }

    /// The source, if it reads a cell there.
    pub fn read_operand(&self) -> Option<Operand> {
        let is_port =
            matches!(self.action, Action::Input(_) | Action::SkipInput { .. } | Action::Halt);
        (!is_port).then_some(self.source)
    }

    /// The destination, if it writes a cell there.
    #[inline]
    pub fn written_operand(&self) -> Option<Operand> {
        let is_port =
            matches!(self.action, Action::Output(_) | Action::SkipInput { .. } | Action::Halt);
        (!is_port).then_some(self.destination)
    }

    /// The cell that it writes, if that is always the same.
    pub(crate) fn written_cell(&self) -> Option<Address> {
        self.written_operand()?.direct()
    }

    /// The cells at fixed addresses that its result depends on.
    pub(crate) fn read_cells(&self) -> impl Iterator<Item = Address> + use<> {
        let (source, destination) = (self.source.direct(), self.destination.direct());
        let cells = match self.action {
            _ if self.clears => [None; 3],
            Action::Arithmetic | Action::Breakpoint | Action::Device => [source, destination, None],
            Action::Multiplex { selector } => [source, destination, Some(selector)],
            Action::Input(effect) => {
                [destination.filter(|_| effect != InputEffect::Store), None, None]
            }
            Action::Output(_) | Action::Move { .. } => [source, None, None],
            Action::SkipInput { .. } | Action::Halt => [None; 3],
        };
        cells.into_iter().flatten()
    }

    /// The cells that its indirect operands go through.
    pub(crate) fn pointers(&self) -> impl Iterator<Item = Address> + use<> {
        let (source, destination) = (self.source, self.destination);
        let [a, b] = if self.rules.writes_first_operand {
            [destination, source]
        } else {
            [source, destination]
        };
        [a, b, self.target].into_iter().filter_map(Operand::pointer)
    }

    /// When it goes anywhere but on to the next instruction.
    pub(crate) fn jump(&self) -> Jump {
        match self.action_jump {
            _ if self.target == Operand::Direct(self.next()) => Jump::Never,
            Jump::OnResult if self.clears && self.rules.condition.holds(0) => Jump::Always,
            Jump::OnResult if self.clears => Jump::Never,
            jump => jump,
        }
    }

    /// When it goes anywhere but on to the next instruction.
    pub fn branch(&self) -> Branch {
        self.describe(self.jump())
    }

    /// What it does, and when an instruction that does so jumps, whatever its operands.
    pub fn meaning(&self) -> Meaning {
        let operation = match self.action {
            Action::Arithmetic | Action::Device => match self.rules.arithmetic {
                Arithmetic::Add => Operation::Add,
                _ => Operation::Subtract,
            },
            Action::Move { shift: 0 } => Operation::Move,
            Action::Move { .. } => Operation::ShiftRight,
            Action::Halt => Operation::Halt,
            Action::Breakpoint => Operation::Break,
            Action::Multiplex { selector } => Operation::Multiplex { selector: selector.0 },
            Action::Input(InputEffect::Add) => Operation::ReadAndAdd,
            Action::Input(_) => Operation::Read,
            Action::SkipInput { echoes: false } => Operation::Skip,
            Action::SkipInput { echoes: true } => Operation::Echo,
            Action::Output(OutputFormat::Number) => Operation::WriteNumber,
            Action::Output(_) => Operation::Write,
        };
        Meaning { operation, branch: self.describe(self.action_jump) }
    }

    fn describe(&self, jump: Jump) -> Branch {
        match (jump, self.rules.condition) {
            (Jump::Never, _) => Branch::Never,
            (Jump::Always, _) => Branch::Always,
            (_, Condition::Negative) => Branch::IfNegative,
            (_, Condition::Zero) => Branch::IfZero,
            (_, Condition::NotZero) => Branch::IfNotZero,
            (_, Condition::AtLeastZero) => Branch::IfAtLeastZero,
            (_, Condition::Positive) => Branch::IfPositive,
            _ => Branch::IfAtMostZero,
        }
    }
}
