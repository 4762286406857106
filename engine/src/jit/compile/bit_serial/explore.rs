//! Runs threads until they need a bit, merges those that wait for the same, and splits them again.

use std::cmp::Reverse;

use super::automaton::{Automaton, STEPS_MASK};
use super::decide::{Judge, Verdict};
use super::execute::{Executor, Step};
use super::hypotheses::{Hypotheses, Obstacle};
use super::polynomial::Polynomial;
use super::scan::Scan;
use super::thread::{Choice, Thread};
use super::variables::{Digits, Facts, Unknown};
use crate::Address;
use crate::state::State;

const MOST_THREADS: usize = 12;
const MOST_CELLS: usize = 24;
/// Fewer branches than this, or on fewer bits, are as quick to take as to sum.
const FEWEST_BRANCHES: u32 = 6;
const FEWEST_BITS: u32 = 5;
/// Threads that stay apart for longer have most likely left the routine.
const MOST_EFFORT_TO_AN_END: u64 = 2500;
const MOST_EFFORT_PAST_AN_END: u64 = 500;
/// How many of the latest ends are kept, since a formula may be too long at the very last.
const ENDS_KEPT: usize = 2;

pub(super) struct Explorer<'a> {
    start: Address,
    /// How many more instructions may be run.
    budget: &'a mut u64,
    judge: Judge<'a>,
    pub(super) executor: Executor<'a>,
    pub(super) automaton: Automaton,
    pub(super) choices: Vec<Choice>,
    /// Cells that only some threads have overwritten since there was last just one.
    leftovers: Vec<Address>,
}

pub(super) struct Reached {
    /// The latest places at which there was only one thread.
    pub(super) ends: Vec<Thread>,
    /// Further hypotheses, which may get past the last.
    pub(super) proposals: Vec<Hypotheses>,
}

/// A thread that has yet to run the instruction at its pc.
struct Waiting {
    thread: Thread,
    verdict: Verdict,
    /// What that does, if it is only arithmetic.
    step: Option<Step>,
}

impl<'a> Explorer<'a> {
    pub(super) fn new(
        state: &'a State,
        scan: &'a Scan,
        hypotheses: &'a Hypotheses,
        budget: &'a mut u64,
    ) -> Self {
        let (size, division) = (state.memory.word_size(), hypotheses.division.as_ref());
        let judge = Judge { threshold: state.rules().condition.holds(0).into(), size, division };
        let executor = Executor::new(state, scan, hypotheses.clone());
        let (automaton, choices, leftovers) = Default::default();
        Self { start: scan.start, budget, judge, executor, automaton, choices, leftovers }
    }

    pub(super) fn run(&mut self) -> Reached {
        let first = Thread {
            pc: self.start,
            facts: Facts::default(),
            cells: Vec::new(),
            steps: Some(Polynomial::constant(0, self.judge.size)),
            longest: 0,
            branches: 0,
            bits_read: 0,
            point: self.automaton.join(&[]),
        };
        let (mut waiting, mut ends) = (vec![self.advance(first)], Vec::new());
        let mut last_budget = self.budget.saturating_sub(MOST_EFFORT_TO_AN_END);
        while waiting.len() <= MOST_THREADS && *self.budget > last_budget {
            // Higher bits first, so that no thread is left behind by those that it is to meet.
            let urgency = |it: &Waiting| match it.verdict {
                Verdict::SplitOn(bit) => (1, Reverse(bit.position()), Some(bit)),
                Verdict::Either => (0, Reverse(0), None),
                _ => (2, Reverse(0), None),
            };
            waiting.sort_by_key(|it| (urgency(it), it.thread.longest));
            let due = waiting.iter().take_while(|it| it.verdict == waiting[0].verdict).count();
            if let Some((one, other)) = nearest_pair(&waiting[..due]) {
                let (other, one) = (waiting.remove(other).thread, waiting.remove(one).thread);
                let merged = self.merge(one, other);
                if merged.steps.is_none() && self.automaton.guesses {
                    break;
                }
                waiting.push(self.advance(merged));
                continue;
            }
            if let [Waiting { thread, .. }] = &mut waiting[..] {
                self.name_leftovers(thread);
                if self.is_worthwhile(thread) {
                    thread.point = self.automaton.join(&[thread.point]);
                    ends.drain(..ends.len().saturating_sub(ENDS_KEPT - 1));
                    ends.push(thread.clone());
                    last_budget = self.budget.saturating_sub(MOST_EFFORT_PAST_AN_END);
                }
            }
            // Two threads that are stuck apart will never meet, however far the others get.
            let mut stuck = waiting.iter().filter(|it| it.verdict == Verdict::Undecided);
            if let Some(first) = stuck.next()
                && (waiting[0].verdict == Verdict::Undecided
                    || stuck.any(|it| it.thread.pc != first.thread.pc))
            {
                let is_complete = waiting.len() == 1 && !ends.is_empty();
                return Reached { ends, proposals: self.proposals(first, is_complete) };
            }
            let forks = self.split(waiting.remove(0));
            waiting.extend(forks.map(|fork| self.advance(fork)));
        }
        Reached { ends, proposals: Vec::new() }
    }

