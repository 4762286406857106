//! The compiled regions: where each is entered, and what each relies on.
//!
//! While a region is here its frozen and private cells are marked. Whenever it runs, its frozen
//! cells hold the values that it was compiled with.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::native::{Code, Runner, word_for};
use super::timer::Ticks;
use crate::Address;
use crate::io::Buffers;
use crate::jit::ir::{
    Entry, Exit, ExitReason, Fork, Frozen, RegionId, RegionIr, StepCounters, Steps,
};
use crate::marks::{FROZEN, PRIVATE, VARIABLE, WRITTEN};
use crate::state::State;

/// A region as it comes from the compiler.
pub(crate) struct Compiled {
    pub(crate) id: RegionId,
    /// Without its blocks, and with its frozen cells in order.
    pub(crate) ir: RegionIr,
    pub(crate) code: Code,
    /// Comes with the first region only.
    pub(crate) trampoline: Option<Code>,
}

struct Region {
    ir: RegionIr,
    bytes: usize,
}

/// How a stay in native code ended.
pub(crate) struct Departure {
    pub(crate) region: RegionId,
    pub(crate) reason: ExitReason,
    pub(crate) out_of_fuel: bool,
    pub(crate) links_taken: u64,
}

#[derive(Default)]
pub(crate) struct Cache {
    runner: Option<Runner>,
    regions: FxHashMap<RegionId, Region>,
    /// For an address, the region that is entered there and the number of that entry.
    entries: FxHashMap<Address, (RegionId, u32)>,
    /// No region takes more steps than this between two checks of the fuel.
    longest_unchecked: Steps,
    bytes: usize,
    /// Whether cells may have been written with no look at their marks.
    needs_revalidation: bool,
    /// Regions that were removed since the last call of [`Self::take_removed`].
    removed: Vec<RegionId>,
    /// The cells that this has marked as variables.
    variables: Vec<Address>,
    /// How many regions were lost to a write to a frozen cell.
    invalidated: u64,
    /// Steps by address, of the regions that are gone.
    retired_steps: FxHashMap<Address, u64>,
}

impl Cache {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn invalidated(&self) -> u64 {
        self.invalidated
    }

    /// Addresses, which may repeat, with the steps taken there in native code.
    pub(crate) fn step_counts(&self) -> impl Iterator<Item = (Address, u64)> {
        let live = self.regions.values().flat_map(|region| &region.ir.counters);
        let retired = self.retired_steps.iter().map(|(&pc, &steps)| (pc, steps));
        live.flat_map(StepCounters::steps).chain(retired)
    }

    pub(crate) fn region_at(&self, pc: Address) -> Option<RegionId> {
        self.entries.get(&pc).map(|entry| entry.0)
    }

    /// The addresses at which region `id` is entered, except those that a newer one has taken over.
    fn entries_of(&self, id: RegionId) -> impl Iterator<Item = &Entry> {
        let entries = self.regions.get(&id).into_iter().flat_map(|region| &region.ir.entries);
        entries.filter(move |entry| self.region_at(entry.pc) == Some(id))
    }

    /// Those of them that it was grown from.
    pub(crate) fn roots_of(&self, id: RegionId) -> impl Iterator<Item = Address> {
        self.entries_of(id).filter(|entry| !entry.is_spare).map(|entry| entry.pc)
    }

