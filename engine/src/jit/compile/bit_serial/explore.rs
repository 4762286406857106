//! Runs threads until they need a bit, merges those that wait for the same, and splits them again.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, STEPS_MASK};
use super::decide::{Judge, Verdict};
use super::hypotheses::{Hypotheses, Obstacle};
use super::operation::{BitCopy, Operation};
use super::polynomial::{Polynomial, Term};
use super::scan::Scan;
use super::thread::{Choice, Thread};
use super::variables::{Digits, Facts, Unknown};
use crate::jit::compile::fetch::{constant_at, decode, instruction_at};
use crate::state::State;
use crate::{Address, Instruction};

const MOST_THREADS: usize = 12;
const MOST_CELLS: usize = 24;
/// Fewer branches than this, or on fewer bits, are as quick to take as to sum.
const FEWEST_BRANCHES: u32 = 6;
const FEWEST_BITS: u32 = 5;
/// Threads that stay apart for longer have most likely left the routine.
const MOST_EFFORT_TO_AN_END: u64 = 1500;
const MOST_EFFORT_PAST_AN_END: u64 = 500;
/// How many of the latest ends are kept, since a formula may be too long at the very last.
const ENDS_KEPT: usize = 2;

pub(super) struct Explorer<'a> {
    state: &'a State,
    scan: &'a Scan,
    budget: &'a mut u64,
    judge: Judge<'a>,
    pub(super) hypotheses: Hypotheses,
    pub(super) automaton: Automaton,
    pub(super) choices: Vec<Choice>,
    pub(super) instructions: FxHashMap<Address, (Instruction, Option<Operation>)>,
    /// The constants that they read.
    pub(super) fixed: FxHashMap<Address, u64>,
    pub(super) zeros: Vec<Address>,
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

