//! Closed forms for code that takes a word apart bit by bit: products, quotients, shifts and masks.
//!
//! The code is run symbolically with a variable for each bit of its operands, so each cell holds a
//! polynomial in those bits. A branch splits a thread on the one bit that decides it, and threads
//! that meet again are merged by interpolation. If one thread is left at the end, its polynomials say
//! what the code did to every cell, and how many steps it took. Nothing depends on how the code is
//! laid out, or on what it is for.
//!
//! | module | job |
//! |---|---|
//! | `operation` | The instructions that it covers |
//! | `scan` | Tells cheaply whether the rest is worth trying |
//! | `variables`, `polynomial` | The values |
//! | `hypotheses` | Guesses which words are taken apart, and what divides them |
//! | `decide` | Decides a branch, or finds the bit that would |
//! | `automaton` | Records the splits and merges, and tabulates what no polynomial gives |
//! | `thread` | One set of paths, and how two are merged |
//! | `execute` | Runs one instruction on a thread |
//! | `explore` | Runs the threads |
//! | `leftover` | Finds what the last stage that wrote a scratch cell left there |
//! | `formula` | Turns sums of bits into operations on whole words |
//!
//! **Invariant:** if the `fixed` cells hold their words, the `zeros` are zero and the `bounds` hold,
//! then a [`Summary`] is exact. Only those are checked again. A wrong hypothesis costs time, since it
//! ends up among the bounds.

mod automaton;
mod decide;
mod execute;
mod explore;
mod formula;
mod hypotheses;
mod leftover;
mod operation;
mod polynomial;
mod scan;
#[cfg(test)]
mod tests;
mod thread;
mod variables;

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::automaton::{STATE_MASK, STEPS_MASK, STEPS_SHIFT, Stage};
use self::explore::{Explorer, Reached};
use self::formula::Lowering;
pub(super) use self::formula::{Definition, Field, Formula, Selector};
use self::hypotheses::Hypotheses;
pub(super) use self::operation::Operation;
use self::scan::Scan;
pub(super) use self::variables::{Digits, Unknown};
use crate::jit::compile::fetch::{may_access, may_execute};
use crate::jit::ir::Steps;
use crate::jit::profile::Profile;
use crate::marks::VARIABLE;
use crate::state::State;
use crate::{Address, Instruction};

/// The most instructions to run from one address, under all hypotheses together.
const MOST_EFFORT: u64 = 8_000;
/// Code that has no summary would otherwise be searched to its end from each of its blocks.
const MOST_FAILURES: u32 = 4;
/// A summary takes up to about 100 KB.
const MOST_KEPT: usize = 512;
const MOST_FAILURES_KEPT: usize = 1 << 18;

/// What the code from one address to `end` does, in terms of what its inputs held.
pub(crate) struct Summary {
    pub(crate) end: Address,
    /// All that it may run.
    pub(crate) instructions: Vec<Instruction>,
    /// The cells that it takes as constants, its instructions among them.
    pub(crate) fixed: Vec<(Address, u64)>,
    pub(crate) zeros: Vec<Address>,
    /// The cell of each [`Unknown::Input`].
    pub(crate) inputs: Vec<Address>,
    /// The word of each [`Digits::Source`].
    pub(crate) sources: Vec<Formula>,
    /// The dividend and the divisor of [`Digits::Quotient`].
    pub(crate) division: Option<[Formula; 2]>,
    /// Each of these must fit in so many bits, as an unsigned number.
    pub(crate) bounds: Vec<(Formula, u32)>,
    /// Each [`Unknown::Choice`], before all that needs it.
    pub(crate) choices: Vec<(Unknown, Definition)>,
    /// The automaton's tables, if anything needs them.
    pub(crate) stages: Vec<Stage>,
    pub(crate) writes: Vec<(Address, Formula)>,
    /// None if only the automaton can count them.
    pub(crate) steps: Option<Formula>,
    pub(crate) longest: Steps,
}

