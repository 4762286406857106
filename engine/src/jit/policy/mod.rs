//! What decides: when to profile, what to compile, when to take it from the compiler, and when to
//! back off.
//!
//! The policy is a pure function of the [`Event`]s that it has been told. It sees no memory, no code
//! and no clock. It keeps *time* by the [`prices`] of what was done, in steps of the plain
//! interpreter, and a region is due from the compiler at a time that follows from its size. So a guest
//! gets the same regions at the same steps in every run, however busy the host is.

mod allowance;
mod messages;
mod prices;
mod recompile;
mod specialise;
#[cfg(test)]
mod tests;
mod tuning;

use std::collections::VecDeque;

use self::allowance::Allowance;
pub(crate) use self::messages::{Decision, Event, ExitKind, Limit, Request, Review, Submitted};
pub(crate) use self::prices::Prices;
use self::recompile::Recompiler;
pub(crate) use self::specialise::RECENT_SAMPLES;
use self::specialise::Specialiser;
pub(crate) use self::tuning::Tuning;
use crate::jit::ir::RegionId;
use crate::{Address, Cause};

/// For this many steps after an exit, the interpreter is finishing what the region left. Nothing
/// there counts as hot: the region will grow to cover it, which is better than a region of its own.
const STEPS_NEAR_AN_EXIT: u64 = 300;
/// Smaller regions than this are not worth their links, so the JIT saves up for one.
const SMALLEST_AFFORDABLE: u64 = 1000;
/// The most steps to profile between two decisions.
const PROFILED_STRETCH: u64 = 20_000;

/// Each `until` is a step count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    /// Native code runs where there is some, and the rest is profiled.
    Active,
    /// Each step is checked for a pointer that aliases a private cell.
    Probing { until: u64 },
    /// A guest interpreter's cursor is being sampled.
    Sampling { until: u64 },
    /// The plain interpreter runs alone.
    BackedOff { until: u64 },
    /// It runs alone for good, since the compiler has failed.
    Disabled,
}

/// Why the interpreter is running, for a while after native code stopped.
#[derive(Clone, Copy)]
struct Aftermath {
    until: u64,
    cause: Cause,
    /// The region that could have avoided it.
    blames: Option<RegionId>,
}

pub(crate) struct Policy {
    tuning: Tuning,
    mode: Mode,
    steps: u64,
    time: u64,
    /// Steps profiled since anything was last hot.
    idle_steps: u64,
    allowance: Allowance,
    /// Whether the compiler has no processor of its own.
    shares_processor: bool,
    /// When each region that is with the compiler is due, in order.
    due: VecDeque<u64>,
    /// What the last event called for.
    wanted: Option<Decision>,
    aftermath: Option<Aftermath>,
    /// The region that was left last.
    latest: Option<RegionId>,
    recompiler: Recompiler,
    specialiser: Option<Specialiser>,
}

impl Policy {
    pub(crate) fn new(tuning: Tuning, words_loaded: u64, shares_processor: bool) -> Self {
        let mut allowance = Allowance::new(tuning.first_allowance);
        // Loading is part of the interpreter's time too, and takes about a step for each word.
        allowance.earn(words_loaded);
        Self {
            mode: Mode::BackedOff { until: tuning.warm_up_steps },
            steps: 0,
            time: 0,
            idle_steps: 0,
            allowance,
            shares_processor,
            due: VecDeque::new(),
            wanted: None,
            aftermath: None,
            latest: None,
            recompiler: Recompiler::default(),
            specialiser: None,
            tuning,
        }
    }

