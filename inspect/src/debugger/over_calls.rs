//! The motions that take a whole call as one stride: `next`, `finish`, and both backwards.

use std::collections::BTreeSet;

use super::calls::{OpenCall, OpenCalls};
use super::motion::Arrival;
use super::{Debugger, Result, mistake};
use crate::frames::Frame;

const OUTERMOST: &str = "this line is not in a macro or a called routine; use `next` or `continue`";

/// Where `next` stops. A large program has many line starts, so they are kept between strides.
pub(super) struct Walk {
    pub(super) depth: usize,
    starts: BTreeSet<u64>,
    /// Those, and every call and return.
    stops: BTreeSet<u64>,
    is_armed: bool,
}

impl Debugger {
    /// A walk over the lines that are at most `depth` deep in macros.
    pub(super) fn walk(&self, depth: usize) -> Walk {
        let starts = self.starts_down_to(depth);
        let stops = starts.union(&self.calls.sites).copied().collect();
        Walk { depth, starts, stops, is_armed: false }
    }

    /// Runs to the next line of `walk` that is not in a call made on the way.
    pub(super) fn over_calls(&mut self, walk: &mut Walk) -> Result<Arrival> {
        self.timeline.forget_later_edits();
        let mut open = OpenCalls::from_iter(self.calls.under_way(self.line_address()));
        loop {
            if let Some(call) = self.calls.follow(&mut open, self.machine()) {
                *walk = self.walk(Frame::own_chain_at(&self.image, call).len().saturating_sub(1));
            }
            let arrival = if open.is_empty() {
                if !std::mem::replace(&mut walk.is_armed, true) {
                    self.arm(&walk.stops)?;
                }
                self.next_arrival(u64::MAX, &walk.stops, true)?
            } else {
                walk.is_armed = false;
                self.out_of_call(std::mem::take(&mut open), 0)?
            };
            if !matches!(arrival, Arrival::There) || walk.starts.contains(&self.machine().pc()) {
                return Ok(arrival);
            }
        }
    }

    /// Runs until the call at `index` has returned. `open` has followed the step at the pc.
    fn out_of_call(&mut self, mut open: OpenCalls, index: usize) -> Result<Arrival> {
        // Where the stack tells one call from those inside it, they need not be counted.
        if let Some(call) = open.get(index).filter(|call| call.slot.is_some()) {
            let resume = BTreeSet::from([call.resume]);
            self.arm(&resume)?;
            loop {
                match self.next_arrival(u64::MAX, &resume, true)? {
                    Arrival::There if self.calls.is_on_stack(call, self.machine()) => {}
                    arrival => return Ok(arrival),
                }
            }
        }
        let sites = self.calls.sites.clone();
        self.arm(&sites)?;
        while open.len() > index {
            match self.next_arrival(u64::MAX, &sites, true)? {
                Arrival::There => _ = self.calls.follow(&mut open, self.machine()),
                stopped => return Ok(stopped),
            }
        }
        self.next_arrival(self.machine().steps() + 1, &sites, true)
    }

    /// Runs until the macro or the routine of the current frame is left.
    pub(super) fn finish(&mut self) -> Result {
        let (level, depth) = self.level_and_depth();
        let mut arrival = Arrival::There;
        let calls_to_leave = level + usize::from(depth == 0);
        if calls_to_leave > 0 {
            let mut open = self.calls.open(&self.timeline, false)?;
            let Some(index) = self.entered(&open).checked_sub(calls_to_leave) else {
                return mistake(OUTERMOST);
            };
            self.timeline.forget_later_edits();
            self.calls.follow(&mut open, self.machine());
            arrival = self.out_of_call(open, index)?;
        }
        if let (Arrival::There, Some(outer)) = (&arrival, depth.checked_sub(1)) {
            let mut walk = self.walk(outer);
            if calls_to_leave == 0 || !walk.starts.contains(&self.machine().pc()) {
                arrival = self.over_calls(&mut walk)?;
            }
        }
        self.end_at(&arrival)
    }

    /// Goes back to the last line of `walk` that is not in a call that has returned since.
    pub(super) fn back_over_calls(&mut self, walk: &Walk) -> Result<Arrival> {
        let stops = walk.starts.union(&self.calls.returns).copied().collect();
        loop {
            let mut arrival = self.backwards(u64::MAX, &stops)?;
            if matches!(arrival, Arrival::There)
                && self.calls.returns.contains(&self.machine().pc())
            {
                let open = self.calls.open(&self.timeline, false)?;
                if let Some(index) = self.calls.returning(&open, self.machine()) {
                    arrival = self.back_to_call(&open, index)?;
                }
            }
            if !matches!(arrival, Arrival::There) || walk.starts.contains(&self.machine().pc()) {
                return Ok(arrival);
            }
        }
    }

    /// Goes back to where the macro or the routine of the current frame was called.
    pub(super) fn reverse_finish(&mut self) -> Result {
        let (level, depth) = self.level_and_depth();
        let mut arrival = Arrival::There;
        if let Some(inner) = (level + usize::from(depth == 0)).checked_sub(1) {
            let open = self.calls.open(&self.timeline, false)?;
            let Some(index) = self.entered(&open).checked_sub(inner + 1) else {
                return mistake(OUTERMOST);
            };
            arrival = self.back_to_call(&open, index)?;
        }
        if let (Arrival::There, Some(outer)) = (&arrival, depth.checked_sub(1)) {
            let walk = self.walk(outer);
            if !walk.starts.contains(&self.machine().pc()) {
                arrival = self.back_over_calls(&walk)?;
            }
        }
        self.end_at(&arrival)
    }

    fn back_to_call(&mut self, open: &OpenCalls, index: usize) -> Result<Arrival> {
        let call = open[index];
        let step = match call.step {
            Some(step) => Some(step),
            None => {
                // Pushed values may have been taken for calls, so only those from its site count.
                let is_alike = |other: &&OpenCall| other.start == call.start;
                let inner = open.iter().skip(index + 1).filter(is_alike).count();
                let exact = self.calls.open(&self.timeline, true)?;
                exact.iter().rev().filter(is_alike).nth(inner).and_then(|call| call.step)
            }
        };
        let count = step.map_or(u64::MAX, |step| self.machine().steps() - step);
        self.backwards(count, &BTreeSet::new())
    }
}