impl Summary {
    /// Whether the code is still what it was, and has no new breakpoint or watchpoint.
    fn is_current(&self, state: &State) -> bool {
        self.fixed.iter().all(|&(cell, word)| {
            state.memory.get(cell) == word && !state.memory.is_marked(cell, VARIABLE)
        }) && self.instructions.iter().all(|instruction| may_execute(state, instruction.pc))
            && self.writes.iter().all(|write| may_access(state, write.0, true))
    }
}

/// What was found at each address. The same code is usually compiled several times.
#[derive(Default)]
pub(crate) struct Summaries {
    found: FxHashMap<Address, (Scan, Option<Arc<Summary>>)>,
    /// How many searches have passed each address in vain.
    failures: FxHashMap<Address, u32>,
    /// Blocks of the region that is being grown at which a scan would find nothing.
    barren: FxHashSet<Address>,
    /// How much more effort that region may spend on searches that fail, unless it is overdrawn.
    may_waste: Option<u64>,
    /// The instructions that have been run to find them.
    pub(super) effort: u64,
}

impl Summaries {
    /// Once searches that find nothing have taken `most_wasted` effort, the region gets no more.
    pub(super) fn start_region(&mut self, most_wasted: u64) {
        // The profile has moved on since the last region, and scans follow it.
        self.barren.clear();
        self.may_waste = Some(most_wasted);
    }

    /// The longest that starts at `start`, unless a loop there `is_taken` by another analysis.
    pub(super) fn at(
        &mut self,
        state: &State,
        profile: &Profile,
        start: Address,
        is_taken: &dyn Fn(Address) -> bool,
    ) -> Option<Arc<Summary>> {
        let has_failed = || self.failures.get(&start).is_some_and(|&count| count >= MOST_FAILURES);
        let has_succeeded = || self.found.get(&start).is_some_and(|found| found.1.is_some());
        if self.barren.remove(&start) || (has_failed() && !has_succeeded()) {
            return None;
        }
        if self.found.len() == MOST_KEPT || self.failures.len() > MOST_FAILURES_KEPT {
            (self.found, self.failures) = Default::default();
        }
        let scan = scan::scan(state, profile, start, is_taken, &mut self.barren)?;
        // A routine is summarised once, and not for each of its callers.
        if scan.jumps_to.is_some_and(|routine| self.at(state, profile, routine, is_taken).is_some())
        {
            return None;
        }
        let still_holds = |summary: &Summary| {
            summary.is_current(state) && summary.zeros.iter().all(|it| !scan.not_zero.contains(it))
        };
        match self.found.get(&start) {
            Some((_, Some(summary))) if still_holds(summary) => return Some(summary.clone()),
            Some((earlier, None)) if *earlier == scan => return None,
            _ if self.may_waste.is_none() => return None,
            _ => {}
        }
        let mut search =
            Search { state, scan: &scan, budget: MOST_EFFORT, visited: FxHashSet::default() };
        let found = search.under(&Hypotheses::default()).map(Arc::new);
        let effort = MOST_EFFORT - search.budget;
        self.effort += effort;
        if found.is_none() {
            self.may_waste = self.may_waste.and_then(|left| left.checked_sub(effort));
            search.visited.into_iter().for_each(|pc| *self.failures.entry(pc).or_default() += 1);
        }
        self.found.insert(start, (scan, found.clone()));
        found
    }
}

struct Search<'a> {
    state: &'a State,
    scan: &'a Scan,
    budget: u64,
    visited: FxHashSet<Address>,
}

impl Search<'_> {
    /// Explores under `hypotheses`, and then under each further one that may get past what stopped that.
    fn under(&mut self, hypotheses: &Hypotheses) -> Option<Summary> {
        let mut explorer = Explorer::new(self.state, self.scan, hypotheses, &mut self.budget);
        let Reached { ends, proposals } = explorer.run();
        let further = |this: &mut Self| proposals.iter().find_map(|it| this.under(it));
        let summary = ends.iter().rev().find_map(|end| Lowering::new(&explorer).summary(end));
        self.visited.extend(explorer.executor.instructions.into_keys());
        [summary, further(self)].into_iter().flatten().min_by_key(|it| Reverse(it.longest))
    }
}
