//! Decides what to compile.
//!
//! A hot address seeds a region. A region that is often left for no good reason is grown again.
//! Regions that often jump to each other are merged. The last two wait until the time lost is a
//! fair part of the time that compiling will take, and wait twice as long each time.

use super::Jit;
use super::cache::Departure;
use super::pipeline::Job;
use super::region::{Graph, Growth, grow};
use crate::state::State;

/// Jumps between regions are not worth removing if they are further apart than this.
const STEPS_PER_COSTLY_LINK: u64 = 1000;
/// The fixed cost of compiling a region, in instructions.
const REGION_OVERHEAD: u64 = 50;

#[derive(Default)]
pub(super) struct Schedule {
    costly_links: u64,
    /// How many merges have left some warm code out.
    partial_merges: u32,
    /// The size of all regions together, as of the last one installed.
    pub(super) compiled_size: u64,
}

impl Jit {
    /// The pc is hot.
    pub(super) fn consider_seed(&mut self, state: &mut State) {
        let pc = state.pc;
        if self.cache.region_at(pc).is_some() {
            return;
        }
        self.profile.set_hot(pc, false);
        if state.steps < self.near_exit_until {
            return;
        }
        let may_compile = self.may_compile(state);
        let compiled = |pc| self.cache.region_at(pc).is_some();
        if compiled(pc) {
            return;
        } else if !may_compile {
            return self.profile.set_nearly_hot(pc);
        }
        let size = self.tuning.region_size.min(self.budget.affordable_size());
        let graph = grow(state, &self.profile, &[pc], self.growth(size), compiled);
        self.compile(state, graph, Job::default());
    }

    /// Region `id` was left in a way that the profile now knows about.
    pub(super) fn consider_regrowth(&mut self, state: &mut State, id: u32) {
        let Some(region) = self.cache.region(id) else { return };
        region.avoidable_exits += 1;
        let (size, generation) = (region.size(), region.generation);
        let patience = (self.tuning.exits_before_regrowth * (size + REGION_OVERHEAD))
            << (generation / 2).min(32);
        if region.avoidable_exits <= patience || !self.may_compile_again(state, size) {
            return;
        }
        self.cache.region(id).into_iter().for_each(|region| region.avoidable_exits = 0);
        if self.leave_to_specialiser(id) {
            return;
        }
        let roots: Vec<_> = self.cache.entries_of(id).collect();
        let compiled = |pc| self.cache.region_at(pc).is_some();
        let usual = self.tuning.region_size.min(self.budget.affordable_size());
        let size = usual.max(size as usize * 9 / 8).min(self.tuning.merged_size);
        let graph = grow(state, &self.profile, &roots, self.growth(size), compiled);
        self.compile(state, graph, Job { generation: generation + 1, replaces: vec![id] });
    }

    /// Native code has just run for `steps`.
    pub(super) fn consider_merging(
        &mut self,
        state: &mut State,
        departure: &Departure,
        steps: u64,
    ) {
        let schedule = &mut self.schedule;
        schedule.costly_links = (schedule.costly_links + departure.links_taken)
            .saturating_sub(steps / STEPS_PER_COSTLY_LINK);
        let size = schedule.compiled_size.min(self.tuning.merged_size as u64) + REGION_OVERHEAD;
        let patience = (self.tuning.links_before_merge * size) << schedule.partial_merges.min(32);
        if schedule.costly_links <= patience || !self.may_compile_again(state, size) {
            return;
        }
        self.schedule.costly_links = 0;
        let Some(root) = self.cache.entries_of(departure.region).next() else { return };
        let (graph, replaces) = self.merged_graph(state, root);
        self.schedule.partial_merges += u32::from(!graph.closed);
        if !replaces.iter().any(|&id| self.leave_to_specialiser(id)) {
            self.compile(state, graph, Job { generation: 0, replaces });
        }
    }

    /// All the warm code that `root` leads to, and the regions that it would make useless.
    pub(super) fn merged_graph(&self, state: &State, root: u64) -> (Graph, Vec<u32>) {
        let mut graph =
            grow(state, &self.profile, &[root], self.growth(self.tuning.merged_size), |_| false);
        let replaces = graph.absorb(|pc| self.cache.region_at(pc));
        (graph, replaces)
    }

    fn growth(&self, size: usize) -> Growth {
        Growth { size, warm: self.tuning.warm, fuses: !self.counts_steps }
    }

    /// Whether region `id` holds a guest interpreter's program, which compiling it in the usual
    /// way would lose.
    fn leave_to_specialiser(&mut self, id: u32) -> bool {
        let specialiser =
            self.specialiser.as_mut().filter(|specialiser| specialiser.region() == Some(id));
        specialiser.map(|specialiser| specialiser.is_outgrown = true).is_some()
    }

    pub(super) fn may_compile(&mut self, state: &mut State) -> bool {
        self.install_finished(state);
        !self.pipeline.is_busy() && self.budget.is_in_credit() && self.stats.jit_failure.is_none()
    }

    /// Whether to compile, in place of code that has `size` instructions.
    fn may_compile_again(&mut self, state: &mut State, size: u64) -> bool {
        self.may_compile(state) && size <= self.budget.affordable_size() as u64
    }
}
