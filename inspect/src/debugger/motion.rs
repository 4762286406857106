//! The commands that move the guest forwards and backwards.

use std::collections::BTreeSet;
use std::io;

use expanse_engine::Outcome;

use super::expression::number;
use super::over_calls::Walk;
use super::points::Hit;
use super::timeline::Stops;
use super::{Debugger, Result};
use crate::frames::Frame;

/// Why a motion ended.
pub(super) enum Arrival {
    /// It got where it was going.
    There,
    Hits(Vec<Hit>),
    /// There is nothing earlier.
    Start,
    /// The guest halted, faulted or was interrupted.
    Stopped(Outcome),
}

/// How far a motion goes, unless something stops it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stride {
    Instruction,
    /// To the next line, in a macro too.
    Line,
    /// To the next line that is no deeper in macros or calls.
    LineOverCalls,
    /// To a breakpoint or a watchpoint.
    Point,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

impl Debugger {
    /// Takes as many strides as `argument` says.
    pub(super) fn go(&mut self, argument: &str, stride: Stride, direction: Direction) -> Result {
        let count = if argument.is_empty() { 1 } else { number(argument)? };
        let by_lines = matches!(stride, Stride::Line | Stride::LineOverCalls);
        if stride == Stride::Instruction || (by_lines && self.line_starts.is_empty()) {
            let (now, nowhere) = (self.machine().steps(), BTreeSet::new());
            let arrival = match direction {
                _ if count == 0 => Arrival::There,
                Direction::Forwards => self.forwards(now.saturating_add(count), &nowhere)?,
                Direction::Backwards => self.backwards(count, &nowhere)?,
            };
            return self.end_at(&arrival);
        }
        let goals = match stride {
            Stride::Line => self.starts_down_to(usize::MAX),
            _ => BTreeSet::new(),
        };
        let (mut arrival, mut walk, mut is_armed) = (Arrival::There, None::<Walk>, false);
        for _ in 0..count {
            arrival = match (stride, direction) {
                (Stride::Line, Direction::Forwards) if self.enter_macro() => continue,
                (Stride::LineOverCalls, _) => {
                    walk.take_if(|walk| walk.depth != self.depth);
                    let walk = walk.get_or_insert_with(|| self.walk(self.depth));
                    match direction {
                        Direction::Forwards => self.over_calls(walk)?,
                        Direction::Backwards => self.back_over_calls(walk)?,
                    }
                }
                // A large program has many line starts, so they are gone through only once.
                (_, Direction::Forwards) if is_armed => {
                    self.next_arrival(u64::MAX, &goals, true)?
                }
                (_, Direction::Forwards) => self.forwards(u64::MAX, &goals)?,
                (_, Direction::Backwards) => self.backwards(u64::MAX, &goals)?,
            };
            is_armed = true;
            self.arrive(&arrival);
            match arrival {
                Arrival::There => {}
                Arrival::Hits(_) if stride == Stride::Point => {}
                _ => break,
            }
        }
        self.report(&arrival);
        Ok(())
    }

    /// Goes into the macro that the current line calls, if both begin at the pc, since no step then
    /// lies between them.
    fn enter_macro(&mut self) -> bool {
        let pc = self.machine().pc();
        let enters = self.line_starts.contains_key(&pc)
            && self.depth + 1 < Frame::own_chain_at(&self.image, pc).len();
        self.depth += usize::from(enters);
        self.selected = None;
        enters
    }

    pub(super) fn starts_down_to(&self, depth: usize) -> BTreeSet<u64> {
        self.line_starts.iter().filter(|(_, it)| **it <= depth).map(|(&at, _)| at).collect()
    }

    pub(super) fn until(&mut self, argument: &str) -> Result {
        self.run_to(&self.place(argument)?.addresses.into_keys().collect())
    }

    fn run_to(&mut self, goals: &BTreeSet<u64>) -> Result {
        let arrival = self.forwards(u64::MAX, goals)?;
        self.end_at(&arrival)
    }

