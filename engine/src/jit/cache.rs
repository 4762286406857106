//! The compiled regions: where each is entered, and what each relies on.
//!
//! While a region is here, its frozen cells are marked and hold the values that it was compiled
//! with, and its private cells are marked.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::compiler::Compiled;
use super::ir::{Exit, Program, Reason};
use super::native::{Code, Runner};
use super::tally::Tally;
use crate::io::Buffers;
use crate::marks::{FROZEN, PRIVATE, VARIABLE, WRITTEN};
use crate::state::State;

pub(super) struct Region {
    /// Without its blocks, and with its frozen cells in order.
    program: Program,
    bytes: usize,
    /// How often it was left in a way that compiling it again would avoid.
    pub(super) avoidable_exits: u64,
    /// How many times its code has been compiled before.
    pub(super) generation: u32,
}

impl Region {
    /// About how many instructions it has.
    pub(super) fn size(&self) -> u64 {
        self.program.size
    }
}

/// How a stay in native code ended.
pub(super) struct Departure {
    pub(super) region: u32,
    pub(super) reason: Reason,
    pub(super) out_of_fuel: bool,
    pub(super) links_taken: u64,
}

/// Why a region was not added, and where it would have been entered.
pub(super) struct Refusal {
    pub(super) changed: Vec<u64>,
    pub(super) entries: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Cache {
    runner: Option<Runner>,
    regions: FxHashMap<u32, Region>,
    /// For an address, the region that is entered there and the number of that entry.
    entries: FxHashMap<u64, (u32, u32)>,
    /// No region takes more steps than this between two checks of the fuel.
    longest_unchecked: u64,
    bytes: usize,
    /// Steps by address, of the regions that are gone.
    retired_steps: FxHashMap<u64, u64>,
}

impl Cache {
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Addresses, which may repeat, with the steps taken there in native code.
    pub(super) fn step_counts(&self) -> impl Iterator<Item = (u64, u64)> {
        let live =
            self.regions.values().flat_map(|region| &region.program.tally).flat_map(Tally::steps);
        live.chain(self.retired_steps.iter().map(|(&pc, &steps)| (pc, steps)))
    }

    pub(super) fn region_at(&self, pc: u64) -> Option<u32> {
        self.entries.get(&pc).map(|entry| entry.0)
    }

    pub(super) fn region(&mut self, id: u32) -> Option<&mut Region> {
        self.regions.get_mut(&id)
    }

    pub(super) fn regions(&self) -> impl Iterator<Item = &Region> {
        self.regions.values()
    }

    /// The addresses at which region `id` is entered, except those that a newer one has taken over.
    pub(super) fn entries_of(&self, id: u32) -> impl Iterator<Item = u64> {
        let entries = self.regions.get(&id).into_iter().flat_map(|region| &region.program.entries);
        entries.map(|entry| entry.0).filter(move |&pc| self.region_at(pc) == Some(id))
    }

    pub(super) fn keep_trampoline(&mut self, trampoline: Option<Code>) {
        self.runner = self.runner.take().or(trampoline.map(Runner::new));
    }

    /// Adds a region, unless one of its frozen cells changed while it was being compiled.
    pub(super) fn install(
        &mut self,
        compiled: Compiled,
        generation: u32,
        state: &mut State,
    ) -> Result<(), Refusal> {
        let Compiled { id, mut program, code, .. } = compiled;
        let memory = &mut state.memory;
        let mut changed = memory.changed(&program.frozen);
        changed.extend(program.written_though_frozen(memory.marks()));
        let Some(runner) = self.runner.as_mut().filter(|_| changed.is_empty()) else {
            return Err(Refusal {
                changed,
                entries: program.entries.iter().map(|it| it.0).collect(),
            });
        };
        program.frozen.iter().for_each(|&(cell, _)| memory.marks_mut()[cell as usize] |= FROZEN);
        program.private.drain(..).for_each(|cell| memory.marks_mut()[cell as usize] |= PRIVATE);
        let bytes = code.bytes() + table_bytes(&program);
        runner.add(id, code);
        let mut displaced = Vec::new();
        for (entry, &(pc, _)) in (0..).zip(&program.entries) {
            runner.link(pc, id, entry);
            displaced.extend(self.entries.insert(pc, (id, entry)).map(|older| older.0));
        }
        self.bytes += bytes;
        self.longest_unchecked = self.longest_unchecked.max(program.longest_unchecked);
        self.regions.insert(id, Region { program, bytes, avoidable_exits: 0, generation });
        for older in displaced {
            if self.entries_of(older).next().is_none() {
                self.remove(older);
            }
        }
        Ok(())
    }

