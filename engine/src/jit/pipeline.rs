//! Sees a request to compile through: grows its graph, makes its IR, queues that with the compiler,
//! and installs the result.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::compile::{
    self, Compiler, Failure, Graph, Growth, Options, Output, Prepared, Summaries,
};
use super::ir::RegionId;
use super::policy::{Event, Limit, RECENT_SAMPLES, Request, Review, Submitted, Tuning};
use super::profile::Profile;
use super::runtime::Cache;
use crate::Address;
use crate::marks::{VARIABLE, WRITTEN};
use crate::state::State;

pub(super) struct Pipeline {
    compiler: Box<dyn Compiler>,
    tuning: Tuning,
    options: Options,
    /// The regions that are with the compiler, oldest first.
    jobs: VecDeque<Job>,
    next_id: RegionId,
    /// The region that holds a guest interpreter's program, and the ops that it has copies for.
    specialised: Option<(RegionId, FxHashSet<u64>)>,
    summaries: Summaries,
    totals: Totals,
}

/// What has been compiled, for the statistics. No decision depends on it.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) regions: u64,
    pub(super) closed_forms: u64,
    pub(super) guest_ops: u64,
    pub(super) time: Duration,
}

struct Job {
    entries: Vec<Address>,
    /// The address of each of its instructions.
    covers: FxHashSet<Address>,
    /// Regions that this one makes useless.
    replaces: Vec<RegionId>,
    is_cancelled: bool,
}

type Events = SmallVec<[Event; 2]>;

impl Pipeline {
    pub(super) fn new(compiler: Box<dyn Compiler>, tuning: Tuning, counts_steps: bool) -> Self {
        let (jobs, next_id, specialised, summaries, totals) = Default::default();
        let options = Options {
            variables: tuning.variables,
            counts_steps,
            is_interrupted: false,
            tick_counter: None,
        };
        Self { compiler, tuning, options, jobs, next_id, specialised, summaries, totals }
    }

    pub(super) fn totals(&self) -> Totals {
        self.totals
    }

    /// Whether the code at `pc` is being compiled.
    pub(super) fn covers(&self, pc: Address) -> bool {
        self.jobs.iter().any(|job| job.covers.contains(&pc))
    }

    /// Makes every later region count its positive results, and says whether that is a change.
    pub(super) fn start_counting_ticks(&mut self, state: &mut State) -> bool {
        let counter = state.memory.spare_cell();
        *state.memory.marks_at(counter) |= WRITTEN | VARIABLE;
        self.options.tick_counter.replace(counter).is_none()
    }

    /// What is being compiled is no longer wanted.
    pub(super) fn cancel(&mut self) {
        self.jobs.iter_mut().for_each(|job| job.is_cancelled = true);
    }

    /// Sends the region that `request` asks for to the compiler, if it can be made.
    pub(super) fn start(
        &mut self,
        request: Request,
        state: &mut State,
        profile: &mut Profile,
        cache: &mut Cache,
    ) -> Result<Events, Failure> {
        let (started, mut events) = (Instant::now(), Events::new());
        let (mut graph, replaces) = self.grow(request, state, profile, cache);
        let (mut effort, mut submitted) = (graph.effort, None);
        let specialised = self.specialised.as_ref().map(|specialised| specialised.0);
        if matches!(request, Request::Merge { .. })
            && replaces.iter().any(|&id| Some(id) == specialised)
        {
            events.push(Event::OutgrewSpecialisation);
        } else if !graph.entries.is_empty() {
            self.options.is_interrupted |= state.running_timer().is_some();
            let options = self.options;
            compile::settle_loaded_code(&graph, state);
            graph.join_runs();
            let ops = match request {
                Request::Specialise { most_ops } => {
                    Some(compile::specialise(&mut graph, state, profile, options, most_ops))
                }
                _ => None,
            };
            let prepared = compile::prepare(&graph, state, profile, options)?;
            effort = graph.effort.max(prepared.instructions);
            if ops.as_ref().is_some_and(FxHashSet::is_empty) {
                profile.reject_dispatch();
            }
            if prepared.dispatch.is_some_and(|dispatch| profile.watch(dispatch)) {
                events.push(Event::FoundDispatch);
            }
            if mark_writes(&prepared, state, cache) {
                keep_frontier_hot(&graph, state, profile);
                graph.record_jumps_to_next(profile);
                submitted = Some(self.submit(&graph, prepared, replaces, profile)?);
                let newer = submitted.map(|submitted| submitted.region).zip(ops);
                self.specialised = newer.or(self.specialised.take());
            } else if let Request::Seed { pc, .. } = request {
                profile.set_nearly_hot(pc);
            }
        }
        self.totals.time += started.elapsed();
        events.push(Event::Prepared { request, effort, submitted });
        Ok(events)
    }

