//! Moves the guest between the interpreter and native code, as the policy decides.

use std::num::NonZero;

use super::compile::{self, Compiler, CompilerThread, Failure};
use super::ir::{ExitReason, Site};
use super::pipeline::Pipeline;
use super::policy::{Decision, Event, ExitKind, Policy, Tuning};
use super::profile::Profile;
use super::runtime::{Cache, Departure};
use crate::inspection::Inspection;
use crate::interpreter::Ending;
use crate::io::Io;
use crate::marks::{self, PRIVATE, VARIABLE};
use crate::state::{State, Stop};
use crate::{Address, Cause, Stats};

/// The parts of a JIT that its maker chooses.
pub(crate) struct Setup {
    pub(crate) tuning: Tuning,
    pub(crate) compiler: Box<dyn Compiler>,
    /// Whether the compiler has no processor of its own.
    pub(crate) shares_processor: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            tuning: Tuning::default(),
            compiler: Box::new(CompilerThread::default()),
            shares_processor: std::thread::available_parallelism().map_or(1, NonZero::get) == 1,
        }
    }
}

pub(crate) struct Jit {
    policy: Policy,
    profile: Profile,
    pipeline: Pipeline,
    cache: Cache,
    stats: Stats,
}

/// The guest, and where the present call of [`Jit::run`] stops.
struct Guest<'a, 'io> {
    state: &'a mut State,
    io: &'a mut Io<'io>,
    inspection: &'a mut Inspection,
    until: u64,
    last_step: u64,
}

impl Guest<'_, '_> {
    /// The step count after `steps` more, or at the end of this call if that is sooner.
    fn after(&self, steps: u64) -> u64 {
        self.until.min(self.state.steps.saturating_add(steps))
    }
}

impl Jit {
    /// Fails with the reason why this host cannot have one.
    pub(crate) fn new(
        state: &mut State,
        words_loaded: u64,
        setup: Setup,
        counts_steps: bool,
    ) -> Result<Self, Failure> {
        let Setup { tuning, compiler, shares_processor } = setup;
        compile::check_host()?;
        let profile = Profile::new(state, tuning.hot).map_err(compile::memory_refused)?;
        let size = state.memory.word_size();
        if marks::ports_are_marked(size) {
            let ports = state.reach().index()..=size.mask() as usize;
            state.memory.marks_mut()[ports].iter_mut().for_each(|marks| *marks |= marks::PORT);
        }
        Ok(Self {
            profile,
            pipeline: Pipeline::new(compiler, tuning.clone(), counts_steps),
            policy: Policy::new(tuning, words_loaded, shares_processor),
            cache: Cache::default(),
            stats: Stats::default(),
        })
    }

    pub(crate) fn stats(&self) -> Stats {
        let totals = self.pipeline.totals();
        Stats {
            regions_compiled: totals.regions,
            regions_invalidated: self.cache.invalidated(),
            loops_summed: totals.closed_forms,
            ops_compiled: totals.guest_ops,
            code_bytes: self.cache.bytes() as u64,
            compile_time: totals.time,
            ..self.stats.clone()
        }
    }

    /// Must be told of each write that neither native code nor the profiling interpreter made.
    pub(crate) fn note_write(&mut self, state: &mut State, cell: Address) {
        self.cache.thaw(state, cell);
    }

    /// Must be told when the guest is put in the state that it had at another step.
    pub(crate) fn note_restore(&mut self, state: &State) {
        self.pipeline.cancel();
        // Compiled code takes it that the cells that it names have been counted.
        if state.rules().counts_cells {
            self.cache.clear();
        }
        self.cache.remove_outdated(state);
    }

    /// Drops all compiled code, and any that is on its way.
    pub(crate) fn forget_code(&mut self) {
        self.cache.clear();
        self.pipeline.cancel();
    }