    fn is_worthwhile(&self, thread: &Thread) -> bool {
        let reads_enough = self.executor.hypotheses.sources.is_empty()
            || thread.bits_read.count_ones() >= FEWEST_BITS;
        thread.branches >= FEWEST_BRANCHES && reads_enough
    }

    fn proposals(&self, stopped: &Waiting, is_complete: bool) -> Vec<Hypotheses> {
        let Some(step) = &stopped.step else { return Vec::new() };
        if step.needs_bits {
            return Vec::from_iter(
                self.executor.hypotheses.with_whole_source(&step.result).filter(|_| !is_complete),
            );
        }
        let obstacle = Obstacle {
            tested: &step.result,
            threshold: self.judge.threshold,
            position: stopped.thread.position(),
        };
        let hypotheses = &self.executor.hypotheses;
        let mut proposals = Vec::from_iter(hypotheses.with_division(&obstacle));
        proposals.extend(hypotheses.with_equation(&obstacle));
        // After a whole routine, another source is the start of the next.
        if !is_complete {
            proposals.extend(hypotheses.with_source(&obstacle));
        }
        proposals
    }

    fn merge(&mut self, mut one: Thread, mut other: Thread) -> Thread {
        let cells = one.cells.iter().chain(&other.cells);
        let cells: Vec<_> = cells.map(|(cell, value)| (*cell, value.is_zero())).collect();
        for thread in [&mut one, &mut other] {
            for &(cell, is_cleared) in &cells {
                // A cell that only some paths clear is likely to have been clear all along.
                if thread.get(cell).is_none() {
                    thread.set(cell, self.executor.at_start_or_zero(cell, is_cleared));
                }
            }
        }
        for (cell, own) in &one.cells {
            let theirs = other.get(*cell).unwrap_or(own);
            if own.has_history() != theirs.has_history() && !self.leftovers.contains(cell) {
                self.leftovers.push(*cell);
            }
        }
        one.merged(&other, self.automaton.join(&[one.point, other.point]), &mut self.choices)
    }

    fn name_leftovers(&mut self, thread: &mut Thread) {
        for cell in self.leftovers.drain(..) {
            if let Some(value) = thread.get(cell).filter(|value| value.terms().len() > 1).cloned() {
                let name = Unknown::Choice(self.choices.len() as u16);
                thread.set(cell, Polynomial::of(name, value.size));
                self.choices.push(Choice::Named(value));
            }
        }
    }

    fn split(&mut self, Waiting { thread, verdict, step }: Waiting) -> [Thread; 2] {
        let bit = if let Verdict::SplitOn(bit) = verdict { Some(bit) } else { None };
        let points = self.automaton.split(thread.point, bit);
        [false, true].map(|value| {
            let mut fork = Thread { point: points[usize::from(value)], ..thread.clone() };
            match (bit, &step) {
                (Some(bit), _) => {
                    fork.facts = fork.facts.with(bit, value);
                    if bit.digits() == Digits::Source(0) {
                        fork.bits_read |= 1 << bit.position();
                    }
                }
                (None, step) => step.iter().for_each(|it| self.take(&mut fork, it.clone(), value)),
            }
            fork
        })
    }

    /// Runs `thread` up to the first instruction that it cannot take as it is.
    fn advance(&mut self, mut thread: Thread) -> Waiting {
        // The steps must fit in a word, and in an entry of a table.
        let longest = u64::from(STEPS_MASK).min(self.judge.size.mask()) as u32;
        loop {
            let may_go_on =
                thread.longest < longest && thread.cells.len() < MOST_CELLS && *self.budget > 0;
            *self.budget -= u64::from(may_go_on);
            let Some(step) = may_go_on.then(|| self.executor.step(&thread)).flatten() else {
                return Waiting { thread, verdict: Verdict::Undecided, step: None };
            };
            let verdict = match step {
                Step { needs_bits: true, .. } => Verdict::Undecided,
                _ if !step.operation.is_branch() => Verdict::Taken(false),
                _ => self.judge.verdict(&step.result, &thread.facts, thread.position()),
            };
            match verdict {
                Verdict::Taken(is_taken) => self.take(&mut thread, step, is_taken),
                verdict => return Waiting { thread, verdict, step: Some(step) },
            }
        }
    }

    fn take(&mut self, thread: &mut Thread, step: Step, is_taken: bool) {
        thread.set(step.operation.destination, step.result);
        thread.pc = step.operation.ways[usize::from(!is_taken)];
        thread.steps = thread.steps.as_ref().map(|steps| steps.plus_constant(1));
        thread.longest += 1;
        thread.branches += u32::from(step.operation.is_branch());
        self.automaton.count_step(thread.point);
    }
}

/// The two threads at the same place that are nearest to each other, the earlier first.
fn nearest_pair(waiting: &[Waiting]) -> Option<(usize, usize)> {
    let pairs = (0..waiting.len()).flat_map(|other| (0..other).map(move |one| (one, other)));
    pairs
        .filter(|&(one, other)| waiting[one].thread.pc == waiting[other].thread.pc)
        .min_by_key(|&(one, other)| waiting[one].thread.distance(&waiting[other].thread))
}
