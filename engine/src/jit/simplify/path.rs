//! What is known about memory along one path through a tree, and how reads and writes use it.

use rustc_hash::FxHashMap;

use super::Simplifier;
use crate::jit::ir::{BlockId, Check, Op, Place, Reason};
use crate::jit::linear::Linear;
use crate::jit::marks::{FROZEN, PORT, PRIVATE, WILD, WRITTEN};

/// How many pointers' contents and checks are remembered.
const MOST_POINTERS: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Path {
    pub(super) block: BlockId,
    /// Steps since the root of the tree, except those that were spent on the way.
    pub(super) steps: u64,
    /// Values of private cells. Only a wild pointer can change those unseen.
    private: FxHashMap<u64, Linear>,
    /// Values of other cells, which any store through a pointer may change.
    shared: FxHashMap<u64, Linear>,
    /// Addresses that are not private, and their contents.
    pointees: Vec<(Linear, Linear)>,
    /// Addresses that have passed a guard, and the marks that it forbade.
    checked: Vec<(Linear, u8)>,
}

impl Path {
    /// The cells that are `known` must be private.
    pub(super) fn new(block: BlockId, known: &[(u64, Linear)]) -> Self {
        Self { block, private: known.iter().copied().collect(), ..Self::default() }
    }

    pub(super) fn fork(&self, block: BlockId) -> Self {
        Self { block, ..self.clone() }
    }
}

fn remember<T>(recent: &mut Vec<T>, item: T) {
    if recent.len() == MOST_POINTERS {
        recent.remove(0);
    }
    recent.push(item);
}

impl Simplifier<'_> {
    /// The place that the instruction at `pc` means by `address`, guarded if that is a pointer.
    /// There is none if it is fixed and no plain cell.
    pub(super) fn place(
        &mut self,
        path: &mut Path,
        pc: u64,
        address: Linear,
        writes: bool,
    ) -> Option<Place> {
        if let Some(cell) = address.as_constant(self.size) {
            return (cell < self.state.reach()).then_some(Place::Cell(cell));
        }
        let (place, private, reason) = match self.state.memory.marks()[pc as usize] & WILD {
            0 => (Place::Pointer(address), PRIVATE, Reason::Pointer),
            _ => (Place::WildPointer(address), 0, Reason::Interpret),
        };
        let forbidden = PORT | private | if writes { FROZEN } else { 0 };
        let covers = |(other, marks): &(Linear, u8)| {
            other.equals(&address, self.size) && marks & forbidden == forbidden
        };
        if !path.checked.iter().any(covers) {
            self.guard(path, Check::Address { address, forbidden }, pc, reason);
            remember(&mut path.checked, (address, forbidden));
        }
        Some(place)
    }

    pub(super) fn read_cell(&mut self, path: &mut Path, cell: u64) -> Linear {
        if self.state.memory.marks()[cell as usize] & WRITTEN == 0 {
            let value = self.state.memory.get(cell);
            self.frozen.insert(cell, value);
            return Linear::constant(value);
        }
        if let Some(&value) = self.values(path, cell).get(&cell) {
            return value;
        }
        let value = self.load(path, Place::Cell(cell));
        self.values(path, cell).insert(cell, value);
        value
    }

    pub(super) fn read(&mut self, path: &mut Path, place: Place) -> Linear {
        match place {
            Place::Cell(cell) => self.read_cell(path, cell),
            Place::WildPointer(_) => self.load(path, place),
            Place::Pointer(address) => {
                let known =
                    path.pointees.iter().find(|(other, _)| other.equals(&address, self.size));
                known.map(|&(_, value)| value).unwrap_or_else(|| {
                    let value = self.load(path, place);
                    remember(&mut path.pointees, (address, value));
                    value
                })
            }
        }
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
                    path.pointees.clear();
                }
            }
            Place::Pointer(address) => {
                path.shared.clear();
                let is_elsewhere = |other: &Linear| other.distance(&address, self.size) > Some(0);
                path.pointees.retain(|(other, _)| is_elsewhere(other));
                remember(&mut path.pointees, (address, value));
            }
            Place::WildPointer(_) => {
                path.private.clear();
                path.shared.clear();
                path.pointees.clear();
            }
        }
        self.push(path, Op::Store { place, value });
    }

    fn load(&mut self, path: &Path, place: Place) -> Linear {
        let to = self.new_atom();
        self.push(path, Op::Load { to, place });
        Linear::atom(to)
    }

    fn values<'p>(&self, path: &'p mut Path, cell: u64) -> &'p mut FxHashMap<u64, Linear> {
        if self.plan.private.contains(&cell) { &mut path.private } else { &mut path.shared }
    }
}
