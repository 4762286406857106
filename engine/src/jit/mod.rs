//! The JIT: `profile` → `region` → `simplify` → `emit` → `cache`. This file is the dispatcher, which
//! moves between the interpreter and native code; `schedule` decides what to compile.

mod budget;
mod cache;
mod compiler;
mod counted;
mod emit;
mod frame;
mod ir;
mod learn;
mod linear;
mod native;
mod pipeline;
mod profile;
mod region;
mod schedule;
mod simplify;
mod specialise;
mod stopwatch;
mod tally;
mod threaded;
mod tuning;

use self::budget::{Budget, STEPS_PER_AUDIT};
use self::cache::Cache;
use self::compiler::memory_refused;
use self::ir::Reason;
use self::pipeline::Pipeline;
use self::profile::Profile;
pub(crate) use self::profile::Recorder;
use self::schedule::Schedule;
use self::specialise::Specialiser;
use self::stopwatch::Stopwatch;
use self::threaded::Dispatch;
pub(crate) use self::tuning::Tuning;
use crate::inspection::Inspection;
use crate::io::Io;
use crate::state::{State, Stop};
use crate::{Cause, Stats, interpreter, marks};

/// A large image takes long to load, which makes a little more lost time acceptable.
const WORDS_PER_SPARE_STEP: u64 = 4;
/// How long to rest between looks at whether a region is ready.
const STEPS_PER_POLL: u64 = 100_000;

pub(crate) struct Jit {
    tuning: Tuning,
    profile: Profile,
    cache: Cache,
    schedule: Schedule,
    pipeline: Pipeline,
    budget: Budget,
    /// Below this step count the plain interpreter runs alone.
    resting_until: u64,
    /// Below this one the interpreter is finishing what native code left, for the reason `last_exit`.
    near_exit_until: u64,
    last_exit: Cause,
    /// Below this one each step is checked for a wild pointer.
    probing_until: u64,
    specialiser: Option<Specialiser>,
    /// What looked like interpreters and were not.
    false_dispatches: Vec<Dispatch>,
    counts_steps: bool,
    stats: Stats,
}

impl Jit {
    /// Fails with the reason why this host cannot have one.
    pub(crate) fn new(
        state: &mut State,
        words_loaded: u64,
        tuning: Tuning,
        counts_steps: bool,
    ) -> Result<Self, String> {
        compiler::check_host()?;
        let profile = Profile::new(state.fetch_end(), tuning.hot).map_err(memory_refused)?;
        let size = state.memory.word_size();
        if marks::ports_are_marked(size) {
            let ports = state.reach() as usize..=size.mask() as usize;
            state.memory.marks_mut()[ports].fill(marks::PORT);
        }
        Ok(Self {
            profile,
            cache: Cache::default(),
            schedule: Schedule::default(),
            pipeline: Pipeline::default(),
            budget: Budget::new(
                u64::from(tuning.opening_balance) + words_loaded / WORDS_PER_SPARE_STEP,
            ),
            resting_until: state.steps + tuning.warm_up_steps,
            near_exit_until: 0,
            last_exit: Cause::NotCompiled,
            probing_until: 0,
            specialiser: None,
            false_dispatches: Vec::new(),
            counts_steps,
            stats: Stats::default(),
            tuning,
        })
    }

    pub(crate) fn stats(&self) -> Stats {
        Stats { code_bytes: self.cache.bytes() as u64, ..self.stats.clone() }
    }

    /// Must be told of each write that neither native code nor the profiling interpreter made.
    pub(crate) fn note_write(&mut self, state: &mut State, cell: u64) {
        self.stats.regions_invalidated += self.cache.thaw(state, cell);
    }

    pub(crate) fn step_counts(&self) -> impl Iterator<Item = (u64, u64)> {
        self.cache.step_counts()
    }

