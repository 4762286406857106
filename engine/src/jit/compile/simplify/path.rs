//! What is known about memory along one path through a tree: store-to-load forwarding, and the
//! alias analysis that it needs.

use rustc_hash::FxHashMap;

use super::Simplifier;
use super::ranges::Range;
use crate::jit::compile::fetch::{constant_at, instruction_at, may_access};
use crate::jit::ir::{
    Binding, BlockId, Check, ExitReason, Frozen, Op, Place, PrefixId, Site, Steps, Sum, Word,
};
use crate::marks::PRIVATE;
use crate::{Address, Operand};

/// How many branches, and pointers' contents and checks, are remembered.
const MOST_REMEMBERED: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Path {
    pub(super) root: BlockId,
    pub(super) block: BlockId,
    /// Steps since the root of the tree, except those that were spent on the way.
    pub(super) steps: Steps,
    /// The most that those can be.
    pub(super) most_spent: Steps,
    pub(super) prefix: PrefixId,
    /// The latest results that were branched on, and whether each took its branch.
    pub(super) branches: Vec<(Sum, bool)>,
    /// What those have shown. A later range of a sum is inside an earlier one.
    pub(super) ranges: Vec<Range>,
    /// The latest results that were counted for a timer, each with 1 if it is positive and else 0.
    pub(super) signs: Vec<(Sum, Sum)>,
    /// Values of private cells. Only a may-alias store can change those unseen.
    private: FxHashMap<Address, Sum>,
    /// Values of other cells, which any store through a pointer may change.
    shared: FxHashMap<Address, Sum>,
    pointees: Vec<Pointee>,
    /// Addresses that have passed a guard, and the marks that it forbade.
    checked: Vec<(Sum, u8)>,
}

/// An address that is not private, and what it holds.
#[derive(Clone)]
struct Pointee {
    address: Sum,
    value: Sum,
    /// If not, a store since then might have changed it.
    certain: bool,
}

impl Path {
    /// The cells that are `known` must be private.
    pub(super) fn new(block: BlockId, known: &[Binding]) -> Self {
        Self {
            root: block,
            block,
            private: known.iter().map(|known| (known.cell, known.value)).collect(),
            ..Self::default()
        }
    }

    pub(super) fn branched(&mut self, tested: Sum, taken: bool, range: Option<Range>) {
        remember(&mut self.branches, (tested, taken));
        range.into_iter().for_each(|range| remember(&mut self.ranges, range));
    }

    pub(super) fn remember_sign(&mut self, result: Sum, is_positive: Sum) {
        remember(&mut self.signs, (result, is_positive));
    }

    /// Takes it as known that the private `cell` holds `word`.
    pub(super) fn assume(&mut self, cell: Address, word: u64) {
        self.private.insert(cell, Sum::constant(word));
    }

    pub(super) fn fork(&self, block: BlockId) -> Self {
        Self { block, ..self.clone() }
    }
}

fn remember<T>(recent: &mut Vec<T>, item: T) {
    if recent.len() == MOST_REMEMBERED {
        recent.remove(0);
    }
    recent.push(item);
}