    pub(crate) fn step_counts(&self) -> impl Iterator<Item = (Address, u64)> {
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
        let guest = &mut Guest { state, io, inspection, until, last_step };
        let mut may_enter = true;
        while guest.state.steps < until {
            while let Some(region) = self.cache.take_removed() {
                self.policy.observe(Event::Removed(region));
            }
            match self.policy.decide() {
                Decision::Run { native_steps, profiled_steps, cause } => {
                    let left = may_enter.then(|| self.run_native(guest, native_steps)).flatten();
                    may_enter = match left {
                        Some(result) => result?,
                        None => self.profile(guest, profiled_steps, cause).map(|()| true)?,
                    };
                }
                Decision::Interpret { steps } => self.interpret(guest, steps)?,
                Decision::Probe => self.probe(guest)?,
                Decision::Sample { steps } => self.sample(guest, steps)?,
                Decision::Postpone(pc) => self.profile.set_nearly_hot(pc),
                Decision::ReviewSamples => {
                    let review = self.pipeline.review_samples(&mut self.profile, &self.cache);
                    self.policy.observe(Event::Reviewed(review));
                }
                Decision::Compile(request) => {
                    let (profile, cache) = (&mut self.profile, &mut self.cache);
                    let events = self.pipeline.start(request, guest.state, profile, cache);
                    self.report(events);
                }
                Decision::StartAfresh => {
                    self.forget_code();
                    self.cache.forget_variables(guest.state);
                }
                Decision::Install => {
                    let result =
                        self.pipeline.finish(guest.state, &mut self.profile, &mut self.cache);
                    self.report(result.map(|()| [Event::Installed]));
                }
            }
        }
        Ok(())
    }

    fn report(&mut self, events: Result<impl IntoIterator<Item = Event>, Failure>) {
        match events {
            Ok(events) => events.into_iter().for_each(|event| self.policy.observe(event)),
            Err(failure) => {
                self.stats.jit_failure = Some(failure);
                self.policy.observe(Event::Failed);
            }
        }
    }

    fn interpret(&mut self, guest: &mut Guest, steps: u64) -> Result<(), Stop> {
        let (start, until) = (guest.state.steps, guest.after(steps));
        self.cache.stop_watching();
        let result = guest.inspection.run(guest.state, guest.io, until);
        let steps = guest.state.steps - start;
        self.stats.count_interpreted(Cause::Resting, steps);
        self.policy.observe(Event::Interpreted { steps });
        result
    }

    /// Takes at least one step in the profiling interpreter, and stops at a hot address.
    fn profile(&mut self, guest: &mut Guest, steps: u64, cause: Cause) -> Result<(), Stop> {
        let (start, until) = (guest.state.steps, guest.after(steps));
        let Guest { state, io, inspection, .. } = guest;
        let ending = inspection.run_stretch(state, io, &mut self.profile.recorder(), until);
        let steps = state.steps - start;
        self.stats.count_interpreted(cause, steps);
        self.policy.observe(Event::Profiled { steps, effort: self.profile.take_effort() });
        let ending = ending?;
        match ending {
            Ending::AfterUnusualStep => {
                state.written.clone().into_iter().for_each(|cell| self.cache.thaw(state, cell));
                if self.profile.is_hot(state.pc) {
                    self.reached_hot_address(state);
                } else if cause == Cause::Pointer && self.profile.record_resumption(state.pc) {
                    self.policy.observe(Event::MissedEntry);
                }
            }
            Ending::AfterJump => self.reached_hot_address(state),
            Ending::Other => {}
        }
        inspection.check(state, ending)
    }

    fn reached_hot_address(&mut self, state: &State) {
        let pc = state.pc;
        if self.cache.region_at(pc).is_none() {
            self.profile.set_cold(pc);
            if !self.pipeline.covers(pc) && !is_near_interrupt(state) {
                self.policy.observe(Event::ReachedHotAddress(pc));
            }
        }
    }

    fn probe(&mut self, guest: &mut Guest) -> Result<(), Stop> {
        let site = Site { pc: guest.state.pc, op: None };
        if points_at_private_cell(guest.state) && self.profile.record_may_alias(site) {
            self.policy.observe(Event::FoundAlias);
        }
        self.profile(guest, 1, Cause::Pointer)
    }

    fn sample(&mut self, guest: &mut Guest, steps: u64) -> Result<(), Stop> {
        if let Some(samples) = &mut self.profile.samples {
            let pc = samples.dispatch.pc;
            if guest.state.pc == pc {
                samples.record(guest.state);
            }
            self.profile.set_hot(pc);
        }
        self.profile(guest, steps, Cause::Sampling)
    }

