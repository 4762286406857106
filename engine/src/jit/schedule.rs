//! Decides what to compile, and sees it through the pipeline. One region compiles at a time.
//!
//! A hot address seeds a region. A region that is often left for no good reason is grown again.
//! Regions that often jump to each other are merged. The last two wait until the time lost is a
//! fair part of the time that compiling will take, and wait twice as long each time.

use std::time::{Duration, Instant};

use super::Jit;
use super::cache::{Departure, Region};
use super::compiler::{Compiled, Compiler, Failure, memory_refused};
use super::ir::Program;
use super::region::{Graph, Growth, Node, Plan, Work, grow};
use super::simplify::simplify;
use super::threaded::find_dispatch;
use crate::marks::VARIABLE;
use crate::pages;
use crate::state::State;

/// Jumps between regions are not worth removing if they are further apart than this.
const STEPS_PER_COSTLY_LINK: u64 = 1000;
/// The fixed cost of compiling a region, in instructions.
const REGION_OVERHEAD: u64 = 50;
/// Well above the memory that compiling takes.
const COMPILER_BYTES: usize = 32 << 20;
const BYTES_PER_NODE: usize = 16 << 10;

#[derive(Default)]
pub(super) struct Schedule {
    compiler: Option<Compiler>,
    in_progress: Option<Job>,
    /// That job's program and number, while it waits for the account to be in credit.
    unpaid: Option<(u32, Program)>,
    /// Whether that job's result is no longer wanted.
    is_stale: bool,
    /// The step count when it began.
    started_at: u64,
    next_id: u32,
    costly_links: u64,
    /// How many merges have left some warm code out.
    partial_merges: u32,
    /// The size of all regions together, as of the last one installed.
    compiled_size: u64,
}

impl Schedule {
    pub(super) fn is_busy(&self) -> bool {
        self.in_progress.is_some()
    }
}

