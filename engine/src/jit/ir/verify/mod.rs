//! Checks a region's IR before it is compiled, without trusting the passes that made it.
//!
//! If it passes, and `emit` is right, the code touches only the guest's cells, the I/O buffers, its
//! tables and its frame, writes no frozen cell, and cannot loop without checking its fuel. Whether it computes
//! what the guest would is for the differential tests.

#[cfg(test)]
mod tests;

use cranelift_codegen::entity::{EntitySet, SecondaryMap};

use super::{
    BlockId, Check, End, ExitId, Expression, MOST_SAVED_VALUES, Op, Place, RegionIr, StepFormula,
    Sum, ValueId,
};
use crate::Address;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Violation {
    #[error("a block has no end, or the blocks do not form trees")]
    Shape,
    #[error("a jump does not fit the block that it goes to")]
    Jump,
    #[error("a value is defined twice, or is used where its definition does not dominate")]
    Dominance,
    #[error("a pointer is used without the guard that it needs")]
    UnguardedPointer,
    #[error("input or output has no guard on its buffer")]
    UnguardedBuffer,
    #[error("a cell is outside memory")]
    CellOutsideMemory,
    #[error("a frozen cell is written")]
    FrozenCellWritten,
    #[error("a loop does not check its fuel")]
    UncheckedLoop,
    #[error("an exit is missing, or does not save what it needs")]
    Exit,
    #[error("an index may be outside its table")]
    Table,
}

type Result = std::result::Result<(), Violation>;

fn require(holds: bool, violation: Violation) -> Result {
    if holds { Ok(()) } else { Err(violation) }
}

/// The frozen cells of `ir` must be in order.
pub(crate) fn verify(ir: &RegionIr) -> Result {
    let mut verifier = Verifier {
        ir,
        is_root: SecondaryMap::with_default(true),
        is_entry: SecondaryMap::new(),
        defined: EntitySet::new(),
        is_in_scope: SecondaryMap::new(),
        scope: Vec::new(),
        guarded: Vec::new(),
        buffers: Buffers::default(),
    };
    verifier.find_trees()?;
    let mut named = ir.frozen.iter().map(|frozen| frozen.cell).chain(ir.private.iter().copied());
    named.try_for_each(|cell| verifier.read_cell(cell))?;
    ir.journal.iter().flatten().try_for_each(|it| verifier.write_cell(it.cell))?;
    let roots: Vec<_> = ir.blocks.keys().filter(|&block| verifier.is_root[block]).collect();
    roots.into_iter().try_for_each(|root| verifier.tree(root))
}

struct Verifier<'a> {
    ir: &'a RegionIr,
    is_root: SecondaryMap<BlockId, bool>,
    is_entry: SecondaryMap<BlockId, bool>,
    defined: EntitySet<ValueId>,
    /// The values whose definitions dominate the present op, as a set and in order.
    is_in_scope: SecondaryMap<ValueId, bool>,
    scope: Vec<ValueId>,
    /// The addresses whose guards dominate it, and the marks that each rules out.
    guarded: Vec<(Sum, u8)>,
    buffers: Buffers,
}

/// Which buffers have been checked since they were last used.
#[derive(Clone, Copy, Default)]
struct Buffers {
    input: bool,
    output: bool,
}

