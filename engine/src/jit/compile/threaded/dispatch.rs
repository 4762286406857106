//! Finds where a region dispatches on what it reads through a cell.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::Address;
use crate::jit::ir::{End, Op, Place, RegionIr, Sum, ValueId};
use crate::jit::profile::Dispatch;

/// Fewer ways than this are a test of data rather than a choice among ops.
const FEWEST_WAYS: usize = 4;
/// With fewer operands than this, it is more likely to be walking a list.
const FEWEST_OPERANDS: usize = 2;

/// Where a value comes from.
#[derive(Clone, Copy)]
enum Origin {
    Cell(Address),
    /// Through a cell, or through a table indexed by what was read through it.
    Through {
        cursor: Address,
        offset: u64,
    },
}

/// `heads` has the address of each tree, in the order of their blocks.
pub(crate) fn find_dispatch(
    ir: &RegionIr,
    heads: impl Iterator<Item = Address>,
) -> Option<Dispatch> {
    let mut ways: FxHashMap<Dispatch, usize> = FxHashMap::default();
    let mut one_op = None;
    for (root, pc) in ir.blocks.keys().zip(heads) {
        let known = ir.blocks[root].known.iter();
        let mut origins: FxHashMap<ValueId, Origin> = known
            .filter_map(|known| Some((known.value.values().next()?, Origin::Cell(known.cell))))
            .collect();
        let (mut tree, mut fetches) = (vec![root], Fetches::default());
        while let Some(block) = tree.pop().map(|id| &ir.blocks[id]) {
            for op in &block.ops {
                fetches.note(op, &origins);
                if let Op::Load { to, place } = op {
                    origins.extend(origin(place, &origins).map(|from| (*to, from)));
                }
            }
            let (tested, count) = match &block.end {
                Some(End::Switch { value, cases, .. }) => (value, cases.len()),
                Some(End::Branch { tested, .. }) => (tested, 1),
                _ => continue,
            };
            if let Some(Origin::Through { cursor, offset }) = sole_origin(tested, &origins) {
                *ways.entry(Dispatch { pc, cursor, offset, has_one_op: false }).or_default() +=
                    count;
            }
            tree.extend(block.children());
        }
        one_op = one_op.or(fetches.dispatch(pc));
    }
    let widest = ways.into_iter().max_by_key(|&(place, ways)| (ways, place));
    widest.filter(|it| it.1 >= FEWEST_WAYS).map(|it| it.0).or(one_op)
}

/// The signs of an interpreter for a machine with one instruction, which has no need to dispatch.
/// Each is a cell and an offset from where that points.
#[derive(Default)]
struct Fetches {
    /// Words that are used as addresses.
    operands: BTreeSet<(Address, u64)>,
    /// Words that are stored back in that cell.
    targets: BTreeSet<(Address, u64)>,
}

impl Fetches {
    fn note(&mut self, op: &Op, origins: &FxHashMap<ValueId, Origin>) {
        let fetched = |sum| match sole_origin(sum, origins)? {
            Origin::Through { cursor, offset } => Some((cursor, offset)),
            Origin::Cell(_) => None,
        };
        match op {
            Op::Store { place: Place::Cell(cell), value } => {
                self.targets.extend(fetched(value).filter(|word| word.0 == *cell));
            }
            Op::Load { place: Place::Pointer(address) | Place::MayAlias(address), .. } => {
                self.operands.extend(fetched(address));
            }
            _ => {}
        }
    }

    fn dispatch(&self, pc: Address) -> Option<Dispatch> {
        let has_operands = |target: &&(Address, u64)| {
            self.operands.iter().filter(|word| word.0 == target.0 && word != target).count()
                >= FEWEST_OPERANDS
        };
        let &(cursor, offset) = self.targets.iter().find(has_operands)?;
        Some(Dispatch { pc, cursor, offset, has_one_op: true })
    }
}

fn sole_origin(sum: &Sum, origins: &FxHashMap<ValueId, Origin>) -> Option<Origin> {
    let [(value, _)] = sum.terms() else { return None };
    origins.get(value).copied()
}

fn origin(place: &Place, origins: &FxHashMap<ValueId, Origin>) -> Option<Origin> {
    match place {
        Place::Cell(cell) => Some(Origin::Cell(*cell)),
        Place::Pointer(address) | Place::MayAlias(address) => {
            match sole_origin(address, origins)? {
                Origin::Cell(cursor) => (address.terms()[0].1 == 1)
                    .then_some(Origin::Through { cursor, offset: address.offset }),
                through => Some(through),
            }
        }
    }
}