    /// Adds a region in place of those that it `replaces` and says so, unless it `is_stale` or a
    /// frozen cell changed while it was compiled.
    pub(crate) fn install(
        &mut self,
        compiled: Compiled,
        replaces: &[RegionId],
        is_stale: bool,
        state: &mut State,
    ) -> bool {
        let Compiled { id, mut ir, code, trampoline } = compiled;
        self.runner = self.runner.take().or(trampoline.map(Runner::new));
        let is_broken = |frozen: &&Frozen| {
            has_changed(frozen, state) || state.memory.is_marked(frozen.cell, WRITTEN)
        };
        let broken: Vec<_> = ir.frozen.iter().filter(is_broken).map(|frozen| frozen.cell).collect();
        // A write during a back-off leaves no mark, and the next compile must not freeze it again.
        broken.iter().for_each(|&cell| self.thaw_for_good(state, cell));
        let is_valid = broken.is_empty() && !is_stale;
        replaces.iter().filter(|_| is_valid).for_each(|&older| self.remove(older));
        let Some(runner) = self.runner.as_mut().filter(|_| is_valid) else {
            self.invalidated += 1;
            self.removed.push(id);
            return false;
        };
        ir.frozen.iter().for_each(|frozen| *state.memory.marks_at(frozen.cell) |= FROZEN);
        ir.private.drain(..).for_each(|cell| *state.memory.marks_at(cell) |= PRIVATE);
        let bytes = code.bytes() + table_bytes(&ir);
        runner.add(id, code);
        let mut displaced = Vec::new();
        for (number, entry) in (0..).zip(&ir.entries) {
            if entry.is_spare && self.entries.contains_key(&entry.pc) {
                continue;
            }
            runner.link(word_for(state, entry.pc), id, number);
            displaced.extend(self.entries.insert(entry.pc, (id, number)).map(|older| older.0));
        }
        self.bytes += bytes;
        self.longest_unchecked = self.longest_unchecked.max(ir.longest_unchecked);
        self.regions.insert(id, Region { ir, bytes });
        for older in displaced {
            if self.roots_of(older).next().is_none() {
                self.remove(older);
            }
        }
        true
    }

    pub(crate) fn remove(&mut self, id: RegionId) {
        for pc in self.entries_of(id).map(|entry| entry.pc).collect::<Vec<_>>() {
            self.entries.remove(&pc);
        }
        if let (Some(region), Some(runner)) = (self.regions.remove(&id), &mut self.runner) {
            self.bytes -= region.bytes;
            self.removed.push(id);
            runner.remove(id);
            for (pc, steps) in region.ir.counters.iter().flat_map(StepCounters::steps) {
                *self.retired_steps.entry(pc).or_default() += steps;
            }
        }
    }

