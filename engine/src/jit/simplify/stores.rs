//! Removes stores that are overwritten before anything can see them.
//!
//! A guard in between would see the gap, so its exit is given the missing stores to make. Most of
//! a Subleq program's stores go this way: they are the halves of moves.

use expanse_image::WordSize;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::jit::ir::{Block, Exit, Op, Place};
use crate::jit::linear::{Linear, MOST_TERMS};

/// A store that is put off keeps its value in a register, which is worth it only for so long.
const MOST_GUARDS_PASSED: u32 = 12;
const MOST_PUT_OFF: usize = 24;
pub(crate) const MOST_SAVED_ATOMS: usize = MOST_PUT_OFF * MOST_TERMS;

/// Cells that every path overwrites unseen, each with how many guards come first.
type Overwritten = FxHashMap<u64, u32>;

pub(super) fn put_off(
    blocks: &mut [Block],
    exits: &mut [Exit],
    private: &FxHashSet<u64>,
    size: WordSize,
) {
    let mut at_start = vec![Overwritten::default(); blocks.len()];
    let mut dead = vec![Vec::new(); blocks.len()];
    for (id, block) in blocks.iter().enumerate().rev() {
        let children = block.end.iter().flat_map(|end| end.children());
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

    let mut inherited = vec![Lag::default(); blocks.len()];
    for (id, block) in blocks.iter_mut().enumerate() {
        let mut lag = std::mem::take(&mut inherited[id]);
        lag.in_memory.extend(block.known.iter().copied());
        let mut is_dead = dead[id].iter();
        block.ops.retain(|op| lag.keeps(op, is_dead.next() == Some(&true), exits, private, size));
        for child in block.end.iter().flat_map(|end| end.children()) {
            inherited[child] = lag.clone();
        }
    }
}

/// For each op, whether it is a store that nothing but a guard's exit can see.
fn find_dead(
    ops: &[Op],
    overwritten: &mut Overwritten,
    private: &FxHashSet<u64>,
    size: WordSize,
) -> Vec<bool> {
    let mut dead = vec![false; ops.len()];
    // Exits make no stores through pointers, so this one never passes a guard.
    let mut overwritten_pointer: Option<Linear> = None;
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
            Op::Load { place: Place::WildPointer(_), .. }
            | Op::Store { place: Place::WildPointer(_), .. } => {
                overwritten.clear();
                overwritten_pointer = None;
            }
            Op::Guard { .. } => {
                overwritten.values_mut().for_each(|guards| *guards += 1);
                overwritten.retain(|_, guards| *guards <= MOST_GUARDS_PASSED);
                overwritten_pointer = None;
            }
            Op::Define { .. }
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
    put_off: Vec<(u64, Linear)>,
    /// What some private cells really hold.
    in_memory: FxHashMap<u64, Linear>,
}

impl Lag {
    /// Moves past `op`, and says whether it is still needed.
    fn keeps(
        &mut self,
        op: &Op,
        dead: bool,
        exits: &mut [Exit],
        private: &FxHashSet<u64>,
        size: WordSize,
    ) -> bool {
        match op {
            Op::Store { place: Place::Cell(cell), value } => {
                self.put_off.retain(|store| store.0 != *cell);
                if self.in_memory.get(cell).is_some_and(|old| old.equals(value, size)) {
                    return false;
                }
                if dead && self.put_off.len() < MOST_PUT_OFF {
                    self.put_off.push((*cell, *value));
                    return false;
                }
                if private.contains(cell) {
                    self.in_memory.insert(*cell, *value);
                }
            }
            Op::Store { place: Place::WildPointer(_), .. } => self.in_memory.clear(),
            Op::Guard { exit, .. } => {
                let exit = &mut exits[*exit];
                let terms = self.put_off.iter().flat_map(|store| store.1.terms());
                exit.saved = terms.map(|term| term.0).collect();
                exit.saved.sort_unstable();
                exit.saved.dedup();
                exit.stores.clone_from(&self.put_off);
            }
            _ => return !dead,
        }
        true
    }
}
