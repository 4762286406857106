//! The decoded instruction, which both engines and the tools that show code all work from.
//!
//! Decoding settles all that depends on the machine's encoding: which word is the source and which
//! the destination, what cell each names, whether one is a port, and when the instruction jumps.

use expanse_image::WordSize;
use expanse_image::machine::{Arithmetic, Condition, Jump, OutputFormat, Rules, SpecialTargets};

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
}

/// How an instruction names a cell or a jump target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    /// By its address.
    Direct(Address),
    /// By the address that is in this cell at run time. A rewritten operand is indirect through
    /// its own cell.
    Indirect(Address),
}

impl Operand {
    /// The address, if it is always the same.
    #[inline(always)]
    pub fn direct(self) -> Option<Address> {
        if let Self::Direct(address) = self { Some(address) } else { None }
    }

    /// The cell that holds the address, if that may change.
    #[inline(always)]
    pub fn pointer(self) -> Option<Address> {
        if let Self::Indirect(pointer) = self { Some(pointer) } else { None }
    }
}

/// What an instruction does before it branches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// The machine's [`Arithmetic`].
    Arithmetic,
    /// The same, but it faults where it would jump.
    Breakpoint,
    /// Copies from the source to the destination the bits that are clear in the cell `selector`.
    Multiplex { selector: Address },
    /// Takes a byte of input, or -1 at its end, and stores it in the destination or adds it to that.
    Input { adds: bool },
    /// Takes a byte of input and drops it, or writes it back out.
    SkipInput { echoes: bool },
    /// Writes the source.
    Output(OutputFormat),
}

impl Action {
    /// The action of an instruction whose target is `word`, if none of its operands is a port.
    #[inline(always)]
    pub(crate) fn for_target(special: SpecialTargets, size: WordSize, word: u64) -> Self {
        match special {
            _ if !special.range(size).contains(&word) => Self::Arithmetic,
            SpecialTargets::Multiplex => {
                Self::Multiplex { selector: Address(word & size.mask() >> 1) }
            }
            _ => Self::Breakpoint,
        }
    }
}

#[inline(always)]
pub(crate) fn multiplex(selector: u64, destination: u64, source: u64) -> u64 {
    destination & selector | source & !selector
}

impl Instruction {
    /// Decodes `words`, which are at `pc`. A word that is `rewritten` becomes an indirect operand,
    /// though its present value still decides whether it is a port.
    #[inline(always)]
    pub fn decode(
        rules: &'static Rules,
        size: WordSize,
        pc: Address,
        words: [u64; 3],
        rewritten: [bool; 3],
    ) -> Self {
        let operand = |slot: usize| match rewritten[slot] {
            true => Operand::Indirect(pc + slot as u64),
            false => Operand::Direct(Address(words[slot])),
        };
        let (source, destination, target) = (operand(0), operand(1), operand(2));
        let (action, action_jump) =
            port_action(rules, size.signed(words[0]), size.signed(words[1])).unwrap_or_else(|| {
                match Action::for_target(rules.special_targets, size, words[2]) {
                    action @ Action::Multiplex { .. } => (action, Jump::Never),
                    action => (action, Jump::OnResult),
                }
            });
        let clears = matches!(action, Action::Arithmetic | Action::Breakpoint)
            && rules.arithmetic == Arithmetic::Subtract
            && source == destination;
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
        }
    }

    /// The same words, decoded with these ones `rewritten`.
    #[must_use]
    pub fn with_rewritten(self, rewritten: [bool; 3], size: WordSize) -> Self {
        Self::decode(self.rules, size, self.pc, self.words, rewritten)
    }

    /// The address of the instruction that follows it.
    #[inline(always)]
    pub fn next(&self) -> Address {
        self.pc.next_instruction()
    }

    /// The source, if it reads a cell there.
    pub fn read_operand(&self) -> Option<Operand> {
        let is_port = matches!(self.action, Action::Input { .. } | Action::SkipInput { .. });
        (!is_port).then_some(self.source)
    }

    /// The destination, if it writes a cell there.
    #[inline]
    pub fn written_operand(&self) -> Option<Operand> {
        let is_port = matches!(self.action, Action::Output(_) | Action::SkipInput { .. });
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
            Action::Arithmetic | Action::Breakpoint => [source, destination, None],
            Action::Multiplex { selector } => [source, destination, Some(selector)],
            Action::Input { adds } => [destination.filter(|_| adds), None, None],
            Action::Output(_) => [source, None, None],
            Action::SkipInput { .. } => [None; 3],
        };
        cells.into_iter().flatten()
    }

    /// The cells that its indirect operands go through.
    pub(crate) fn pointers(&self) -> impl Iterator<Item = Address> + use<> {
        [self.source, self.destination, self.target].into_iter().filter_map(Operand::pointer)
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
            Action::Arithmetic if self.rules.arithmetic == Arithmetic::Add => Operation::Add,
            Action::Arithmetic => Operation::Subtract,
            Action::Breakpoint => Operation::Break,
            Action::Multiplex { selector } => Operation::Multiplex { selector: selector.0 },
            Action::Input { adds: false } => Operation::Read,
            Action::Input { adds: true } => Operation::ReadAndAdd,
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
            _ => Branch::IfAtMostZero,
        }
    }
}

/// What an instruction does if its source or its destination is a port. Input comes first.
#[inline(always)]
fn port_action(rules: &Rules, source: i64, destination: i64) -> Option<(Action, Jump)> {
    let input = &rules.input;
    if source != input.address {
        let output = rules.outputs.iter().find(|port| port.address == destination)?;
        Some((Action::Output(output.format), output.jump))
    } else if destination == input.address {
        // With no result, there is nothing to branch on.
        let jump = if input.jump == Jump::OnResult { Jump::Never } else { input.jump };
        Some((Action::SkipInput { echoes: input.echoes }, jump))
    } else {
        Some((Action::Input { adds: input.adds }, input.jump))
    }
}