    /// Starts again, and runs. A breakpoint on the first instruction stops it at once.
    pub(super) fn restart(&mut self) -> Result {
        self.timeline.seek(self.timeline.first_step())?;
        match self.breakpoint_here() {
            Some(arrival) => self.end_at(&arrival),
            None => self.run_to(&BTreeSet::new()),
        }
    }

    pub(super) fn breakpoint_here(&self) -> Option<Arrival> {
        let hits = self.points.hits(self.machine(), &self.points.watched(self.machine()));
        (!hits.is_empty()).then_some(Arrival::Hits(hits))
    }

    /// Goes to a step by its number, past any breakpoints.
    pub(super) fn go_to_step(&mut self, argument: &str) -> Result {
        let (step, first) = (number(argument)?, self.timeline.first_step());
        let arrival = if step < self.machine().steps() {
            self.seek(step.max(first), if step < first { Arrival::Start } else { Arrival::There })?
        } else {
            self.timeline.forget_later_edits();
            self.timeline.arm(Stops::default())?;
            match self.timeline.advance(step, &mut self.output)? {
                Outcome::StepLimit => Arrival::There,
                outcome => Arrival::Stopped(outcome),
            }
        };
        self.end_at(&arrival)
    }

    /// Runs until a point is hit, the pc is one of `goals`, or the step count is `last_step`.
    pub(super) fn forwards(&mut self, last_step: u64, goals: &BTreeSet<u64>) -> Result<Arrival> {
        self.timeline.forget_later_edits();
        self.arm(goals)?;
        self.next_arrival(last_step, goals, true)
    }

    pub(super) fn arm(&mut self, goals: &BTreeSet<u64>) -> Result {
        self.timeline.arm(self.points.stops(goals, self.machine()))
    }

    pub(super) fn next_arrival(
        &mut self,
        last_step: u64,
        goals: &BTreeSet<u64>,
        aloud: bool,
    ) -> Result<Arrival> {
        loop {
            let before = self.points.watched(self.machine());
            let output: &mut dyn io::Write = if aloud { &mut self.output } else { &mut io::sink() };
            let outcome = self.timeline.advance(last_step, output)?;
            if !matches!(
                outcome,
                Outcome::Breakpoint | Outcome::Watchpoint { .. } | Outcome::StepLimit
            ) {
                return Ok(Arrival::Stopped(outcome));
            }
            let machine = self.machine();
            let hits = self.points.hits(machine, &before);
            if !hits.is_empty() {
                return Ok(Arrival::Hits(hits));
            } else if machine.steps() == last_step || goals.contains(&machine.pc()) {
                return Ok(Arrival::There);
            }
        }
    }

    pub(super) fn seek(&mut self, step: u64, arrival: Arrival) -> Result<Arrival> {
        Ok(if self.timeline.seek(step)? { arrival } else { Arrival::Stopped(Outcome::Interrupted) })
    }

    pub(super) fn end_at(&mut self, arrival: &Arrival) -> Result {
        self.arrive(arrival);
        self.report(arrival);
        Ok(())
    }

    fn arrive(&mut self, arrival: &Arrival) {
        let hits = if let Arrival::Hits(hits) = arrival { &hits[..] } else { &[] };
        hits.iter().for_each(|&hit| self.points.count(hit));
        self.choose_depth(hits);
    }

    /// Makes current the line that was asked for, else one that begins here, else the innermost.
    pub(super) fn choose_depth(&mut self, hits: &[Hit]) {
        let pc = self.machine().pc();
        let asked = hits.iter().find_map(|hit| match hit {
            Hit::Break { depth, .. } => *depth,
            Hit::Watch { .. } => None,
        });
        let innermost =
            Frame::own_chain_at(&self.image, self.line_address()).len().saturating_sub(1);
        self.selected = None;
        self.depth = asked.or(self.line_starts.get(&pc).copied()).unwrap_or(innermost);
    }
}