    /// Runs native code, if there is any at the pc, and says whether more may be entered at once.
    fn run_native(&mut self, guest: &mut Guest, steps: u64) -> Option<Result<bool, Stop>> {
        let needs_ticks =
            guest.state.running_timer().is_some_and(|timer| timer.counts_only_positive);
        if needs_ticks && self.pipeline.start_counting_ticks(guest.state) {
            self.forget_code();
        }
        if !self.profile.is_hot(guest.state.pc) || guest.state.misalignment != 0 {
            return None;
        }
        if let cells @ 1.. = self.cache.revalidate(guest.state) {
            self.policy.observe(Event::Revalidated { cells });
        }
        let start = guest.state.steps;
        let (wanted, allowed) = (guest.after(steps) - start, guest.last_step - start);
        let departure = self.cache.run(guest.state, guest.io.buffers, wanted, allowed)?;
        let steps = guest.state.steps - start;
        self.stats.native_steps += steps;
        self.stats.native_exits += 1;
        self.learn(guest.state, &departure, steps);
        if steps == 0 {
            return Some(Ok(false));
        }
        // Any other exit is before a step that native code cannot take.
        let may_enter = matches!(
            departure.reason,
            ExitReason::NewEdge { .. } | ExitReason::NoLink { .. } | ExitReason::NewCursor
        );
        Some(guest.inspection.check(guest.state, Ending::Other).map(|()| may_enter))
    }

    /// Tells the profile and the policy why native code stopped, after `steps`.
    fn learn(&mut self, state: &State, departure: &Departure, steps: u64) {
        let (pc, profile) = (state.pc, &mut self.profile);
        if let ExitReason::NewEdge { from } | ExitReason::NoLink { from } = departure.reason {
            let is_indirect =
                state.rules().addressing.is_indirect(state.memory.get(from.target_cell()));
            profile.recorder().record_edge(state.memory.marks(), from, pc, is_indirect);
        }
        let mut is_new_alias = false;
        let exit = match departure.reason {
            ExitReason::NoLink { .. } if !departure.out_of_fuel => ExitKind::NoRegion,
            ExitReason::NoLink { .. } | ExitReason::OutOfFuel => ExitKind::OutOfFuel,
            ExitReason::NewEdge { .. } | ExitReason::NewCursor | ExitReason::NewTarget => {
                ExitKind::NewPath
            }
            ExitReason::NotZero { cell } => {
                profile.record_not_zero(pc, cell);
                ExitKind::NewPath
            }
            ExitReason::OutOfBounds => {
                profile.record_out_of_bounds(pc);
                ExitKind::NewPath
            }
            ExitReason::Pointer(_) if !points_at_private_cell(state) => ExitKind::StrayPointer,
            ExitReason::Pointer(site) | ExitReason::Overlap(site) => {
                is_new_alias = profile.record_may_alias(site) && site.op.is_none();
                ExitKind::Alias
            }
            ExitReason::Interpret if has_indirect_variable(state) => ExitKind::ReusedMemory,
            ExitReason::Interpret => ExitKind::UnusualStep,
        };
        let (links, region) = (departure.links_taken, departure.region);
        self.policy.observe(Event::RanNatively { steps, links, region, exit });
        if is_new_alias {
            self.policy.observe(Event::FoundAlias);
        }
        if exit == ExitKind::NoRegion
            && pc < state.fetch_end()
            && profile.recorder().arrive(pc, true)
        {
            self.reached_hot_address(state);
        }
    }
}

/// Around an interrupt, even compiled code is interpreted. That is no reason to compile it again.
fn is_near_interrupt(state: &State) -> bool {
    let margin = state.running_timer().map_or(0, |timer| timer.period / 64);
    state.peripherals.ticks.min(state.ticks_left()) < margin
}

/// Whether a word of the next instruction is both a variable and an indirect operand.
fn has_indirect_variable(state: &State) -> bool {
    let is_both = |cell| {
        state.memory.is_marked(cell, VARIABLE)
            && state.rules().addressing.is_indirect(state.memory.get(cell))
    };
    state.pc < state.fetch_end() && state.pc.instruction_cells().into_iter().any(is_both)
}

/// Whether the next instruction reaches a private cell through a pointer.
fn points_at_private_cell(state: &State) -> bool {
    let instruction = compile::instruction_at(state, state.pc);
    let operands = instruction.into_iter().flat_map(|it| [it.source, it.destination]);
    operands
        .filter(|operand| operand.pointer().is_some())
        .filter_map(|operand| state.resolve(operand))
        .any(|cell| state.memory.is_marked(cell, PRIVATE))
}