    /// The graph for `request`, and the regions that it would make useless.
    fn grow(
        &mut self,
        request: Request,
        state: &State,
        profile: &Profile,
        cache: &Cache,
    ) -> (Graph, Vec<RegionId>) {
        let growth = |limit: Limit, follows_cold_edges| Growth {
            most_instructions: limit.instructions,
            most_effort: limit.effort,
            warm: if follows_cold_edges { 1 } else { self.tuning.warm },
            follows_cold_edges,
            converts_branches: !self.options.counts_steps,
            uses_closed_forms: !self.options.counts_steps && self.options.tick_counter.is_none(),
        };
        let is_entry = |pc| {
            cache.region_at(pc).is_some() || self.jobs.iter().any(|job| job.entries.contains(&pc))
        };
        let summaries = &mut self.summaries;
        let mut merge = |root: Option<Address>, limit| {
            let growth = growth(limit, false);
            let mut graph =
                compile::grow(state, profile, summaries, root.as_slice(), growth, |_| false);
            let replaces = graph.absorb(|pc| cache.region_at(pc));
            (graph, replaces)
        };
        match request {
            Request::Seed { pc, limit } => {
                let growth = growth(limit, false);
                (compile::grow(state, profile, summaries, &[pc], growth, is_entry), Vec::new())
            }
            Request::Regrow { region, follows_cold_edges, limit } => {
                let roots: Vec<_> = cache.roots_of(region).collect();
                let growth = growth(limit, follows_cold_edges);
                (compile::grow(state, profile, summaries, &roots, growth, is_entry), vec![region])
            }
            Request::Merge { region, limit } => merge(cache.roots_of(region).next(), limit),
            Request::Specialise { .. } => {
                let root = profile.samples.as_ref().map(|samples| samples.dispatch.pc);
                merge(root, Limit { instructions: self.tuning.merged_size, effort: u64::MAX })
            }
        }
    }

    fn submit(
        &mut self,
        graph: &Graph,
        prepared: Prepared,
        replaces: Vec<RegionId>,
        profile: &Profile,
    ) -> Result<Submitted, Failure> {
        let (region, Prepared { ir, instructions, .. }) = (self.next_id, prepared);
        self.next_id = RegionId(region.0.wrapping_add(1));
        self.totals.closed_forms += graph.closed_forms();
        self.totals.guest_ops += graph.guest_ops();
        let entries = ir.entries.iter().map(|entry| entry.pc).collect();
        let submitted = Submitted {
            region,
            instructions,
            ops: ir.size(),
            mispredictions: graph.mispredictions(profile),
            is_closed: graph.is_closed,
        };
        self.compiler.submit(region, ir)?;
        let covers =
            graph.nodes.iter().flat_map(|node| graph.instructions(node)).map(|it| it.pc).collect();
        self.jobs.push_back(Job { entries, covers, replaces, is_cancelled: false });
        Ok(submitted)
    }

    /// Waits for the oldest job, and installs its region if that is still valid.
    pub(super) fn finish(
        &mut self,
        state: &mut State,
        profile: &mut Profile,
        cache: &mut Cache,
    ) -> Result<(), Failure> {
        let Some(job) = self.jobs.pop_front() else { return Ok(()) };
        let Output { compiled, time } = self.compiler.collect()?;
        self.totals.regions += 1;
        self.totals.time += time;
        if cache.bytes() > self.tuning.cache_bytes {
            cache.clear();
        }
        if cache.install(compiled, &job.replaces, job.is_cancelled, state) {
            job.entries.iter().for_each(|&pc| profile.set_hot(pc));
        } else {
            job.entries.iter().for_each(|&pc| profile.set_nearly_hot(pc));
        }
        Ok(())
    }

    /// Ends a sample, and compares the recent ones with what is compiled.
    pub(super) fn review_samples(&self, profile: &mut Profile, cache: &Cache) -> Option<Review> {
        let samples = profile.samples.as_mut()?;
        samples.end_run();
        if samples.is_no_program() {
            profile.reject_dispatch();
            return None;
        }
        let in_use = cache.region_at(samples.dispatch.pc);
        let compiled = self.specialised.as_ref().filter(|(region, _)| Some(*region) == in_use);
        let is_missed = |op: &u64| compiled.is_none_or(|(_, ops)| !ops.contains(op));
        Some(Review {
            seen: samples.recent(RECENT_SAMPLES).count() as u64,
            missed: samples.recent(RECENT_SAMPLES).filter(is_missed).count() as u64,
        })
    }
}

/// Marks the cells that a region writes, and says whether it is still valid. It is not if it froze
/// one of them, which the profile had never seen written.
fn mark_writes(prepared: &Prepared, state: &mut State, cache: &mut Cache) -> bool {
    for &cell in &prepared.written {
        cache.thaw_for_good(state, cell);
    }
    !prepared.ir.frozen.iter().any(|frozen| state.memory.is_marked(frozen.cell, WRITTEN))
}

/// Hot code that did not fit in `graph` need not prove itself again.
fn keep_frontier_hot(graph: &Graph, state: &State, profile: &mut Profile) {
    let threshold = profile.hot();
    let hot = graph.nodes.iter().filter(|node| !graph.is_closed && node.weight >= threshold);
    for edge in hot.filter_map(|node| node.edges.first()) {
        if edge.node.is_none() && edge.pc < state.fetch_end() {
            profile.set_hot(edge.pc);
        }
    }
}