    pub(crate) fn clear(&mut self) {
        self.regions.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.remove(id));
    }

    /// Removes the regions whose frozen cells hold other words. No guest wrote those cells, so they
    /// may be frozen again.
    pub(crate) fn remove_outdated(&mut self, state: &State) {
        let is_outdated =
            |region: &Region| region.ir.frozen.iter().any(|it| has_changed(it, state));
        let outdated = self.regions.iter().filter(|(_, region)| is_outdated(region));
        Vec::from_iter(outdated.map(|(&id, _)| id)).into_iter().for_each(|id| self.remove(id));
    }

    /// A region that is gone, and that this has not given before.
    pub(crate) fn take_removed(&mut self) -> Option<RegionId> {
        self.removed.pop()
    }

    /// Takes note that `cell` is written, and removes the regions that froze it.
    pub(crate) fn thaw(&mut self, state: &mut State, cell: Address) {
        let marks = state.memory.marks_at(cell);
        let was_frozen = *marks & FROZEN != 0;
        *marks = *marks & !FROZEN | WRITTEN;
        if was_frozen {
            let froze_it = |region: &Region| {
                region.ir.frozen.binary_search_by_key(&cell, |frozen| frozen.cell).is_ok()
            };
            let regions = self.regions.iter().filter(|(_, region)| froze_it(region));
            let doomed: Vec<_> = regions.map(|(&id, _)| id).collect();
            // A mark that no region needs any more is no sign that the cell will change again.
            if !doomed.is_empty() {
                self.mark_variable(state, cell);
            }
            self.invalidated += doomed.len() as u64;
            doomed.into_iter().for_each(|id| self.remove(id));
        }
    }

    /// The same, and the cell is a variable, which is not frozen again.
    pub(crate) fn thaw_for_good(&mut self, state: &mut State, cell: Address) {
        self.thaw(state, cell);
        self.mark_variable(state, cell);
    }

    fn mark_variable(&mut self, state: &mut State, cell: Address) {
        if !state.memory.is_marked(cell, VARIABLE) {
            *state.memory.marks_at(cell) |= VARIABLE;
            self.variables.push(cell);
        }
    }

    /// Lets every cell be frozen again. No region may be left, or on its way: it could write one unseen.
    pub(crate) fn forget_variables(&mut self, state: &mut State) {
        debug_assert!(self.regions.is_empty());
        self.variables.drain(..).for_each(|cell| *state.memory.marks_at(cell) &= !VARIABLE);
    }

    /// The guest is about to run with no look at the marks of what it writes.
    pub(crate) fn stop_watching(&mut self) {
        self.needs_revalidation = true;
    }

    /// Thaws each frozen cell that changed unwatched, and says how many cells it compared.
    #[inline]
    pub(crate) fn revalidate(&mut self, state: &mut State) -> u64 {
        if !std::mem::take(&mut self.needs_revalidation) {
            return 0;
        }
        let frozen = self.regions.values().flat_map(|region| &region.ir.frozen);
        let changed: Vec<_> =
            frozen.filter(|it| has_changed(it, state)).map(|it| it.cell).collect();
        let compared = self.regions.values().map(|region| region.ir.frozen.len() as u64).sum();
        changed.into_iter().for_each(|cell| self.thaw(state, cell));
        compared
    }

    /// Runs native code from the pc for about `wanted` steps and no more than `allowed`, if there
    /// is an entry there and neither that limit nor an interrupt is too near.
    pub(crate) fn run(
        &mut self,
        state: &mut State,
        buffers: &mut Buffers,
        wanted: u64,
        allowed: u64,
    ) -> Option<Departure> {
        let &(region, entry) = self.entries.get(&state.pc).filter(|_| !self.needs_revalidation)?;
        let allowed = allowed.min(state.ticks_left());
        let fuel = wanted.min(allowed.checked_sub(self.longest_unchecked.0)?) as i64;
        let ticks = Ticks::start(state, buffers);
        // A guest with only a stack at the top of memory would pay for all that lies between.
        if state.is_roaming {
            state.memory.prefault_marks(state.reach());
        }
        let frame = self.runner.as_mut()?.run(region, entry, state, buffers, fuel);
        let ir = &self.regions[&frame.region].ir;
        let exit = &ir.exits[frame.exit];
        if let Some(counters) = &ir.counters {
            counters.counter(exit.prefix).fetch_add(1, Ordering::Relaxed);
        }
        for store in &exit.stores {
            let saved = |value| frame.saved[exit.saved.partition_point(|&other| other < value)];
            state.memory.set(store.cell, store.value.evaluate(saved));
        }
        let (condition, memory) = (state.rules().condition, &state.memory);
        let is_taken =
            |fork: Fork| condition.holds(memory.word_size().signed(memory.get(fork.cell)));
        let decided =
            exit.fork.map(|fork| if is_taken(fork) { fork.taken } else { fork.not_taken });
        match decided.or(exit.pc) {
            Some(pc) => state.pc = pc,
            None => state.jump_to(frame.pc),
        }
        let steps = (fuel - frame.fuel) as u64 + exit.steps.0;
        state.steps += steps;
        if let Some(ticks) = ticks {
            ticks.finish(state, buffers, steps);
        }
        Some(Departure {
            region: frame.region,
            reason: exit.reason,
            out_of_fuel: frame.fuel < 0,
            links_taken: frame.links_taken,
        })
    }
}

fn has_changed(frozen: &Frozen, state: &State) -> bool {
    state.memory.get(frozen.cell) != frozen.word.0
}

fn table_bytes(ir: &RegionIr) -> usize {
    let exit_bytes = |exit: &Exit| size_of::<Exit>() + size_of_val(&exit.stores[..]);
    size_of_val(&ir.frozen[..]) + ir.exits.values().map(exit_bytes).sum::<usize>()
}