    pub(super) fn remove(&mut self, id: u32) {
        for pc in self.entries_of(id).collect::<Vec<_>>() {
            self.entries.remove(&pc);
        }
        if let (Some(region), Some(runner)) = (self.regions.remove(&id), &mut self.runner) {
            self.bytes -= region.bytes;
            runner.remove(id);
            for (pc, steps) in region.program.tally.iter().flat_map(Tally::steps) {
                *self.retired_steps.entry(pc).or_default() += steps;
            }
        }
    }

    /// Removes the regions that are `doomed`, and says how many there were.
    pub(super) fn remove_all(&mut self, doomed: impl Fn(&Region) -> bool) -> u64 {
        let ids: Vec<_> =
            self.regions.iter().filter(|(_, region)| doomed(region)).map(|(&id, _)| id).collect();
        ids.iter().for_each(|&id| self.remove(id));
        ids.len() as u64
    }

    /// Takes note that `cell` is written, and says how many regions had it frozen and are gone.
    pub(super) fn thaw(&mut self, state: &mut State, cell: u64) -> u64 {
        let marks = &mut state.memory.marks_mut()[cell as usize];
        let was_frozen = *marks & FROZEN != 0;
        *marks = *marks & !FROZEN | WRITTEN;
        if !was_frozen {
            return 0;
        }
        *marks |= VARIABLE;
        self.remove_all(|region| {
            region.program.frozen.binary_search_by_key(&cell, |frozen| frozen.0).is_ok()
        })
    }

    /// Thaws each frozen cell that changed while nothing was watching.
    pub(super) fn thaw_changed(&mut self, state: &mut State) -> u64 {
        let changed: Vec<_> = self
            .regions()
            .flat_map(|region| state.memory.changed(&region.program.frozen))
            .collect();
        changed.iter().map(|&cell| self.thaw(state, cell)).sum()
    }

    /// Runs native code from the pc for about `wanted` steps and no more than `allowed`, if there
    /// is an entry there and the limit is not too near.
    pub(super) fn run(
        &mut self,
        state: &mut State,
        buffers: &mut Buffers,
        wanted: u64,
        allowed: u64,
    ) -> Option<Departure> {
        let &(region, entry) = self.entries.get(&state.pc)?;
        let fuel = wanted.min(allowed.checked_sub(self.longest_unchecked)?) as i64;
        let frame = self.runner.as_mut()?.run(region, entry, state, buffers, fuel);
        let program = &self.regions[&frame.region].program;
        let exit = &program.exits[frame.exit as usize];
        if let Some(tally) = &program.tally {
            tally.counter(exit.trail).fetch_add(1, Ordering::Relaxed);
        }

        for (cell, value) in &exit.stores {
            let saved = |atom| frame.saved[exit.saved.partition_point(|&other| other < atom)];
            state.memory.set(*cell, value.evaluate(saved));
        }
        state.pc = exit.pc.unwrap_or(frame.pc);
        state.steps += (fuel - frame.fuel) as u64 + exit.steps;
        Some(Departure {
            region: frame.region,
            reason: exit.reason,
            out_of_fuel: frame.fuel < 0,
            links_taken: frame.links_taken,
        })
    }
}

fn table_bytes(program: &Program) -> usize {
    let exit_bytes = |exit: &Exit| size_of::<Exit>() + size_of_val(&exit.stores[..]);
    size_of_val(&program.frozen[..]) + program.exits.iter().map(exit_bytes).sum::<usize>()
}