#[derive(Clone)]
struct Step {
    operation: Operation,
    /// Its result; or, if it `needs_bits`, the word that it is to take some bits of.
    result: Polynomial,
    needs_bits: bool,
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
        let (automaton, choices, instructions, fixed, zeros, leftovers) = Default::default();
        let hypotheses = hypotheses.clone();
        Self {
            state,
            scan,
            budget,
            judge,
            hypotheses,
            automaton,
            choices,
            instructions,
            fixed,
            zeros,
            leftovers,
        }
    }

    pub(super) fn run(&mut self) -> Reached {
        let first = Thread {
            pc: self.scan.start,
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
        let reads_enough =
            self.hypotheses.sources.is_empty() || thread.bits_read.count_ones() >= FEWEST_BITS;
        thread.branches >= FEWEST_BRANCHES && reads_enough
    }

    fn proposals(&self, stopped: &Waiting, is_complete: bool) -> Vec<Hypotheses> {
        let Some(step) = &stopped.step else { return Vec::new() };
        if step.needs_bits {
            return Vec::from_iter(
                self.hypotheses.with_whole_source(&step.result).filter(|_| !is_complete),
            );
        }
        let obstacle = Obstacle {
            tested: &step.result,
            threshold: self.judge.threshold,
            position: stopped.thread.position(),
        };
        let hypotheses = &self.hypotheses;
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
                    thread.set(cell, self.at_start_or_zero(cell, is_cleared));
                }
            }
        }
        for (cell, own) in &one.cells {
            let is_overwritten = |old: &Polynomial, new: &Polynomial| {
                let is_choice = |term: &Term| matches!(term.0.unknown(), Some(Unknown::Choice(_)));
                let has_history =
                    |it: &Polynomial| it.has_bits() || it.terms().iter().any(is_choice);
                has_history(old) && !has_history(new)
            };
            let theirs = other.get(*cell).unwrap_or(own);
            if (is_overwritten(own, theirs) || is_overwritten(theirs, own))
                && !self.leftovers.contains(cell)
            {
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
            let Some(step) = may_go_on.then(|| self.step(&thread)).flatten() else {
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

    /// What the instruction at the thread's pc does, if it is an [`Operation`].
    fn step(&mut self, thread: &Thread) -> Option<Step> {
        *self.budget -= 1;
        let (state, operation) = (self.state, self.fetch(thread)?);
        let Operation { source, destination, copy, .. } = operation;
        let step = |result| Step { operation, result, needs_bits: false };
        if operation.clears {
            return Some(step(Polynomial::constant(0, self.judge.size)));
        }
        let value = thread.get(source).cloned().unwrap_or_else(|| self.operand(source));
        let mut old =
            || thread.get(destination).cloned().unwrap_or_else(|| self.at_start(destination));
        let Some(BitCopy { kept, selector, shift }) = copy else {
            return Some(step(old().plus(state.rules().arithmetic.factor().into(), &value)));
        };
        let mut result = Polynomial::constant(0, value.size);
        let parts = [(kept != 0).then(|| (old(), kept, 0)), Some((value, !kept, shift))];
        if let Some(selector) = selector {
            thread.get(selector).is_none().then_some(())?;
            self.fixed.insert(selector, kept);
        }
        for (word, mask, shift) in parts.into_iter().flatten() {
            let Some(part) = word.field(mask, shift) else {
                return Some(Step { needs_bits: true, ..step(word) });
            };
            result = result.plus(1, &part);
        }
        Some(step(result))
    }

    /// The instruction at the thread's pc. A word or a pointer that may change must be a constant
    /// on all its paths, as it is in a loop that walks down a table.
    fn fetch(&mut self, thread: &Thread) -> Option<Operation> {
        let (state, pc) = (self.state, thread.pc);
        let (instruction, operation) = match self.instructions.entry(pc) {
            Entry::Occupied(seen) => *seen.get(),
            Entry::Vacant(unseen) => {
                let instruction = instruction_at(state, pc)?;
                *unseen.insert((instruction, Operation::of(state, &instruction)))
            }
        };
        let cells = pc.instruction_cells();
        let mut is_unchanged = cells.iter().zip(instruction.rewritten);
        is_unchanged
            .all(|(&cell, is_rewritten)| is_rewritten || thread.get(cell).is_none())
            .then_some(())?;
        if operation.is_some() {
            return operation;
        }
        let known = |cell| thread.get(cell)?.as_constant();
        let word = |at: usize| {
            if instruction.rewritten[at] { known(cells[at]) } else { Some(instruction.words[at]) }
        };
        let decoded = decode(state, pc, [word(0)?, word(1)?, word(2)?].map(Some));
        let operation = Operation::of(state, &decoded.dereferenced(known))?;
        // A table of variables would only give a long formula, after a long search.
        let is_known = thread.get(operation.source).is_some()
            || constant_at(state, operation.source).is_some();
        (is_known && instruction.target.direct().is_some()).then_some(operation)
    }

    /// What `cell` held at the start, given that it is only read here.
    fn operand(&mut self, cell: Address) -> Polynomial {
        let Some(word) = constant_at(self.state, cell) else { return self.at_start(cell) };
        self.fixed.insert(cell, word);
        Polynomial::constant(word, self.judge.size)
    }

    /// What the variable `cell` held at the start.
    fn at_start(&mut self, cell: Address) -> Polynomial {
        self.at_start_or_zero(cell, false)
    }

    /// The same, but if nothing is known of it and it `seems_zero`, it is required to be.
    fn at_start_or_zero(&mut self, cell: Address, seems_zero: bool) -> Polynomial {
        let Hypotheses { inputs, substitutions, .. } = &mut self.hypotheses;
        let known = inputs.iter().position(|&other| other == cell);
        let may_be_zero = known.is_none() && !self.scan.not_zero.contains(&cell);
        if may_be_zero
            && (seems_zero || self.scan.scratch.contains(&cell))
            && !self.zeros.contains(&cell)
        {
            self.zeros.push(cell);
        }
        if self.zeros.contains(&cell) {
            return Polynomial::constant(0, self.judge.size);
        }
        inputs.extend(known.is_none().then_some(cell));
        let input = known.unwrap_or(inputs.len() - 1) as u16;
        let substituted = substitutions.iter().find(|it| it.0 == input).map(|it| it.1.clone());
        substituted.unwrap_or_else(|| Polynomial::of(Unknown::Input(input), self.judge.size))
    }
}

/// The two threads at the same place that are nearest to each other, the earlier first.
fn nearest_pair(waiting: &[Waiting]) -> Option<(usize, usize)> {
    let pairs = (0..waiting.len()).flat_map(|other| (0..other).map(move |one| (one, other)));
    pairs
        .filter(|&(one, other)| waiting[one].thread.pc == waiting[other].thread.pc)
        .min_by_key(|&(one, other)| waiting[one].thread.distance(&waiting[other].thread))
}