    /// Runs until the step count is about `until`, and never past `last_step`.
    pub(crate) fn run(
        &mut self,
        state: &mut State,
        io: &mut Io,
        inspection: &mut Inspection,
        until: u64,
        last_step: u64,
    ) -> Result<(), Stop> {
        let mut stopwatch = Stopwatch::start(self.tuning.background, io);
        if state.steps >= self.resting_until {
            self.install_finished(state);
        }
        let mut may_enter = true;
        while state.steps < until {
            let start = state.steps;
            let reserved = self.why_not_native(state);
            let native = (reserved.is_none() && may_enter)
                .then(|| self.run_native(state, io, until, last_step));
            if let Some(reason) = native.flatten() {
                // Any other exit is before a step that native code cannot take.
                may_enter = matches!(
                    reason,
                    Reason::NewEdge { .. } | Reason::NoLink { .. } | Reason::NewCursor
                );
                if state.steps > start {
                    inspection.check(state, None)?;
                }
            } else {
                may_enter = true;
                let usual =
                    if start < self.near_exit_until { self.last_exit } else { Cause::NotCompiled };
                let result = match reserved {
                    Some(Cause::Resting) => self.rest(state, io, inspection, until, &mut stopwatch),
                    Some(Cause::Pointer) => {
                        self.probe(state);
                        self.interpret(state, io, inspection, start + 1)
                    }
                    _ => self.interpret(state, io, inspection, until.min(start + STEPS_PER_AUDIT)),
                };
                self.stats.count_interpreted(reserved.unwrap_or(usual), state.steps - start);
                result?;
            }
            if self.budget.is_audit_due() {
                self.budget.audit(stopwatch.lap(io));
            }
            if reserved != Some(Cause::Resting)
                && let Some(steps) = self.budget.rest()
            {
                self.resting_until = self.resting_until.max(state.steps.saturating_add(steps));
            }
        }
        self.budget.audit(stopwatch.lap(io));
        Ok(())
    }

    /// Why the next steps are the interpreter's even if there is native code for them.
    fn why_not_native(&mut self, state: &mut State) -> Option<Cause> {
        if state.steps < self.resting_until {
            Some(Cause::Resting)
        } else if state.steps < self.probing_until {
            Some(Cause::Pointer)
        } else {
            self.is_looking(state).then_some(Cause::Sampling)
        }
    }

    fn rest(
        &mut self,
        state: &mut State,
        io: &mut Io,
        inspection: &mut Inspection,
        until: u64,
        stopwatch: &mut Stopwatch,
    ) -> Result<(), Stop> {
        self.budget.audit(stopwatch.lap(io));
        let start = state.steps;
        let pause = if self.pipeline.is_busy() { start + STEPS_PER_POLL } else { u64::MAX };
        let result =
            interpreter::run(state, io, inspection, until.min(self.resting_until).min(pause));
        self.budget.rested(state.steps - start, stopwatch.lap(io));
        if self.install_finished(state) {
            self.resting_until = state.steps;
        }
        if state.steps >= self.resting_until {
            self.stats.regions_invalidated += self.cache.thaw_changed(state);
        }
        result
    }

    /// Runs native code, if there is any at the pc, and says why it stopped.
    fn run_native(
        &mut self,
        state: &mut State,
        io: &mut Io,
        until: u64,
        last_step: u64,
    ) -> Option<Reason> {
        if !self.profile.is_hot(state.pc) {
            return None;
        }
        let start = state.steps;
        let wanted = until.min(self.next_look_at()).saturating_sub(start);
        let departure = self.cache.run(state, io.buffers, wanted, last_step - start)?;
        let steps = state.steps - start;
        self.stats.native_steps += steps;
        self.stats.native_exits += 1;
        self.budget.ran_natively(steps);
        self.learn(state, &departure);
        self.consider_merging(state, &departure, steps);
        Some(departure.reason)
    }

    /// Takes at least one step, while profiling.
    fn interpret(
        &mut self,
        state: &mut State,
        io: &mut Io,
        inspection: &mut Inspection,
        until: u64,
    ) -> Result<(), Stop> {
        let start = state.steps;
        let stretch =
            interpreter::stretch(state, io, inspection, Some(self.profile.recorder()), until);
        self.budget.profiled(state.steps - start);
        let stretch = stretch?;
        if let Some(cell) = stretch.written {
            self.note_write(state, cell);
        } else if stretch.at_hot_address {
            self.consider_seed(state);
        }
        inspection.check(state, stretch.written)
    }
}
