//! What is known about memory along one path through a tree, and how reads and writes use it.

use rustc_hash::FxHashMap;

use super::Simplifier;
use crate::jit::ir::{BlockId, Check, Op, Place, Reason};
use crate::jit::linear::Linear;
use crate::jit::region::Site;
use crate::jit::tally::TrailId;
use crate::marks::{FROZEN, PORT, PRIVATE, WATCHED, WRITTEN, has};

/// How many branches, and pointers' contents and checks, are remembered.
const MOST_REMEMBERED: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Path {
    pub(super) block: BlockId,
    /// Steps since the root of the tree, except those that were spent on the way.
    pub(super) steps: u64,
    pub(super) trail: TrailId,
    /// The latest results that were branched on, and whether each took its branch.
    pub(super) branches: Vec<(Linear, bool)>,
    /// Values of private cells. Only a wild pointer can change those unseen.
    private: FxHashMap<u64, Linear>,
    /// Values of other cells, which any store through a pointer may change.
    shared: FxHashMap<u64, Linear>,
    pointees: Vec<Pointee>,
    /// Addresses that have passed a guard, and the marks that it forbade.
    checked: Vec<(Linear, u8)>,
}

/// An address that is not private, and what it holds.
#[derive(Clone)]
struct Pointee {
    address: Linear,
    value: Linear,
    /// If not, a store since then might have changed it.
    certain: bool,
}

impl Path {
    /// The cells that are `known` must be private.
    pub(super) fn new(block: BlockId, known: &[(u64, Linear)]) -> Self {
        Self { block, private: known.iter().copied().collect(), ..Self::default() }
    }

    pub(super) fn branched(&mut self, tested: Linear, taken: bool) {
        remember(&mut self.branches, (tested, taken));
    }

    /// Takes it as known that the private `cell` holds `word`.
    pub(super) fn assume(&mut self, cell: u64, word: u64) {
        self.private.insert(cell, Linear::constant(word));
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
    pub(super) fn may_access(&self, cell: u64, writes: bool) -> bool {
        cell < self.state.reach()
            && !(writes && self.state.memory.marks()[cell as usize] & WATCHED != 0)
    }

    /// The place that the instruction at `site` means by `address`, guarded if that is a pointer.
    /// There is none if it is fixed and only the interpreter may use it.
    pub(super) fn place(
        &mut self,
        path: &mut Path,
        site: Site,
        address: Linear,
        writes: bool,
    ) -> Option<Place> {
        if let Some(cell) = address.as_constant(self.size) {
            return self.may_access(cell, writes).then_some(Place::Cell(cell));
        }
        let (place, private, reason) = if self.is_wild(site) {
            (Place::WildPointer(address), 0, Reason::Interpret)
        } else {
            (Place::Pointer(address), PRIVATE, Reason::Pointer(site))
        };
        let forbidden = PORT | private | if writes { FROZEN | WATCHED } else { 0 };
        let covers = |(other, marks): &(Linear, u8)| {
            other.equals(&address, self.size) && marks & forbidden == forbidden
        };
        if !path.checked.iter().any(covers) {
            self.guard(path, Check::Address { address, forbidden }, site.pc, reason);
            remember(&mut path.checked, (address, forbidden));
        }
        Some(place)
    }

    /// Whether the pointers of the instruction at `site` are likely to land on private cells.
    fn is_wild(&self, site: Site) -> bool {
        let memory = &self.state.memory;
        let is_rewritten = |cell: u64| memory.marks()[cell as usize] & WRITTEN != 0;
        let is_private =
            |cell: u64| self.plan.private.contains(&cell) || has(memory.marks(), cell, PRIVATE);
        // An operand is zero while it is being rewritten, and a copy's is not the latest.
        let is_on_private = |operand| {
            site.op.is_none()
                && is_rewritten(operand)
                && memory.get(operand) != 0
                && is_private(memory.get(operand))
        };
        let is_new_code = (site.pc..site.pc + 3).all(is_rewritten);
        is_new_code
            || is_on_private(site.pc)
            || is_on_private(site.pc + 1)
            || self.profile.is_wild(site)
    }

    pub(super) fn read_cell(&mut self, path: &mut Path, cell: u64) -> Linear {
        if self.state.memory.marks()[cell as usize] & WRITTEN == 0 {
            let value = self.state.memory.get(cell);
            self.frozen.push((cell, value));
            return Linear::constant(value);
        }
        self.read_variable(path, cell)
    }

    fn read_variable(&mut self, path: &mut Path, cell: u64) -> Linear {
        if let Some(&value) = self.values(path, cell).get(&cell) {
            return value;
        }
        let value = self.load(path, Place::Cell(cell));
        self.values(path, cell).insert(cell, value);
        value
    }

    /// A read by the instruction at `site`, before that has had any effect.
    pub(super) fn read(&mut self, path: &mut Path, site: Site, place: Place) -> Linear {
        match place {
            Place::Cell(cell) if self.graph.may_freeze(cell) => self.read_cell(path, cell),
            Place::Cell(cell) => self.read_variable(path, cell),
            Place::WildPointer(_) => self.load(path, place),
            Place::Pointer(address) => {
                let known = path
                    .pointees
                    .iter()
                    .position(|known| known.address.equals(&address, self.size));
                let value = match known.map(|index| path.pointees.remove(index)) {
                    Some(Pointee { value, certain: true, .. }) => value,
                    Some(Pointee { value: likely, .. }) => {
                        let (value, expected) =
                            (self.load(path, place), likely.offset & self.size.mask());
                        self.guard(
                            path,
                            Check::Equals { value, expected },
                            site.pc,
                            Reason::Overlap(site),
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

    /// Forgets what a store to `address`, or to some unknown pointee, may have changed.
    fn forget_pointees(&self, path: &mut Path, address: Option<&Linear>) {
        path.pointees.retain_mut(|known| {
            match address.and_then(|to| known.address.distance(to, self.size)) {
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

    pub(super) fn write(&mut self, path: &mut Path, place: Place, value: Linear) {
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
            Place::WildPointer(_) => {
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

    /// `stores` would find it too, but most stores die this young, and are cheaper to drop here.
    fn drop_latest_store(&mut self, path: &Path, cell: u64) {
        let ops = &mut self.blocks[path.block].ops;
        let stored = |op: &Op| {
            if let Op::Store { place: Place::Cell(cell), .. } = op { Some(*cell) } else { None }
        };
        if let Some(back) =
            ops.iter().rev().take(MOST_REMEMBERED).map_while(stored).position(|other| other == cell)
        {
            ops.remove(ops.len() - 1 - back);
        }
    }

    fn load(&mut self, path: &Path, place: Place) -> Linear {
        let to = self.new_atom();
        self.push(path, Op::Load { to, place });
        Linear::atom(to)
    }

    fn values<'p>(&self, path: &'p mut Path, cell: u64) -> &'p mut FxHashMap<u64, Linear> {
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
