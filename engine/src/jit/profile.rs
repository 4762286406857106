//! What the interpreter and the exits of native code have seen. It guides what is compiled, and
//! how; a wrong or stale profile costs only time.

use std::io;

use bytemuck::{cast_slice, cast_slice_mut};
use memmap2::MmapMut;
use rustc_hash::{FxHashMap, FxHashSet};

use super::region::Site;
use crate::interpreter::Observer;
use crate::marks::{FROZEN, WRITTEN};
use crate::pages::lazy_zeros;

/// An instruction has three cells, so it has three counters.
const TAKEN: usize = 0;
const NOT_TAKEN: usize = 1;
const HEAT: usize = 2;

const MOST_TARGETS_OF_A_JUMP: usize = 128;
const MOST_INDIRECT_JUMPS: usize = 1 << 16;

/// Where each jump with a rewritten C has gone, and how often.
type Targets = FxHashMap<u64, Vec<(u64, u16)>>;

pub(crate) struct Profile {
    /// A lazily mapped `u16` for each cell that can be code.
    counters: MmapMut,
    targets: Targets,
    /// For an address, the cells that were wrongly expected to be zero there.
    not_zero: FxHashMap<u64, FxHashSet<u64>>,
    /// Instructions whose pointers have landed on private cells.
    wild: FxHashSet<Site>,
    hot: u16,
}

impl Profile {
    pub(super) fn new(fetch_end: u64, hot: u16) -> io::Result<Self> {
        let bytes = (fetch_end as usize + HEAT) * size_of::<u16>();
        let counters = lazy_zeros(bytes)?;
        Ok(Self {
            counters,
            targets: Targets::default(),
            not_zero: FxHashMap::default(),
            wild: FxHashSet::default(),
            hot,
        })
    }

    pub(crate) fn recorder(&mut self) -> Recorder<'_> {
        let counters = cast_slice_mut(&mut self.counters);
        Recorder { counters, targets: &mut self.targets, hot: self.hot }
    }

    fn counter(&self, pc: u64, which: usize) -> u16 {
        cast_slice(&self.counters).get((pc as usize).saturating_add(which)).copied().unwrap_or(0)
    }

    pub(super) fn hot(&self) -> u16 {
        self.hot
    }

    pub(super) fn taken(&self, pc: u64) -> u16 {
        self.counter(pc, TAKEN)
    }

    pub(super) fn not_taken(&self, pc: u64) -> u16 {
        self.counter(pc, NOT_TAKEN)
    }

    /// How often the branch at `from`, whose C is fixed, went to `to`.
    pub(super) fn edge(&self, from: u64, to: u64) -> u16 {
        if to == from + 3 { self.not_taken(from) } else { self.taken(from) }
    }

    pub(super) fn targets(&self, pc: u64) -> &[(u64, u16)] {
        self.targets.get(&pc).map_or(&[], Vec::as_slice)
    }

    /// Whether `pc` is hot, or is an entry of compiled code.
    pub(super) fn is_hot(&self, pc: u64) -> bool {
        self.counter(pc, HEAT) >= self.hot
    }

    /// Whether `pc` has been the target of a backward or an indirect jump.
    pub(super) fn is_jumped_to(&self, pc: u64) -> bool {
        self.counter(pc, HEAT) > 0
    }

    /// The interpreter stops at a hot address, so entries are kept hot.
    pub(super) fn set_hot(&mut self, pc: u64, hot: bool) {
        let heat = if hot { self.hot } else { 1.min(self.hot - 1) };
        cast_slice_mut(&mut self.counters)[pc as usize + HEAT] = heat;
    }

    /// `pc` will be hot after a few more arrivals, unless it is already.
    pub(super) fn set_nearly_hot(&mut self, pc: u64) {
        let heat: &mut u16 = &mut cast_slice_mut(&mut self.counters)[pc as usize + HEAT];
        *heat = (self.hot - self.hot.div_ceil(16)).max(*heat);
    }

    /// Says whether that is news.
    pub(super) fn record_wild(&mut self, site: Site) -> bool {
        self.wild.insert(site)
    }

    pub(super) fn is_wild(&self, site: Site) -> bool {
        self.wild.contains(&site)
    }

    pub(super) fn record_not_zero(&mut self, pc: u64, cell: u64) {
        self.not_zero.entry(pc).or_default().insert(cell);
    }

    pub(super) fn not_zero_at(&self, pc: u64) -> Option<&FxHashSet<u64>> {
        self.not_zero.get(&pc)
    }
}

/// The profile, in the form that the interpreter's loop updates.
pub(crate) struct Recorder<'a> {
    counters: &'a mut [u16],
    targets: &'a mut Targets,
    hot: u16,
}

impl Recorder<'_> {
    /// Records that native code left its region by going from the instruction at `from` to `to`.
    pub(super) fn left_region(&mut self, marks: &[u8], from: u64, to: u64) {
        if to == from + 3 {
            self.not_taken(from);
        } else {
            self.count(from, TAKEN);
        }
        if marks[from as usize + 2] & WRITTEN != 0 {
            record_target(self.targets, from, to);
        }
    }

    /// Counts an arrival at `pc`, and says whether that is now hot.
    #[inline(always)]
    pub(super) fn arrive(&mut self, pc: u64, warms: bool) -> bool {
        let Some(heat) = self.counters.get_mut((pc as usize).saturating_add(HEAT)) else {
            return false;
        };
        if *heat >= self.hot {
            return true;
        }
        *heat += u16::from(warms);
        false
    }

    #[inline(always)]
    fn count(&mut self, pc: u64, which: usize) {
        let counter = &mut self.counters[pc as usize + which];
        *counter = counter.saturating_add(1);
    }
}

impl Observer for Recorder<'_> {
    #[inline(always)]
    fn may_write(&mut self, mark: &mut u8) -> bool {
        if *mark & WRITTEN == 0 {
            std::hint::cold_path();
            if *mark & FROZEN != 0 {
                return false;
            }
            *mark |= WRITTEN;
        }
        true
    }

    #[inline(always)]
    fn not_taken(&mut self, pc: u64) {
        self.count(pc, NOT_TAKEN);
    }

    #[inline(always)]
    fn stops_after_jump(&mut self, marks: &[u8], from: u64, to: u64) -> bool {
        self.count(from, TAKEN);
        let indirect = marks[from as usize + 2] & WRITTEN != 0;
        if indirect {
            record_target(self.targets, from, to);
        }
        // Every loop has such a jump, and a region is best entered at the top of its loop.
        self.arrive(to, indirect || to <= from)
    }
}

#[inline(never)]
fn record_target(targets: &mut Targets, from: u64, to: u64) {
    if targets.len() == MOST_INDIRECT_JUMPS {
        targets.clear();
    }
    let seen = targets.entry(from).or_default();
    match seen.iter().position(|&(target, _)| target == to) {
        Some(index) => {
            seen[index].1 = seen[index].1.saturating_add(1);
            // Frequent targets drift to the front, where they are found quickly.
            seen.swap(index, index / 2);
        }
        None => {
            seen.truncate(MOST_TARGETS_OF_A_JUMP - 1);
            seen.push((to, 1));
        }
    }
}
