//! Dead store elimination, which sinks a store into the exits that could still see it.
//!
//! A store that is overwritten before any load is dead, but for the guards in between: each of their
//! exits is given the store to make. Most of a Subleq program's stores go this way, as they are the
//! halves of moves.

use cranelift_codegen::entity::{PrimaryMap, SecondaryMap};
use expanse_image::WordSize;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Address;
use crate::jit::ir::{Binding, BlockId, Exit, ExitId, MOST_SUNK_STORES, Op, Place, RegionIr, Sum};

/// A sunk store keeps its value in a register, which is worth it only for so long.
const MOST_GUARDS_PASSED: u32 = 12;

/// Cells that every path overwrites before it loads them, each with how many guards come first.
type Overwritten = FxHashMap<Address, u32>;

pub(super) fn sink_stores(ir: &mut RegionIr, private: &FxHashSet<Address>) {
    let size = ir.guest.word_size;
    // Backwards, from the leaves of each tree: which stores are dead.
    let mut at_start = SecondaryMap::<BlockId, Overwritten>::new();
    let mut dead = SecondaryMap::<BlockId, Vec<bool>>::new();
    for (id, block) in ir.blocks.iter().rev() {
        let children = block.children().into_iter();
        let mut overwritten = children
            .map(|child| std::mem::take(&mut at_start[child]))
            .reduce(|mut all, one| {
                all.retain(|cell, guards| {
                    one.get(cell).map(|&more| *guards = more.max(*guards)).is_some()
                });
                all
            })
            .unwrap_or_default();
        dead[id] = find_dead(&block.ops, &mut overwritten, private, size);
        at_start[id] = overwritten;
    }

    // Forwards: remove them, and tell each exit which are still outstanding.
    let mut inherited = SecondaryMap::<BlockId, Lag>::new();
    for (id, block) in &mut ir.blocks {
        let mut lag = std::mem::take(&mut inherited[id]);
        lag.in_memory.extend(block.known.iter().map(|known| (known.cell, known.value)));
        let mut is_dead = dead[id].iter();
        block.ops.retain(|op| {
            lag.keeps(op, is_dead.next() == Some(&true), &mut ir.exits, private, size)
        });
        for child in block.children() {
            inherited[child] = lag.clone();
        }
    }
}

/// For each op, whether it is a store that nothing but a guard's exit can see.
fn find_dead(
    ops: &[Op],
    overwritten: &mut Overwritten,
    private: &FxHashSet<Address>,
    size: WordSize,
) -> Vec<bool> {
    let mut dead = vec![false; ops.len()];
    // Exits make no stores through pointers, so this one never passes a guard.
    let mut overwritten_pointer: Option<Sum> = None;
    for (index, op) in ops.iter().enumerate().rev() {
        match op {
            Op::Store { place: Place::Cell(cell), .. } => {
                dead[index] = overwritten.insert(*cell, 0).is_some();
            }
            Op::Load { place: Place::Cell(cell), .. } => {
                overwritten.remove(cell);
                overwritten_pointer = overwritten_pointer.filter(|_| private.contains(cell));
            }
            Op::Store { place: Place::Pointer(address), .. } => {
                overwritten.retain(|cell, _| private.contains(cell));
                let later = overwritten_pointer.replace(*address);
                dead[index] = later.is_some_and(|later| later.equals(address, size));
            }
            Op::Load { place: Place::Pointer(_), .. } => {
                overwritten.retain(|cell, _| private.contains(cell));
                overwritten_pointer = None;
            }
            Op::Load { place: Place::MayAlias(_), .. }
            | Op::Store { place: Place::MayAlias(_), .. } => {
                overwritten.clear();
                overwritten_pointer = None;
            }
            Op::Guard { .. } => {
                overwritten.values_mut().for_each(|guards| *guards += 1);
                overwritten.retain(|_, guards| *guards <= MOST_GUARDS_PASSED);
                overwritten_pointer = None;
            }
            Op::Define { .. }
            | Op::Journal { .. }
            | Op::Input { .. }
            | Op::Output { .. }
            | Op::Spend(_)
            | Op::Count(_) => {}
        }
    }
    dead
}

/// How memory lags behind the guest at some point.
#[derive(Clone, Default)]
struct Lag {
    sunk: Vec<Binding>,
    /// What some private cells really hold.
    in_memory: FxHashMap<Address, Sum>,
}

impl Lag {
    /// Moves past `op`, and says whether it is still needed.
    fn keeps(
        &mut self,
        op: &Op,
        dead: bool,
        exits: &mut PrimaryMap<ExitId, Exit>,
        private: &FxHashSet<Address>,
        size: WordSize,
    ) -> bool {
        match op {
            Op::Store { place: Place::Cell(cell), value } => {
                self.sunk.retain(|store| store.cell != *cell);
                if self.in_memory.get(cell).is_some_and(|old| old.equals(value, size)) {
                    return false;
                }
                if dead && self.sunk.len() < MOST_SUNK_STORES {
                    self.sunk.push(Binding { cell: *cell, value: *value });
                    return false;
                }
                if private.contains(cell) {
                    self.in_memory.insert(*cell, *value);
                }
            }
            Op::Store { place: Place::MayAlias(_), .. } => self.in_memory.clear(),
            Op::Guard { exit, .. } => exits[*exit].set_stores(self.sunk.clone()),
            _ => return !dead,
        }
        true
    }
}
