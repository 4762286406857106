//! The profile, in the form that the interpreter's loop updates.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Address;
use crate::interpreter::Observer;
use crate::marks::{FROZEN, WRITTEN};
use crate::pages::PAGE_BYTES;

/// An instruction has three cells, so it has three counters.
pub(super) const TAKEN: usize = 0;
pub(super) const NOT_TAKEN: usize = 1;
pub(super) const HEAT: usize = 2;

/// A jump forwards over more cells than this is likely to be a call.
const LONGEST_LOCAL_JUMP: u64 = 1000;
const MOST_TARGETS_OF_A_JUMP: usize = 128;
const MOST_INDIRECT_JUMPS: usize = 1 << 16;

/// Counts of the work that recording does now and then.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub(crate) indirect_jumps: u64,
    /// Entries passed over in the search for those jumps' targets.
    pub(crate) targets_passed: u64,
    /// Pages of marks that were written for the first time.
    pub(crate) new_pages: u64,
}

/// What is recorded out of line.
#[derive(Default)]
pub(super) struct SlowPaths {
    /// Where each indirect jump has gone, and how often.
    pub(super) targets: FxHashMap<Address, Vec<(Address, u16)>>,
    marked_pages: FxHashSet<usize>,
    pub(super) effort: Effort,
}

pub(crate) struct Recorder<'a> {
    counters: &'a mut [u16],
    slow_paths: &'a mut SlowPaths,
    hot: u16,
    /// The mark of a rewritten target.
    rewritten: u8,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(
        counters: &'a mut [u16],
        slow_paths: &'a mut SlowPaths,
        hot: u16,
        rewritten: u8,
    ) -> Self {
        Self { counters, slow_paths, hot, rewritten }
    }

    /// Records that the instruction at `from` went to `to`, and says whether it is an indirect jump:
    /// by its word, if it `is_indirect`, or because that is rewritten.
    #[inline(always)]
    pub(crate) fn record_edge(
        &mut self,
        marks: &[u8],
        from: Address,
        to: Address,
        is_indirect: bool,
    ) -> bool {
        self.count(from, if to == from.next_instruction() { NOT_TAKEN } else { TAKEN });
        let is_indirect = is_indirect || marks[from.target_cell().index()] & self.rewritten != 0;
        if is_indirect {
            self.slow_paths.record_target(from, to);
        }
        is_indirect
    }

    /// Counts an arrival at `pc` if it `warms` that, and says whether `pc` is hot.
    #[inline(always)]
    pub(crate) fn arrive(&mut self, pc: Address, warms: bool) -> bool {
        let Some(heat) = self.counters.get_mut(pc.index().saturating_add(HEAT)) else {
            return false;
        };
        if *heat >= self.hot {
            return true;
        }
        *heat += u16::from(warms);
        false
    }

    #[inline(always)]
    fn count(&mut self, pc: Address, which: usize) {
        let counter = &mut self.counters[pc.index() + which];
        *counter = counter.saturating_add(1);
    }
}

impl Observer for Recorder<'_> {
    #[inline(always)]
    fn may_write(&mut self, marks: &mut u8, cell: Address) -> bool {
        if *marks & WRITTEN == 0 {
            std::hint::cold_path();
            if *marks & FROZEN != 0 {
                return false;
            }
            *marks |= WRITTEN;
            self.slow_paths.record_first_write(cell);
        }
        true
    }

    #[inline(always)]
    fn not_taken(&mut self, pc: Address) {
        self.count(pc, NOT_TAKEN);
    }

    #[inline(always)]
    fn stops_after_jump(
        &mut self,
        marks: &[u8],
        from: Address,
        to: Address,
        is_indirect: bool,
    ) -> bool {
        let is_indirect = self.record_edge(marks, from, to, is_indirect);
        // Every loop has such a jump, and a region is best entered at the top of its loop or routine.
        self.arrive(to, is_indirect || to.0.wrapping_sub(from.0 + 1) > LONGEST_LOCAL_JUMP)
    }
}

impl SlowPaths {
    #[inline(never)]
    fn record_first_write(&mut self, cell: Address) {
        self.effort.new_pages += u64::from(self.marked_pages.insert(cell.index() / PAGE_BYTES));
    }

    #[inline(never)]
    fn record_target(&mut self, from: Address, to: Address) {
        if self.targets.len() == MOST_INDIRECT_JUMPS {
            self.targets.clear();
        }
        let seen = self.targets.entry(from).or_default();
        let found = seen.iter().position(|&(target, _)| target == to);
        self.effort.indirect_jumps += 1;
        self.effort.targets_passed += found.unwrap_or(seen.len()) as u64;
        match found {
            Some(index) => {
                seen[index].1 = seen[index].1.saturating_add(1);
                // Frequent targets drift to the front, where they are found quickly.
                if index > 0 {
                    seen.swap(index, index / 2);
                }
            }
            None => {
                seen.truncate(MOST_TARGETS_OF_A_JUMP - 1);
                seen.push((to, 1));
            }
        }
    }
}