    /// What to do next.
    #[inline]
    pub(crate) fn decide(&mut self) -> Decision {
        if let Some(decision) = self.wanted.take() {
            return decision;
        }
        let until_due = self.due.front().map_or(u64::MAX, |due| due.saturating_sub(self.time));
        // No region runs during a back-off, so none is worth waiting for.
        let is_backed_off = matches!(self.mode, Mode::BackedOff { until } if self.steps < until);
        if until_due == 0 && !is_backed_off {
            return Decision::Install;
        }
        loop {
            self.mode = match self.mode {
                Mode::Disabled => return Decision::Interpret { steps: u64::MAX },
                Mode::BackedOff { until } if self.steps < until => {
                    return Decision::Interpret { steps: until - self.steps };
                }
                Mode::Probing { until } if self.steps < until => return Decision::Probe,
                Mode::Sampling { until } if self.steps < until => {
                    return Decision::Sample { steps: until - self.steps };
                }
                Mode::Sampling { .. } => {
                    self.mode = Mode::Active;
                    return Decision::ReviewSamples;
                }
                Mode::BackedOff { .. } | Mode::Probing { .. } => Mode::Active,
                Mode::Active if self.allowance.is_spent() => {
                    Mode::BackedOff { until: self.steps + self.allowance.back_off() }
                }
                Mode::Active if self.steps >= self.next_sample_at() => self.start_sample(),
                Mode::Active => return self.run(until_due),
            };
        }
    }

    fn run(&self, until_due: u64) -> Decision {
        let native = until_due.saturating_mul(prices::NATIVE_SPEED);
        Decision::Run {
            // Links are counted only when native code stops, so it stops before they can cost much.
            native_steps: native
                .min(self.next_sample_at() - self.steps)
                .min(self.allowance.left() / prices::LINK + PROFILED_STRETCH),
            profiled_steps: until_due.min(PROFILED_STRETCH),
            cause: self.aftermath().map_or(Cause::NotCompiled, |aftermath| aftermath.cause),
        }
    }

    fn aftermath(&self) -> Option<Aftermath> {
        self.aftermath.filter(|aftermath| self.steps < aftermath.until)
    }

    fn next_sample_at(&self) -> u64 {
        self.specialiser.as_ref().map_or(u64::MAX, Specialiser::next_sample_at)
    }

    fn start_sample(&mut self) -> Mode {
        let until = self.steps + self.tuning.sample_steps;
        if let Some(specialiser) = &mut self.specialiser {
            specialiser.start_sample(self.steps, &self.tuning);
        }
        self.suppress_seeds(until, Cause::Sampling);
        Mode::Sampling { until }
    }

    /// Code that is hot only because it is being interpreted on purpose needs no region of its own.
    fn suppress_seeds(&mut self, until: u64, cause: Cause) {
        self.aftermath = Some(Aftermath { until: until + STEPS_NEAR_AN_EXIT, cause, blames: None });
    }

    #[inline]
    pub(crate) fn observe(&mut self, event: Event) {
        match event {
            Event::Interpreted { steps } => {
                self.pass(steps, steps);
                self.allowance.earn(steps);
            }
            Event::Profiled { steps, effort } => {
                if let Some(Aftermath { until, blames: Some(region), .. }) = self.aftermath() {
                    self.recompiler.blame(region, steps.min(until - self.steps));
                }
                self.pass(steps, steps);
                self.allowance.profiled(steps);
                self.idle_steps += steps;
                self.spend(self.tuning.prices.profiling(steps, effort, self.idle_steps));
            }
            Event::RanNatively { steps, links, region, exit } => {
                let transfers = prices::ROUND_TRIP + links * prices::LINK;
                // The best pace for when a region is due, so that fast code seldom has to wait for one.
                self.pass(steps, steps / prices::NATIVE_SPEED + transfers);
                self.allowance
                    .ran_natively(steps, self.recompiler.pace(region).time(steps) + transfers);
                self.idle_steps = 0;
                self.recompiler.count_links(links, steps);
                self.left(region, exit);
            }
            Event::ReachedHotAddress(pc) => self.consider_seed(pc),
            Event::MissedEntry => {
                if let Some(region) = self.latest {
                    self.left(region, ExitKind::NewPath);
                }
            }
            Event::FoundAlias => {
                let until = self.steps + self.tuning.probe_steps;
                self.suppress_seeds(until, Cause::Pointer);
                self.mode = Mode::Probing { until };
            }
            Event::Prepared { request, effort, submitted } => {
                self.prepared(request, effort, submitted);
            }
            Event::Installed => {
                self.due.pop_front();
                self.recompiler.installed();
            }
            Event::Removed(region) => {
                self.spend(self.tuning.prices.removal());
                self.recompiler.forget(region);
            }
            Event::Revalidated { cells } => self.spend(prices::revalidation(cells)),
            Event::FoundDispatch => {
                self.specialiser = Some(Specialiser::new(self.steps, &self.tuning));
            }
            Event::Reviewed(review) => self.consider_specialising(review),
            Event::OutgrewSpecialisation => {
                self.specialiser.iter_mut().for_each(Specialiser::outgrow)
            }
            Event::Failed => {
                (self.mode, self.wanted) = (Mode::Disabled, None);
                self.due.clear();
            }
        }
    }

