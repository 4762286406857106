//! Runs one instruction on a thread's polynomials, and records what that assumes of memory.

use std::collections::hash_map::Entry;

use expanse_image::WordSize;
use rustc_hash::FxHashMap;

use super::hypotheses::Hypotheses;
use super::operation::{BitCopy, Operation};
use super::polynomial::Polynomial;
use super::scan::Scan;
use super::thread::Thread;
use super::variables::Unknown;
use crate::jit::compile::fetch::{constant_at, decode, instruction_at};
use crate::state::State;
use crate::{Address, Instruction};

pub(super) struct Executor<'a> {
    state: &'a State,
    scan: &'a Scan,
    size: WordSize,
    /// It adds each input that it comes across.
    pub(super) hypotheses: Hypotheses,
    /// All that it has run, each with its operation if that is always the same.
    pub(super) instructions: FxHashMap<Address, (Instruction, Option<Operation>)>,
    /// The constants that they read, and the cells that must start as zero.
    pub(super) fixed: FxHashMap<Address, u64>,
    pub(super) zeros: Vec<Address>,
}

#[derive(Clone)]
pub(super) struct Step {
    pub(super) operation: Operation,
    /// Its result; or, if it `needs_bits`, the word that it is to take some bits of.
    pub(super) result: Polynomial,
    pub(super) needs_bits: bool,
}

impl<'a> Executor<'a> {
    pub(super) fn new(state: &'a State, scan: &'a Scan, hypotheses: Hypotheses) -> Self {
        let (size, (instructions, fixed, zeros)) = (state.memory.word_size(), Default::default());
        Self { state, scan, size, hypotheses, instructions, fixed, zeros }
    }

    /// What the instruction at the thread's pc does, if it is an [`Operation`].
    pub(super) fn step(&mut self, thread: &Thread) -> Option<Step> {
        let (state, operation) = (self.state, self.fetch(thread)?);
        let Operation { source, destination, copy, .. } = operation;
        let step = |result| Step { operation, result, needs_bits: false };
        if operation.clears {
            return Some(step(Polynomial::constant(0, self.size)));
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
        Polynomial::constant(word, self.size)
    }

    /// What the variable `cell` held at the start.
    fn at_start(&mut self, cell: Address) -> Polynomial {
        self.at_start_or_zero(cell, false)
    }

    /// The same, but if nothing is known of it and it `seems_zero`, it is required to be.
    pub(super) fn at_start_or_zero(&mut self, cell: Address, seems_zero: bool) -> Polynomial {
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
            return Polynomial::constant(0, self.size);
        }
        inputs.extend(known.is_none().then_some(cell));
        let input = known.unwrap_or(inputs.len() - 1) as u16;
        let substituted = substitutions.iter().find(|it| it.0 == input).map(|it| it.1.clone());
        substituted.unwrap_or_else(|| Polynomial::of(Unknown::Input(input), self.size))
    }
}
