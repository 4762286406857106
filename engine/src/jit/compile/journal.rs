//! Puts off stores that nothing in the region can see, until it is left.
//!
//! To use a pointer, Subleq writes it into the operands of up to three instructions, and a push does
//! that for one address after another. Native code never reads those cells, so it makes one entry in a
//! *journal* for all that differ only by a constant or a sign, and replays that on its way out.
//!
//! **Invariant:** a journalled cell is private, has no other store, and is loaded only on entry. The
//! region has no may-alias access. So replaying the journal, and then an exit's own stores, is exact.

use cranelift_codegen::entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Address;
use crate::jit::ir::{
    Binding, Exit, ExitId, JournalledCell, MOST_SUNK_STORES, Op, Place, RegionIr, Sum,
};

/// Every entry is cleared on the way in and looked at on the way out.
const MOST_ENTRIES: usize = 64;
/// The exits between an entry's first store and its last have to make those that come before them.
const MOST_STORES_OF_AN_ENTRY: usize = 12;

pub(super) fn journal_stores(ir: &mut RegionIr, private: &FxHashSet<Address>) {
    // An entry that was never made holds a number that is no word.
    if ir.guest.word_size.bits() == u64::BITS {
        return;
    }
    let Some(mut unseen) = unseen_cells(ir) else { return };
    unseen.retain(|cell| private.contains(cell));
    for block in ir.blocks.values_mut() {
        let mut is_dropped = vec![false; block.ops.len()];
        for group in groups(&block.ops, &unseen) {
            let Some(&(last, Binding { value, .. })) = group.last().filter(|_| group.len() > 1)
            else {
                continue;
            };
            if ir.journal.len() < MOST_ENTRIES && sink_into_exits(&group, &block.ops, &mut ir.exits)
            {
                group.iter().for_each(|&(index, _)| is_dropped[index] = index != last);
                block.ops[last] = Op::Journal { entry: ir.journal.len(), value };
                ir.journal.push(
                    group.iter().filter_map(|(_, store)| in_terms_of(store, &value)).collect(),
                );
            }
        }
        let mut is_dropped = is_dropped.into_iter();
        block.ops.retain(|_| is_dropped.next() == Some(false));
    }
}

/// The cells that have one store and no load, unless a may-alias access could be either.
fn unseen_cells(ir: &RegionIr) -> Option<FxHashSet<Address>> {
    let entries: FxHashSet<_> = ir.entries.iter().map(|entry| entry.block).collect();
    let mut is_unseen = FxHashMap::default();
    for (_, block) in ir.blocks.iter().filter(|(id, _)| !entries.contains(id)) {
        for op in &block.ops {
            match *op {
                Op::Load { place: Place::MayAlias(_), .. }
                | Op::Store { place: Place::MayAlias(_), .. } => return None,
                Op::Load { place: Place::Cell(cell), .. } => _ = is_unseen.insert(cell, false),
                Op::Store { place: Place::Cell(cell), .. } => {
                    is_unseen.entry(cell).and_modify(|it| *it = false).or_insert(true);
                }
                _ => {}
            }
        }
    }
    Some(is_unseen.into_iter().filter(|it| it.1).map(|it| it.0).collect())
}

/// Stores that can share an entry, each with its place among `ops`.
type Group = Vec<(usize, Binding)>;

fn groups(ops: &[Op], unseen: &FxHashSet<Address>) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (index, op) in ops.iter().enumerate() {
        let &Op::Store { place: Place::Cell(cell), value } = op else { continue };
        let store = Binding { cell, value };
        let has_room = |group: &&mut Group| {
            group.len() < MOST_STORES_OF_AN_ENTRY
                && in_terms_of(&store, &group[0].1.value).is_some()
        };
        if unseen.contains(&cell) {
            match groups.iter_mut().rev().take(MOST_ENTRIES).find(has_room) {
                Some(group) => group.push((index, store)),
                None => groups.push(vec![(index, store)]),
            }
        }
    }
    groups
}

fn in_terms_of(store: &Binding, base: &Sum) -> Option<JournalledCell> {
    [false, true].into_iter().find_map(|is_negated| {
        let rest = store.value.plus(if is_negated { 1 } else { -1 }, base)?;
        let cell = JournalledCell { cell: store.cell, is_negated, offset: rest.offset };
        rest.terms().is_empty().then_some(cell)
    })
}

/// Gives each store of `group` to the exits between it and the last, if they all have room.
fn sink_into_exits(group: &Group, ops: &[Op], exits: &mut PrimaryMap<ExitId, Exit>) -> bool {
    let guards = || {
        (group[0].0..group[group.len() - 1].0).filter_map(|index| {
            let Op::Guard { exit, .. } = ops[index] else { return None };
            Some((exit, &group[..group.partition_point(|store| store.0 < index)]))
        })
    };
    let has_room =
        guards().all(|(exit, made)| exits[exit].stores.len() + made.len() <= MOST_SUNK_STORES);
    for (exit, made) in guards().filter(|_| has_room) {
        let mut stores = std::mem::take(&mut exits[exit].stores);
        // What the exit has already is the guest's latest, so it is made last.
        stores.splice(..0, made.iter().map(|store| store.1));
        exits[exit].set_stores(stores);
    }
    has_room
}
