//! Finds where a region dispatches on what it reads through a cell.

use rustc_hash::FxHashMap;

use crate::Address;
use crate::jit::ir::{End, Op, Place, RegionIr, Sum, ValueId};
use crate::jit::profile::Dispatch;

/// Fewer ways than this are a test of data rather than a choice among ops.
const FEWEST_WAYS: usize = 4;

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
    for (root, pc) in ir.blocks.keys().zip(heads) {
        let known = ir.blocks[root].known.iter();
        let mut origins: FxHashMap<ValueId, Origin> = known
            .filter_map(|known| Some((known.value.values().next()?, Origin::Cell(known.cell))))
            .collect();
        let mut tree = vec![root];
        while let Some(block) = tree.pop().map(|id| &ir.blocks[id]) {
            for op in &block.ops {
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
                *ways.entry(Dispatch { pc, cursor, offset }).or_default() += count;
            }
            tree.extend(block.children());
        }
    }
    let (dispatch, ways) = ways.into_iter().max_by_key(|&(place, ways)| (ways, place))?;
    (ways >= FEWEST_WAYS).then_some(dispatch)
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