    /// The guest took `steps`, which took `time`.
    fn pass(&mut self, steps: u64, time: u64) {
        self.steps += steps;
        self.time += time;
    }

    /// The guest's thread spent `time` on something that the plain interpreter would not have.
    fn spend(&mut self, time: u64) {
        self.time += time;
        self.allowance.spend(time);
    }

    /// The most effort that may go into preparing a region now, if the compiler has room for a region.
    fn affordable_effort(&self) -> Option<u64> {
        let surplus =
            self.allowance.surplus().filter(|_| self.due.len() < self.tuning.queue_length)?;
        let size = self.tuning.prices.instructions_for(surplus, self.shares_processor);
        (size >= SMALLEST_AFFORDABLE.min(self.tuning.region_size as u64)).then_some(size)
    }

    fn consider_seed(&mut self, pc: Address) {
        self.idle_steps = 0;
        if self.aftermath().is_none() {
            self.wanted = Some(match self.affordable_effort() {
                Some(effort) => Decision::Compile(Request::Seed {
                    pc,
                    limit: Limit { instructions: self.tuning.region_size, effort },
                }),
                None => Decision::Postpone(pc),
            });
        }
    }

    fn left(&mut self, region: RegionId, exit: ExitKind) {
        self.latest = Some(region);
        let blames = exit.is_avoidable().then_some(region);
        let until = self.steps + STEPS_NEAR_AN_EXIT;
        self.aftermath = exit.cause().map(|cause| Aftermath { until, cause, blames });
        if exit.is_avoidable() {
            self.recompiler.blame(region, prices::ROUND_TRIP);
        }
        if exit == ExitKind::ReusedMemory && self.recompiler.count_reuse() {
            return self.wanted = Some(Decision::StartAfresh);
        }
        let Some(effort) = self.affordable_effort() else { return };
        let regrowth =
            blames.and_then(|region| self.recompiler.regrowth(region, effort, &self.tuning));
        let specialised = self.specialiser.as_ref().and_then(Specialiser::region);
        let request = match regrowth {
            // Growing it in the usual way would lose the guest's program.
            Some(_) if specialised == Some(region) => {
                return self.observe(Event::OutgrewSpecialisation);
            }
            None if self.due.is_empty() => self.recompiler.merge(region, effort, &self.tuning),
            regrowth => regrowth,
        };
        self.wanted = request.map(Decision::Compile);
    }

    fn consider_specialising(&mut self, review: Option<Review>) {
        let (Some(specialiser), Some(review)) = (&mut self.specialiser, review) else {
            return self.specialiser = None;
        };
        let most_ops = specialiser.review(review, self.steps, &self.tuning);
        if self.due.is_empty() && self.affordable_effort().is_some() {
            self.wanted =
                most_ops.map(|most_ops| Decision::Compile(Request::Specialise { most_ops }));
        }
    }

    fn prepared(&mut self, request: Request, effort: u64, submitted: Option<Submitted>) {
        self.spend(self.tuning.prices.preparation(effort, submitted.map_or(0, |it| it.ops)));
        self.recompiler.prepared(request, submitted);
        let Some(Submitted { region, ops, .. }) = submitted else { return };
        if let (Request::Specialise { .. }, Some(specialiser)) = (request, &mut self.specialiser) {
            specialiser.compiled(region, &self.tuning);
        }
        let compile_time = self.tuning.prices.compilation(ops);
        self.allowance.spend(prices::interference(compile_time, self.shares_processor));
        let start = self.due.back().map_or(self.time, |&busy_until| busy_until.max(self.time));
        self.due.push_back(start + compile_time);
    }
}
