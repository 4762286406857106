//! The JIT: `profile` → `region` → `simplify` → `emit` → `cache`. This file is the dispatcher, which
//! moves between the interpreter and native code; `schedule` decides what to compile.

mod budget;
mod cache;
mod compiler;
mod emit;
mod frame;
mod ir;
mod linear;
mod marks;
mod native;
mod profile;
mod region;
mod schedule;
mod simplify;
mod tuning;

use self::budget::Budget;
use self::cache::{Cache, Departure};
use self::ir::Reason;
use self::profile::Profile;
pub(crate) use self::profile::Recorder;
use self::schedule::Schedule;
pub(crate) use self::tuning::Tuning;
use crate::Stats;
use crate::interpreter::{self, Pause};
use crate::io::Io;
use crate::state::{State, Stop};

/// For this many steps after an exit, nothing counts as hot: the region that was left will grow
/// to cover that code, which is better than a region of its own.
const STEPS_NEAR_AN_EXIT: u64 = 300;

pub(crate) struct Jit {
    tuning: Tuning,
    profile: Profile,
    cache: Cache,
    schedule: Schedule,
    budget: Budget,
    /// Below this step count the plain interpreter runs alone.
    resting_until: u64,
    near_exit_until: u64,
    stats: Stats,
}

impl Jit {
    /// Fails with the reason why this host cannot have one.
    pub(crate) fn new(state: &mut State, tuning: Tuning) -> Result<Self, String> {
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
            budget: Budget::new(tuning.opening_balance),
            resting_until: state.steps + tuning.warm_up_steps,
            near_exit_until: 0,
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

    /// Runs until the step count is about `until`, and never past `last_step`.
    pub(crate) fn run(
        &mut self,
        state: &mut State,
        io: &mut Io,
        until: u64,
        last_step: u64,
    ) -> Result<(), Stop> {
        self.install_finished(state);
        while state.steps < until {
            if state.steps < self.resting_until {
                self.rest(state, io, until)?;
                continue;
            }
            if !self.run_native(state, io, until, last_step) && state.steps < until {
                self.interpret(state, io, until)?;
            }
            if let Some(steps) = self.budget.rest() {
                self.resting_until = self.resting_until.max(state.steps.saturating_add(steps));
            }
        }
        Ok(())
    }

    fn rest(&mut self, state: &mut State, io: &mut Io, until: u64) -> Result<(), Stop> {
        let start = state.steps;
        let result = interpreter::run(state, io, until.min(self.resting_until));
        self.budget.rested(state.steps - start);
        if state.steps >= self.resting_until {
            self.stats.regions_invalidated += self.cache.thaw_changed(state);
        }
        result
    }

    /// Runs native code, if there is any at the pc. Says whether there may be more where it stops;
    /// if not, the interpreter must take the next step.
    fn run_native(&mut self, state: &mut State, io: &mut Io, until: u64, last_step: u64) -> bool {
        if !self.profile.is_hot(state.pc) {
            return false;
        }
        let start = state.steps;
        let Some(departure) = self.cache.run(state, io.buffers, until - start, last_step - start)
        else {
            return false;
        };
        let steps = state.steps - start;
        self.stats.native_steps += steps;
        self.stats.native_exits += 1;
        self.budget.ran_natively(steps);
        self.learn(state, &departure);
        self.consider_merging(state, &departure, steps);
        matches!(departure.reason, Reason::NewEdge { .. } | Reason::NoLink { .. })
    }

    fn learn(&mut self, state: &mut State, departure: &Departure) {
        let pc = state.pc;
        if let Reason::NewEdge { from } | Reason::NoLink { from } = departure.reason {
            self.profile.recorder().left_region(state.memory.marks(), from, pc);
        }
        match departure.reason {
            Reason::NoLink { .. } if !departure.out_of_fuel => {
                self.near_exit_until = 0;
                if pc < state.fetch_end() && self.profile.recorder().arrive(pc, true) {
                    self.consider_seed(state);
                }
                return;
            }
            Reason::NewEdge { .. } => self.consider_regrowth(state, departure.region),
            Reason::Pointer => {
                state.memory.marks_mut()[pc as usize] |= marks::WILD;
                self.consider_regrowth(state, departure.region);
            }
            Reason::NotZero { cell } => {
                self.profile.record_not_zero(pc, cell);
                self.consider_regrowth(state, departure.region);
            }
            Reason::NoLink { .. } | Reason::OutOfFuel | Reason::Interpret => {}
        }
        self.near_exit_until = state.steps + STEPS_NEAR_AN_EXIT;
    }

    /// Takes at least one step, while profiling.
    fn interpret(&mut self, state: &mut State, io: &mut Io, until: u64) -> Result<(), Stop> {
        let start = state.steps;
        let pause = (state.kind.loops().profiled)(state, until, self.profile.recorder());
        self.budget.profiled(state.steps - start);
        match pause {
            Pause::OutOfSteps => {}
            Pause::AfterJump => self.consider_seed(state),
            Pause::BeforeUnusualStep => {
                if let Some(cell) = state.step(io)? {
                    self.note_write(state, cell);
                }
            }
        }
        Ok(())
    }
}
