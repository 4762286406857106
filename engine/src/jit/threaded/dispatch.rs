//! Finds where a region dispatches on what it reads through a cell.

use rustc_hash::FxHashMap;

use crate::jit::ir::{End, Op, Place, Program};
use crate::jit::linear::{Atom, Linear};

/// Fewer ways than this are a test of data rather than a choice among ops.
const FEWEST_WAYS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dispatch {
    /// Where each op starts.
    pub(crate) pc: u64,
    pub(crate) cursor: u64,
    /// How far past the cursor's value the op is.
    pub(crate) offset: u64,
}

/// Where an atom's value comes from.
#[derive(Clone, Copy)]
enum Origin {
    Cell(u64),
    /// Through a cell, or through a table indexed by what was read through it.
    Through {
        cursor: u64,
        offset: u64,
    },
}

/// `heads` has the address of each tree, in the order of their blocks.
pub(crate) fn find_dispatch(
    program: &Program,
    heads: impl Iterator<Item = u64>,
) -> Option<Dispatch> {
    let mut ways: FxHashMap<(u64, u64, u64), usize> = FxHashMap::default();
    for (root, pc) in heads.enumerate() {
        let known = program.blocks[root].known.iter();
        let mut origins: FxHashMap<Atom, Origin> = known
            .filter_map(|(cell, value)| Some((value.terms().first()?.0, Origin::Cell(*cell))))
            .collect();
        let mut tree = vec![root];
        while let Some(block) = tree.pop().map(|id| &program.blocks[id]) {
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
                *ways.entry((pc, cursor, offset)).or_default() += count;
            }
            tree.extend(block.end.iter().flat_map(End::children));
        }
    }
    let ((pc, cursor, offset), ways) =
        ways.into_iter().max_by_key(|&(place, ways)| (ways, place))?;
    (ways >= FEWEST_WAYS).then_some(Dispatch { pc, cursor, offset })
}

fn sole_origin(sum: &Linear, origins: &FxHashMap<Atom, Origin>) -> Option<Origin> {
    let [(atom, _)] = sum.terms() else { return None };
    origins.get(atom).copied()
}

fn origin(place: &Place, origins: &FxHashMap<Atom, Origin>) -> Option<Origin> {
    match place {
        Place::Cell(cell) => Some(Origin::Cell(*cell)),
        Place::Pointer(address) | Place::WildPointer(address) => {
            match sole_origin(address, origins)? {
                Origin::Cell(cursor) => (address.terms()[0].1 == 1)
                    .then_some(Origin::Through { cursor, offset: address.offset }),
                through => Some(through),
            }
        }
    }
}
