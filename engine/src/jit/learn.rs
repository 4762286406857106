//! What the exits of native code teach the profile, and whether they call for compiling again.

use super::Jit;
use super::cache::Departure;
use super::ir::Reason;
use super::region::Site;
use crate::state::State;
use crate::{Cause, marks};

/// For this many steps after an exit, nothing counts as hot: the region that was left will grow
/// to cover that code, which is better than a region of its own.
const STEPS_NEAR_AN_EXIT: u64 = 300;

impl Jit {
    pub(super) fn learn(&mut self, state: &mut State, departure: &Departure) {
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

    /// Looks for a wild pointer in the next step, which the interpreter is about to take.
    pub(super) fn probe(&mut self, state: &State) {
        let is_wild = state.pc < state.fetch_end() && points_at_private_cell(state);
        if is_wild && self.profile.record_wild(Site { pc: state.pc, op: None }) {
            self.probing_until = state.steps + self.tuning.probe_steps;
        }
        self.near_exit_until = self.probing_until;
    }
}

/// Whether a rewritten operand of the next instruction is the address of a private cell.
fn points_at_private_cell(state: &State) -> bool {
    let has = |cell, mark| marks::has(state.memory.marks(), cell, mark);
    [state.pc, state.pc + 1].into_iter().any(|operand| {
        has(operand, marks::WRITTEN) && has(state.memory.get(operand), marks::PRIVATE)
    })
}
