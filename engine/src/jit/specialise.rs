//! Decides when to look at a guest interpreter's program, and when to compile it.
//!
//! Both wait on the guest: looking takes a small share of the time, and the number of ops that may
//! be compiled grows with the steps taken, so that a short run never pays for a long compile.

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::Jit;
use super::pipeline::Job;
use super::region::Plan;
use super::threaded::{Dispatch, Samples, unroll};
use crate::state::State;

/// Steps from one look to the next, in looks: at first, and in the end.
const SHORTEST_PAUSE: u64 = 100;
const LONGEST_PAUSE: u64 = 4000;
const FEWEST_OPS: u64 = 300;
/// How many times as many ops must be allowed before they are compiled again.
const GROWTH: u64 = 16;
/// The guest stands still while they are prepared, and a timeout cannot wait long.
const MOST_OPS: u64 = 1500;
/// With more steps to an op than this, dispatch is not where the time goes.
const MOST_STEPS_PER_OP: u64 = 500;
/// How many of the latest looks say what the guest is doing now.
const RECENT_LOOKS: usize = 6;

pub(super) struct Specialiser {
    samples: Samples,
    found_at: u64,
    next_look_at: u64,
    looking_until: u64,
    looks: usize,
    /// How many ops were allowed when they were last compiled.
    last_allowance: u64,
    /// The region made then, and the values of the cursor that it has copies for.
    compiled: Option<(u32, FxHashSet<u64>)>,
    /// Whether that region has been found wanting in some other way.
    pub(super) is_outgrown: bool,
}

impl Specialiser {
    pub(super) fn region(&self) -> Option<u32> {
        self.compiled.as_ref().map(|compiled| compiled.0)
    }
}

impl Jit {
    /// A region that holds all of its warm code has been found to dispatch.
    pub(super) fn consider_dispatch(&mut self, state: &State, dispatch: Dispatch) {
        if self.specialiser.is_none() && !self.false_dispatches.contains(&dispatch) {
            self.specialiser = Some(Specialiser {
                samples: Samples::new(dispatch),
                found_at: state.steps,
                next_look_at: state.steps + self.tuning.steps_per_op * FEWEST_OPS / 3,
                looking_until: 0,
                looks: 0,
                last_allowance: 0,
                compiled: None,
                is_outgrown: false,
            });
        }
    }

    /// Whether the next steps must be interpreted, so that the cursor can be seen.
    #[inline]
    pub(super) fn is_looking(&mut self, state: &mut State) -> bool {
        let Some(specialiser) = &mut self.specialiser else { return false };
        let pc = specialiser.samples.dispatch.pc;
        if state.steps < specialiser.looking_until {
            if state.pc == pc {
                specialiser.samples.record(state);
            }
            self.profile.set_hot(pc, true);
            return true;
        }
        if std::mem::take(&mut specialiser.looking_until) != 0 {
            self.consider_specialising(state);
        } else if state.steps >= specialiser.next_look_at {
            specialiser.samples.start_run();
            specialiser.looks += 1;
            specialiser.looking_until = state.steps + self.tuning.sample_steps;
            // Code that is hot only because it is being looked at needs no region of its own.
            self.near_exit_until = specialiser.looking_until + self.tuning.sample_steps / 100;
            let pause = (state.steps - specialiser.found_at) / 16;
            let unit = self.tuning.sample_steps.min(self.tuning.steps_per_op);
            specialiser.next_look_at = specialiser.looking_until
                + pause.clamp(SHORTEST_PAUSE * unit, LONGEST_PAUSE * unit);
            self.profile.set_hot(pc, true);
            return true;
        }
        false
    }

    /// The step count at which native code should next hand back.
    pub(super) fn next_look_at(&self) -> u64 {
        self.specialiser.as_ref().map_or(u64::MAX, |specialiser| specialiser.next_look_at)
    }

    #[cold]
    fn consider_specialising(&mut self, state: &mut State) {
        if !self.may_compile(state) {
            return;
        }
        let Some(mut specialiser) = self.specialiser.take() else { return };
        let (samples, dispatch) = (&specialiser.samples, specialiser.samples.dispatch);
        if samples.is_no_program() {
            return self.false_dispatches.push(dispatch);
        }
        let live = specialiser
            .compiled
            .as_ref()
            .filter(|compiled| self.cache.region_at(dispatch.pc) == Some(compiled.0));
        let seen = samples.recent(RECENT_LOOKS).count() as u64;
        let missed = samples
            .recent(RECENT_LOOKS)
            .filter(|op| live.is_none_or(|live| !live.1.contains(op)))
            .count() as u64;
        let is_busy = seen * MOST_STEPS_PER_OP >= self.tuning.sample_steps * RECENT_LOOKS as u64;
        let allowance = (state.steps - specialiser.found_at) / self.tuning.steps_per_op;
        let is_due = specialiser.looks >= RECENT_LOOKS
            && allowance >= FEWEST_OPS.max(specialiser.last_allowance * GROWTH);
        if is_busy && is_due && (missed * 50 > seen || specialiser.is_outgrown) {
            let started = Instant::now();
            let (mut graph, replaces) = self.merged_graph(state, dispatch.pc);
            let mut is_settled = true;
            if !graph.entries.is_empty() {
                graph.join_runs();
                let plan = Plan::new(&graph, state, &self.profile, self.tuning.variables);
                let ops =
                    unroll(&mut graph, &plan, state, samples, allowance.min(MOST_OPS) as usize);
                self.charge_preparation(started);

                let region = self.compile(state, graph, Job { generation: 0, replaces });
                specialiser.compiled = region.map(|region| (region, ops));
                // A refusal has taught the profile something, so the next look tries again.
                is_settled = region.is_some();
            }
            if is_settled {
                (specialiser.last_allowance, specialiser.is_outgrown) = (allowance, false);
            }
        }
        self.specialiser = Some(specialiser);
    }
}