#[derive(Default)]
pub(super) struct Job {
    pub(super) generation: u32,
    /// Regions that this one makes useless.
    pub(super) replaces: Vec<u32>,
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
        !self.schedule.is_busy() && self.budget.is_in_credit() && self.stats.jit_failure.is_none()
    }

    /// Whether to compile, in place of code that has `size` instructions.
    fn may_compile_again(&mut self, state: &mut State, size: u64) -> bool {
        self.may_compile(state) && size <= self.budget.affordable_size() as u64
    }

    /// Gives the number that the region will have.
    pub(super) fn compile(&mut self, state: &mut State, mut graph: Graph, job: Job) -> Option<u32> {
        graph.entries.first()?;
        let started = Instant::now();
        if let Err(cause) = pages::check_room(COMPILER_BYTES + graph.nodes.len() * BYTES_PER_NODE) {
            self.give_up(memory_refused(cause));
            return None;
        }
        if graph.threaded.is_none() {
            graph.join_runs();
        }
        let plan = Plan::new(&graph, state, &self.profile);
        let (program, written) = simplify(&graph, &plan, state, &self.profile, self.counts_steps);

        for &cell in &written {
            self.note_write(state, cell);
            state.memory.marks_mut()[cell as usize] |= VARIABLE;
        }
        let heads = plan.heads.iter().map(|head| graph.nodes[head.node].pc);
        if let Some(dispatch) = (graph.closed && graph.threaded.is_none())
            .then(|| find_dispatch(&program, heads))
            .flatten()
        {
            self.consider_dispatch(state, dispatch);
        }
        self.charge_preparation(started);

        // It writes to a cell that the profile never saw written. Now that is known, and the code
        // will soon be hot again.
        if program.frozen.iter().any(|(cell, _)| written.contains(cell)) {
            return None;
        }
        self.keep_frontier_hot(state, &graph);
        let count = |chosen: fn(&&Node) -> bool| graph.nodes.iter().filter(chosen).count() as u64;
        self.stats.loops_summed += count(|node| matches!(node.work, Work::CountedLoop(_)));
        self.stats.ops_compiled += count(|node| node.starts_op);
        let id = self.schedule.next_id;
        self.schedule.next_id = id.wrapping_add(1);
        (self.schedule.in_progress, self.schedule.started_at) = (Some(job), state.steps);

        if self.budget.pay_ahead(program.ops()) {
            self.submit(id, program);
        } else {
            self.schedule.unpaid = Some((id, program));
        }
        self.install_finished(state);
        Some(id)
    }

    fn submit(&mut self, id: u32, program: Program) {
        let compiler = self.schedule.compiler.take().map_or_else(Compiler::start, Ok);
        let submitted = compiler
            .and_then(|compiler| self.schedule.compiler.insert(compiler).submit(id, program));
        submitted.unwrap_or_else(|failure| self.give_up(failure));
    }

    /// The guest has stood still since `started`, while a region was made ready.
    pub(super) fn charge_preparation(&mut self, started: Instant) {
        let time = started.elapsed();
        self.stats.compile_time += time;
        if self.tuning.background {
            self.budget.prepared(time);
        }
    }

    /// Hot code that did not fit in `graph` need not prove itself again.
    fn keep_frontier_hot(&mut self, state: &State, graph: &Graph) {
        let hot = graph.nodes.iter().filter(|node| !graph.closed && node.weight >= self.tuning.hot);
        for edge in hot.filter_map(|node| node.edges.first()) {
            if edge.node.is_none() && edge.pc < state.fetch_end() {
                self.profile.set_hot(edge.pc, true);
            }
        }
    }

    /// Drops all compiled code, and any that is on its way.
    pub(crate) fn forget_code(&mut self) {
        self.cache.remove_all(|_| true);
        self.schedule.is_stale = self.schedule.in_progress.is_some();
    }

    /// Takes the compiler's result if it is ready, and says whether there is new code.
    pub(super) fn install_finished(&mut self, state: &mut State) -> bool {
        if let Some((id, program)) = self.schedule.unpaid.take_if(|_| self.budget.is_in_credit()) {
            self.submit(id, program);
        }
        let is_due = self.schedule.unpaid.is_none()
            && state.steps - self.schedule.started_at >= self.tuning.latency_steps;
        let compiler =
            self.schedule.compiler.as_ref().filter(|_| self.schedule.is_busy() && is_due);
        match compiler.map_or(Ok(None), |compiler| compiler.finished(!self.tuning.background)) {
            Ok(compiled) => compiled.is_some_and(|compiled| self.install(state, compiled)),
            Err(failure) => {
                self.give_up(failure);
                false
            }
        }
    }

    fn install(&mut self, state: &mut State, mut compiled: Compiled) -> bool {
        let (id, job) = (compiled.id, self.schedule.in_progress.take().unwrap_or_default());
        self.stats.regions_compiled += 1;
        self.stats.compile_time += compiled.time;
        self.budget.compiled(if self.tuning.background { compiled.time } else { Duration::ZERO });
        self.cache.keep_trampoline(compiled.trampoline.take());
        if self.cache.bytes() > self.tuning.cache_bytes {
            self.cache.remove_all(|_| true);
        }
        if std::mem::take(&mut self.schedule.is_stale)
            || !self.cache.install(compiled, job.generation, state)
        {
            self.stats.regions_invalidated += 1;
            return false;
        }
        job.replaces.iter().for_each(|&older| self.cache.remove(older));
        self.cache.entries_of(id).for_each(|pc| self.profile.set_hot(pc, true));
        self.schedule.compiled_size = self.cache.regions().map(Region::size).sum();
        self.budget.start_trial();
        true
    }

    fn give_up(&mut self, failure: Failure) {
        self.schedule = Schedule::default();
        self.stats.jit_failure = Some(failure);
        self.resting_until = u64::MAX;
    }
}