impl Simplifier<'_> {
    /// The place that the instruction at `site` means by `address`, guarded if that is a pointer.
    /// There is none if it is fixed and only the interpreter may use it.
    pub(super) fn place(
        &mut self,
        path: &mut Path,
        site: Site,
        address: Sum,
        writes: bool,
    ) -> Option<Place> {
        if let Some(cell) = self.cell_at(address) {
            return may_access(self.state, cell, writes).then_some(Place::Cell(cell));
        }
        let (place, reason) = if self.may_alias(site) {
            (Place::MayAlias(address), ExitReason::Interpret)
        } else {
            (Place::Pointer(address), ExitReason::Pointer(site))
        };
        let forbidden = place.forbidden_marks(writes);
        let covers = |(other, marks): &(Sum, u8)| {
            other.equals(&address, self.size) && marks & forbidden == forbidden
        };
        if !path.checked.iter().any(covers) {
            self.guard(path, Check::Address { address, forbidden }, site.pc, reason);
            remember(&mut path.checked, (address, forbidden));
        }
        Some(place)
    }

    /// Whether the pointers of the instruction at `site` are likely to land on private cells.
    fn may_alias(&self, site: Site) -> bool {
        let Some(instruction) = instruction_at(self.state, site.pc) else { return true };
        let is_private =
            |cell| self.plan.private.contains(&cell) || self.state.memory.is_marked(cell, PRIVATE);
        // A pointer is zero while it is being rewritten, and a copy's is not the one in memory.
        let is_on_private = |operand: Operand| {
            let is_rewritten =
                operand.pointer().is_some_and(|it| site.pc.instruction_cells().contains(&it));
            let cell = self.state.resolve(operand).filter(|&cell| cell != Address(0));
            site.op.is_none() && is_rewritten && cell.is_some_and(is_private)
        };
        let was_written_whole = instruction.rewritten == [true; 3];
        was_written_whole
            || is_on_private(instruction.source)
            || is_on_private(instruction.destination)
            || self.profile.may_alias(site)
    }

    /// What `cell` holds. If it was never seen written, it is frozen.
    pub(super) fn read_cell(&mut self, path: &mut Path, cell: Address) -> Sum {
        let Some(word) = constant_at(self.state, cell) else {
            return self.read_variable(path, cell);
        };
        self.ir.frozen.push(Frozen { cell, word: Word(word) });
        Sum::constant(word)
    }

    pub(super) fn read_variable(&mut self, path: &mut Path, cell: Address) -> Sum {
        if let Some(&value) = self.values(path, cell).get(&cell) {
            return value;
        }
        let value = self.load(path, Place::Cell(cell));
        self.values(path, cell).insert(cell, value);
        value
    }

    /// A read by the instruction at `site`, before that has had any effect.
    pub(super) fn read(&mut self, path: &mut Path, site: Site, place: Place) -> Sum {
        match place {
            Place::Cell(cell) if self.graph.may_freeze(cell) => self.read_cell(path, cell),
            Place::Cell(cell) => self.read_variable(path, cell),
            Place::MayAlias(_) => self.load(path, place),
            Place::Pointer(address) => {
                let known = path
                    .pointees
                    .iter()
                    .position(|known| known.address.equals(&address, self.size));
                let value = match known.map(|index| path.pointees.remove(index)) {
                    Some(Pointee { value, certain: true, .. }) => value,
                    Some(Pointee { value: likely, .. }) => {
                        let (value, expected) =
                            (self.load(path, place), Word(likely.offset & self.size.mask()));
                        self.guard(
                            path,
                            Check::Equals { value, expected },
                            site.pc,
                            ExitReason::Overlap(site),
                        );
                        likely
                    }
                    None => self.load(path, place),
                };
                remember(&mut path.pointees, Pointee { address, value, certain: true });
                value
            }
        }
    }

    /// How far apart the addresses of two neighbouring cells are.
    pub(super) fn cell_width(&self) -> u64 {
        self.address_of(Address(1)).offset
    }

    /// Forgets what a store to `address`, or to some unknown pointee, may have changed.
    fn forget_pointees(&self, path: &mut Path, address: Option<&Sum>) {
        path.pointees.retain_mut(|known| {
            // Byte addresses that are nearer than a cell may or may not be in the same one.
            let distance = address.and_then(|to| known.address.distance(to, self.size));
            match distance
                .filter(|&it| it == 0 || self.size.signed(it).unsigned_abs() >= self.cell_width())
            {
                Some(distance) => distance != 0,
                None => {
                    // An interpreter's constants are return addresses and the like, on stacks that do
                    // not overlap. It is worth a guard to keep them.
                    known.certain = false;
                    self.graph.threaded.is_some() && known.value.terms().is_empty()
                }
            }
        });
    }

    pub(super) fn write(&mut self, path: &mut Path, place: Place, value: Sum) {
        match place {
            Place::Cell(cell) => {
                self.written.insert(cell);
                let old = self.values(path, cell).insert(cell, value);
                if old.is_some_and(|old| old.equals(&value, self.size)) {
                    return;
                }
                if !self.plan.private.contains(&cell) {
                    self.forget_pointees(path, None);
                }
            }
            Place::Pointer(address) => {
                path.shared.clear();
                self.forget_pointees(path, Some(&address));
                remember(&mut path.pointees, Pointee { address, value, certain: true });
            }
            Place::MayAlias(_) => {
                path.private.clear();
                path.shared.clear();
                path.pointees.clear();
            }
        }
        if let Place::Cell(cell) = place {
            self.drop_latest_store(path, cell);
        }
        self.push(path, Op::Store { place, value });
    }

    /// `sink_stores` would find it too, but most stores die this young, and are cheaper to drop here.
    fn drop_latest_store(&mut self, path: &Path, cell: Address) {
        let ops = &mut self.ir.blocks[path.block].ops;
        let stored = |op: &Op| {
            if let Op::Store { place: Place::Cell(cell), .. } = op { Some(*cell) } else { None }
        };
        if let Some(back) =
            ops.iter().rev().take(MOST_REMEMBERED).map_while(stored).position(|other| other == cell)
        {
            ops.remove(ops.len() - 1 - back);
        }
    }

    fn load(&mut self, path: &Path, place: Place) -> Sum {
        let to = self.new_value();
        self.push(path, Op::Load { to, place });
        Sum::of(to)
    }

    fn values<'p>(&self, path: &'p mut Path, cell: Address) -> &'p mut FxHashMap<Address, Sum> {
        if self.plan.private.contains(&cell) {
            return &mut path.private;
        }
        // A value that is kept for long is spilled, which is no better than loading it again.
        if path.shared.len() > MOST_REMEMBERED {
            path.shared.clear();
        }
        &mut path.shared
    }
}
