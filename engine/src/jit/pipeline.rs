//! Sees a graph through `simplify` and the compiler into the cache, one at a time.

use std::time::{Duration, Instant};

use super::Jit;
use super::cache::Region;
use super::compiler::{Compiled, Compiler, Failure, memory_refused};
use super::ir::Program;
use super::region::{Graph, Node, Plan, Work};
use super::simplify::simplify;
use super::threaded::find_dispatch;
use crate::marks::VARIABLE;
use crate::pages;
use crate::state::State;

/// Well above the memory that compiling takes.
const COMPILER_BYTES: usize = 32 << 20;
const BYTES_PER_NODE: usize = 16 << 10;

#[derive(Default)]
pub(super) struct Pipeline {
    compiler: Option<Compiler>,
    in_progress: Option<Job>,
    /// That job's program and number, while it waits for the account to be in credit.
    unpaid: Option<(u32, Program)>,
    /// Whether that job's result is no longer wanted.
    is_stale: bool,
    /// The step count when it began.
    started_at: u64,
    next_id: u32,
}

impl Pipeline {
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
        let plan = Plan::new(&graph, state, &self.profile, self.tuning.variables);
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
        if program.written_though_frozen(state.memory.marks()).next().is_some() {
            return None;
        }
        self.keep_frontier_hot(state, &graph);
        let count = |chosen: fn(&&Node) -> bool| graph.nodes.iter().filter(chosen).count() as u64;
        self.stats.loops_summed += count(|node| matches!(node.work, Work::CountedLoop(_)));
        self.stats.ops_compiled += count(|node| node.starts_op);
        let id = self.pipeline.next_id;
        self.pipeline.next_id = id.wrapping_add(1);
        (self.pipeline.in_progress, self.pipeline.started_at) = (Some(job), state.steps);

        if self.budget.pay_ahead(program.ops()) {
            self.submit(id, program);
        } else {
            self.pipeline.unpaid = Some((id, program));
        }
        self.install_finished(state);
        Some(id)
    }

    fn submit(&mut self, id: u32, program: Program) {
        let compiler = self.pipeline.compiler.take().map_or_else(Compiler::start, Ok);
        let submitted = compiler
            .and_then(|compiler| self.pipeline.compiler.insert(compiler).submit(id, program));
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
        self.pipeline.is_stale = self.pipeline.in_progress.is_some();
    }

    /// Takes the compiler's result if it is ready, and says whether it was.
    pub(super) fn install_finished(&mut self, state: &mut State) -> bool {
        if let Some((id, program)) = self.pipeline.unpaid.take_if(|_| self.budget.is_in_credit()) {
            self.submit(id, program);
        }
        let is_due = self.pipeline.unpaid.is_none()
            && state.steps - self.pipeline.started_at >= self.tuning.latency_steps;
        let compiler =
            self.pipeline.compiler.as_ref().filter(|_| self.pipeline.is_busy() && is_due);
        match compiler.map_or(Ok(None), |compiler| compiler.finished(!self.tuning.background)) {
            Ok(compiled) => compiled.map(|compiled| self.install(state, compiled)).is_some(),
            Err(failure) => {
                self.give_up(failure);
                false
            }
        }
    }

    fn install(&mut self, state: &mut State, mut compiled: Compiled) {
        let (id, job) = (compiled.id, self.pipeline.in_progress.take().unwrap_or_default());
        self.stats.regions_compiled += 1;
        self.stats.compile_time += compiled.time;
        self.budget.compiled(if self.tuning.background { compiled.time } else { Duration::ZERO });
        self.cache.keep_trampoline(compiled.trampoline.take());
        if self.cache.bytes() > self.tuning.cache_bytes {
            self.cache.remove_all(|_| true);
        }
        if std::mem::take(&mut self.pipeline.is_stale) {
            self.stats.regions_invalidated += 1;
            return;
        }
        if let Err(refusal) = self.cache.install(compiled, job.generation, state) {
            self.stats.regions_invalidated += 1;
            // A write during a rest leaves no mark, and the next compile must not freeze it again.
            refusal.changed.iter().for_each(|&cell| self.note_write(state, cell));
            refusal.entries.iter().for_each(|&pc| self.profile.set_nearly_hot(pc));
            return;
        }
        job.replaces.iter().for_each(|&older| self.cache.remove(older));
        self.cache.entries_of(id).for_each(|pc| self.profile.set_hot(pc, true));
        self.schedule.compiled_size = self.cache.regions().map(Region::size).sum();
        self.budget.start_trial();
    }

    fn give_up(&mut self, failure: Failure) {
        self.pipeline = Pipeline::default();
        self.stats.jit_failure = Some(failure);
        self.resting_until = u64::MAX;
    }
}