impl Verifier<'_> {
    fn find_trees(&mut self) -> Result {
        let blocks = &self.ir.blocks;
        let has_no_parameters = |id| blocks.get(id).is_some_and(|it| it.parameters.is_empty());
        for (parent, block) in blocks {
            for child in block.children() {
                let was_root = std::mem::replace(&mut self.is_root[child], false);
                require(was_root && child > parent && has_no_parameters(child), Violation::Shape)?;
            }
        }
        for &super::Entry { block, .. } in &self.ir.entries {
            let was_entry = std::mem::replace(&mut self.is_entry[block], true);
            require(
                self.is_root[block] && !was_entry && has_no_parameters(block),
                Violation::Shape,
            )?;
        }
        require(!self.ir.entries.is_empty(), Violation::Shape)
    }

    /// Depth first, so that what is known at a block is what its ancestors left on the stacks.
    fn tree(&mut self, root: BlockId) -> Result {
        let mut waiting = vec![(root, 0, 0, Buffers::default())];
        while let Some((id, values, guards, buffers)) = waiting.pop() {
            self.scope.drain(values..).for_each(|value| self.is_in_scope[value] = false);
            self.guarded.truncate(guards);
            self.buffers = buffers;

            let block = &self.ir.blocks[id];
            block.parameters.iter().try_for_each(|&value| self.define(value))?;
            block.ops.iter().try_for_each(|op| self.op(op))?;
            self.end(block.end.as_ref().ok_or(Violation::Shape)?, root)?;
            let inherit = |child| (child, self.scope.len(), self.guarded.len(), self.buffers);
            waiting.extend(block.children().into_iter().map(inherit));
        }
        Ok(())
    }

    fn op(&mut self, op: &Op) -> Result {
        match op {
            Op::Load { to, place } => self.access(place, false).and_then(|()| self.define(*to)),
            Op::Store { place, value } => self.access(place, true).and(self.uses([value])),
            Op::Journal { entry, value } => {
                require(*entry < self.ir.journal.len(), Violation::Table).and(self.uses([value]))
            }
            Op::Define { to, value } => self.expression(value).and_then(|()| self.define(*to)),
            Op::Guard { check, exit } => self.exit(*exit).and_then(|()| self.check(check)),
            Op::Input { to } => {
                require(std::mem::take(&mut self.buffers.input), Violation::UnguardedBuffer)?;
                self.define(*to)
            }
            Op::Output { value } => {
                require(std::mem::take(&mut self.buffers.output), Violation::UnguardedBuffer)?;
                self.uses([value])
            }
            Op::Spend(steps) => self.steps(steps),
            Op::Count(_) => require(self.ir.counters.is_some(), Violation::Shape),
        }
    }

    fn access(&self, place: &Place, is_store: bool) -> Result {
        match place {
            Place::Cell(cell) if is_store => self.write_cell(*cell),
            Place::Cell(cell) => self.read_cell(*cell),
            Place::Pointer(address) | Place::MayAlias(address) => {
                let needed = place.forbidden_marks(is_store);
                let covers = |(guarded, forbidden): &(Sum, u8)| {
                    forbidden & needed == needed && guarded.equals(address, self.ir.guest.word_size)
                };
                require(self.guarded.iter().rev().any(covers), Violation::UnguardedPointer)
            }
        }
    }

    fn read_cell(&self, cell: Address) -> Result {
        require(cell < self.ir.guest.memory_end, Violation::CellOutsideMemory)
    }

    fn write_cell(&self, cell: Address) -> Result {
        let is_frozen = self.ir.frozen.binary_search_by_key(&cell, |frozen| frozen.cell).is_ok();
        self.read_cell(cell).and(require(!is_frozen, Violation::FrozenCellWritten))
    }

    fn check(&mut self, check: &Check) -> Result {
        match check {
            Check::Branch { tested: value, .. }
            | Check::Equals { value, .. }
            | Check::AtMost { value, .. }
            | Check::Outside { value, .. } => self.uses([value])?,
            Check::Address { address, forbidden } => {
                self.uses([address])?;
                self.guarded.push((*address, *forbidden));
            }
            Check::InputWaiting => self.buffers.input = true,
            Check::RoomForOutput => self.buffers.output = true,
            Check::FuelLeft => {}
        }
        Ok(())
    }

    fn expression(&self, expression: &Expression) -> Result {
        match expression {
            Expression::Sum(sum) => self.uses([sum]),
            Expression::Select { tested, taken, not_taken } => {
                self.uses([tested, taken, not_taken])
            }
            Expression::Operation { left, right, .. } => self.uses([left, right]),
            Expression::Lookup { table, index } => {
                require(table.len().is_power_of_two(), Violation::Table).and(self.uses([index]))
            }
        }
    }

    fn steps(&self, steps: &StepFormula) -> Result {
        match steps {
            StepFormula::Fixed(_) => Ok(()),
            StepFormula::Times { count, .. } => self.uses([count]),
            StepFormula::Select { tested, arms } => {
                self.uses([tested]).and(arms.iter().try_for_each(|arm| self.steps(arm)))
            }
        }
    }

    fn end(&self, end: &End, root: BlockId) -> Result {
        match end {
            End::Jump { to, arguments, .. } => {
                let target = self.ir.blocks.get(*to).ok_or(Violation::Jump)?;
                let is_head = self.is_root[*to] && !self.is_entry[*to];
                require(is_head && arguments.len() == target.parameters.len(), Violation::Jump)?;
                // Every cycle has a jump to a tree that is no later than its own.
                let may_close_a_loop = *to <= root && !self.is_entry[root];
                let checks_fuel =
                    matches!(target.ops.first(), Some(Op::Guard { check: Check::FuelLeft, .. }));
                require(checks_fuel || !may_close_a_loop, Violation::UncheckedLoop)?;
                self.uses(arguments)
            }
            End::Branch { tested: value, .. } | End::Switch { value, .. } => self.uses([value]),
            End::Link { pc, exit, .. } => {
                // A link saves no values.
                let stores_nothing =
                    self.ir.exits.get(*exit).is_some_and(|it| it.stores.is_empty());
                require(stores_nothing, Violation::Exit).and(self.uses([pc]))
            }
            End::Exit(exit) => self.exit(*exit),
        }
    }

    fn exit(&self, exit: ExitId) -> Result {
        let exit = self.ir.exits.get(exit).ok_or(Violation::Exit)?;
        let mut needed = exit.stores.iter().flat_map(|store| store.value.values());
        let saves_all = exit.saved.len() <= MOST_SAVED_VALUES
            && exit.saved.is_sorted()
            && needed.all(|value| exit.saved.binary_search(&value).is_ok());
        require(saves_all && exit.pc.is_some(), Violation::Exit)?;
        require(exit.saved.iter().all(|&value| self.is_in_scope[value]), Violation::Dominance)?;
        exit.fork.map_or(Ok(()), |fork| self.read_cell(fork.cell))?;
        exit.stores.iter().try_for_each(|store| self.write_cell(store.cell))
    }

    fn define(&mut self, value: ValueId) -> Result {
        self.is_in_scope[value] = true;
        self.scope.push(value);
        require(self.defined.insert(value), Violation::Dominance)
    }

    fn uses<'s>(&self, sums: impl IntoIterator<Item = &'s Sum>) -> Result {
        let mut values = sums.into_iter().flat_map(Sum::values);
        require(values.all(|value| self.is_in_scope[value]), Violation::Dominance)
    }
}
