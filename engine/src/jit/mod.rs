//! The JIT: `profile` → `region` → `simplify` → `emit` → `cache`. This file is the dispatcher, which
//! moves between the interpreter and native code; `schedule` decides what to compile.

mod budget;
mod cache;
mod compiler;
mod counted;
mod emit;
mod frame;
mod ir;
mod linear;

mod native;
mod profile;
mod region;
mod schedule;
mod simplify;
mod specialise;
mod tally;
mod threaded;
mod tuning;

use self::budget::Budget;
use self::cache::{Cache, Departure};
use self::ir::Reason;
use self::profile::Profile;
pub(crate) use self::profile::Recorder;
use self::region::Site;
use self::schedule::Schedule;
use self::specialise::Specialiser;
use self::threaded::Dispatch;
pub(crate) use self::tuning::Tuning;
use crate::inspection::Inspection;
use crate::io::Io;
use crate::state::{State, Stop};
use crate::{Cause, Stats, interpreter, marks};

/// For this many steps after an exit, nothing counts as hot: the region that was left will grow
/// to cover that code, which is better than a region of its own.
const STEPS_NEAR_AN_EXIT: u64 = 300;
/// A large image takes long to load, which makes a little more lost time acceptable.
const CELLS_PER_SPARE_STEP: u64 = 1 << 4;
/// How long to rest between looks at whether a region is ready.
const STEPS_PER_POLL: u64 = 100_000;

pub(crate) struct Jit {
    tuning: Tuning,
    profile: Profile,
    cache: Cache,
    schedule: Schedule,
    budget: Budget,
    /// Below this step count the plain interpreter runs alone.
    resting_until: u64,
    near_exit_until: u64,
    last_exit: Cause,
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
        tuning: Tuning,
        counts_steps: bool,
    ) -> Result<Self, String> {
        compiler::check_host()?;
        let profile =
            Profile::new(state.fetch_end(), tuning.hot).map_err(|error| error.to_string())?;
        let size = state.memory.word_size();
        if marks::ports_are_marked(size) {
            let ports = state.reach() as usize..=size.mask() as usize;
            state.memory.marks_mut()[ports].fill(marks::PORT);
        }
        Ok(Self {
            profile,
            cache: Cache::default(),
            schedule: Schedule::default(),
            budget: Budget::new(
                u64::from(tuning.opening_balance) + state.reach() / CELLS_PER_SPARE_STEP,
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
        if state.steps >= self.resting_until {
            self.install_finished(state);
        }
        let mut may_enter = true;
        while state.steps < until {
            let start = state.steps;
            let is_resting = start < self.resting_until;
            let is_looking = !is_resting && self.is_looking(state);
            let is_probing = start < self.probing_until;
            if !(is_resting || is_looking || is_probing)
                && may_enter
                && let Some(reason) = self.run_native(state, io, until, last_step)
            {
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
                let (result, cause) = if is_resting {
                    (self.rest(state, io, inspection, until), Cause::Resting)
                } else if is_probing {
                    self.probe(state);
                    (self.interpret(state, io, inspection, start + 1), Cause::Pointer)
                } else if is_looking {
                    (self.interpret(state, io, inspection, until), Cause::Sampling)
                } else {
                    let cause = if start < self.near_exit_until {
                        self.last_exit
                    } else {
                        Cause::NotCompiled
                    };
                    (self.interpret(state, io, inspection, until), cause)
                };
                self.stats.count_interpreted(cause, state.steps - start);
                result?;
            }
            if let Some(steps) = self.budget.rest().filter(|_| !is_resting) {
                self.resting_until = self.resting_until.max(state.steps.saturating_add(steps));
            }
        }
        Ok(())
    }

    fn rest(
        &mut self,
        state: &mut State,
        io: &mut Io,
        inspection: &mut Inspection,
        until: u64,
    ) -> Result<(), Stop> {
        let start = state.steps;
        let pause = if self.schedule.is_busy() { start + STEPS_PER_POLL } else { u64::MAX };
        let result =
            interpreter::run(state, io, inspection, until.min(self.resting_until).min(pause));
        self.budget.rested(state.steps - start);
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

    fn learn(&mut self, state: &mut State, departure: &Departure) {
        let pc = state.pc;
        if let Reason::NewEdge { from } | Reason::NoLink { from } = departure.reason {
            self.profile.recorder().left_region(state.memory.marks(), from, pc);
        }
        self.near_exit_until = state.steps + STEPS_NEAR_AN_EXIT;
        let (cause, is_avoidable) = match departure.reason {
            Reason::NoLink { .. } if !departure.out_of_fuel => {
                self.near_exit_until = 0;
                if pc < state.fetch_end()
                    && self.profile.recorder().arrive(pc, true)
                    && self.may_compile(state)
                {
                    self.consider_seed(state);
                }
                return;
            }
            Reason::NoLink { .. } | Reason::OutOfFuel => (Cause::Limit, false),
            Reason::NewEdge { .. } | Reason::NewCursor | Reason::NewTarget => {
                (Cause::NewPath, true)
            }
            Reason::NotZero { cell } => {
                self.profile.record_not_zero(pc, cell);
                (Cause::NewPath, true)
            }
            Reason::Pointer(_) if !points_at_private_cell(state) => (Cause::Pointer, false),
            Reason::Pointer(site) | Reason::Overlap(site) => {
                if self.profile.record_wild(site) && site.op.is_none() {
                    self.probing_until = state.steps + self.tuning.probe_steps;
                }
                (Cause::Pointer, true)
            }
            Reason::Interpret => (Cause::UnusualStep, false),
        };
        self.last_exit = cause;

        if is_avoidable {
            self.consider_regrowth(state, departure.region);
        }
    }

    fn probe(&mut self, state: &State) {
        let is_wild = state.pc < state.fetch_end() && points_at_private_cell(state);
        if is_wild && self.profile.record_wild(Site { pc: state.pc, op: None }) {
            self.probing_until = state.steps + self.tuning.probe_steps;
        }
        self.near_exit_until = self.probing_until;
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

/// Whether a rewritten operand of the next instruction is the address of a private cell.
fn points_at_private_cell(state: &State) -> bool {
    let has = |cell: u64, mark| {
        state.memory.marks().get(cell as usize).is_some_and(|marks| marks & mark != 0)
    };
    [state.pc, state.pc + 1].into_iter().any(|operand| {
        has(operand, marks::WRITTEN) && has(state.memory.get(operand), marks::PRIVATE)
    })
}
