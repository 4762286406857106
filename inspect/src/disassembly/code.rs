//! Tells code from data.
//!
//! Control is followed from the entry. That misses whatever only a computed jump reaches, so the
//! rest is then searched for words that data seldom looks like, and control is followed from those.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use expanse_engine::{Address, Branch, MachineKind};
use expanse_image::WordSize;

use super::words::Words;
use crate::instruction::Instruction;

/// Any later ones may be reached by a computed jump.
const START_INSTRUCTIONS: usize = 2;

/// Instructions that never overlap.
#[derive(Default)]
pub(super) struct Code {
    instructions: BTreeMap<u64, Instruction>,
    /// For each cell that code writes, the first instruction that does.
    writers: HashMap<u64, u64>,
    targets: HashSet<u64>,
}

impl Code {
    pub(super) fn find(words: &Words, kind: MachineKind, pc: u64) -> Self {
        let (code, used, cleared, kept) = Default::default();
        let code_end = kind.code_end(words.size, words.len);
        let mut search = Search { words, kind, code_end, code, used, cleared, kept };
        search.follow(pc);
        search.follow(0);
        for address in words.addresses() {
            search.follow_if(address, Search::starts_a_run);
        }
        for address in words.addresses().rev() {
            search.follow_if(address, Search::leads_into_code);
        }
        let mut code = search.code;
        code.find_rewritten_operands(words.size);
        code.targets = code.iter().filter_map(Instruction::fixed_target).collect();
        code
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Instruction> {
        self.instructions.values()
    }

    /// The instruction that starts at `address`.
    pub(super) fn at(&self, address: u64) -> Option<&Instruction> {
        self.instructions.get(&address)
    }

    /// The address of the instruction that the cell at `address` is part of.
    pub(super) fn holder_of(&self, address: u64) -> Option<u64> {
        self.first_in(address.saturating_sub(2), address)
    }

    pub(super) fn next_after(&self, address: u64) -> Option<u64> {
        self.first_in(address, u64::MAX)
    }

    pub(super) fn writer_of(&self, cell: u64) -> Option<u64> {
        self.writers.get(&cell).copied()
    }

    pub(super) fn is_jumped_to(&self, address: u64) -> bool {
        self.targets.contains(&address)
    }

    fn first_in(&self, first: u64, last: u64) -> Option<u64> {
        self.instructions.range(first..=last).next().map(|(&address, _)| address)
    }

    /// Where a jump to 0 halts, the first instructions run once, and their cells may then be data.
    /// This is the address after them.
    fn end_of_start(&self) -> u64 {
        let targets: HashSet<u64> = self.iter().filter_map(Instruction::fixed_target).collect();
        let first = self.at(0).filter(|first| first.rules.halts_on.zero_target);
        let start = std::iter::successors(first, |it| {
            let next = self.at(it.next_address()).filter(|_| it.branch() == Branch::Never);
            next.filter(|next| !targets.contains(&next.address()))
        });
        start.take(START_INSTRUCTIONS).last().map_or(0, Instruction::next_address)
    }

    fn find_rewritten_operands(&mut self, size: WordSize) {
        let written: HashSet<u64> = self.iter().flat_map(Instruction::written_cells).collect();
        for (&address, instruction) in &self.instructions {
            let rewritten = instruction.pc.instruction_cells().map(|it| written.contains(&it.0));
            // A destination that is itself rewritten is only a placeholder.
            if instruction.with_rewritten(rewritten, size).destination.pointer().is_none() {
                for cell in instruction.written_cells() {
                    self.writers.entry(cell).or_insert(address);
                }
            }
        }
        // Many programs keep their zero in the first instruction, which has run by then.
        if self.at(0).is_some_and(|first| first.clears) {
            self.writers.retain(|&cell, _| cell > 2);
        }
        let start_end = self.end_of_start();
        self.writers.retain(|&cell, &mut writer| cell >= start_end || writer < cell);
        for instruction in self.instructions.values_mut() {
            let cells = instruction.pc.instruction_cells();
            *instruction = instruction
                .with_rewritten(cells.map(|cell| self.writers.contains_key(&cell.0)), size);
        }
    }
}

struct Search<'a> {
    words: &'a Words,
    kind: MachineKind,
    code_end: u64,
    code: Code,
    /// The cells that the code found so far reads or writes.
    used: HashSet<u64>,
    /// The cells that it clears in order to jump.
    cleared: HashSet<u64>,
    /// The sizes of the constants that it keeps in its midst.
    kept: HashSet<u64>,
}

impl Search<'_> {
    /// The instruction at `address`, if there can be a new one there.
    fn candidate(&self, address: u64) -> Option<Instruction> {
        let is_inside = address < self.code_end.min(self.words.len.saturating_sub(2));
        if !is_inside || self.code.first_in(address.saturating_sub(2), address + 2).is_some() {
            return None;
        }
        let operands = Address(address).instruction_cells().map(|cell| self.words.get(cell.0));
        // Three zeros are a jump to 0, but only a jump whose C gets rewritten is written so.
        (operands != [0; 3] || self.used.contains(&(address + 2)))
            .then(|| Instruction::new(address, operands, self.kind, self.words.size))
    }

    fn follow_if(&mut self, address: u64, is_code: fn(&Self, &Instruction) -> bool) {
        if self.candidate(address).is_some_and(|candidate| is_code(self, &candidate)) {
            self.follow(address);
        }
    }

    fn follow(&mut self, entry: u64) {
        // A branch may be one that is always taken, so what comes after it is in doubt, and waits
        // until the certain code has shown which cells are data.
        let mut queue = VecDeque::from([(entry, false)]);
        while let Some((address, in_doubt)) = queue.pop_front() {
            let candidate = self.candidate(address);
            let Some(found) = candidate.filter(|it| !in_doubt || self.is_likely(it)) else {
                continue;
            };
            self.code.instructions.insert(address, found);
            self.used.extend(found.used_cells());
            match found.branch() {
                _ if found.halts() => {}
                Branch::Never => queue.push_front((found.next_address(), false)),
                Branch::Always => {
                    self.cleared.insert(found.destination.cell().0);
                    queue.extend(self.return_address(&found).map(|address| (address, true)));
                }
                _ if self.is_call(&found) => queue.push_front((found.next_address() + 1, false)),
                _ => queue.push_back((found.next_address(), true)),
            }
            if let Some(target) = found.fixed_target() {
                queue.push_front((target, false));
            }
        }
    }

    /// What follows `jump`, if the code before it keeps that address as a constant.
    fn return_address(&mut self, jump: &Instruction) -> Option<u64> {
        let (next, size) = (jump.next_address(), self.words.size);
        if skips_a_word(jump) {
            self.kept.insert(size.signed(self.words.get(next)).unsigned_abs());
            return None;
        }
        self.kept.contains(&self.kind.rules().addressing.address(next, size)).then_some(next)
    }

    /// Whether a branch takes a return address from the word after it, and so is always taken.
    fn is_call(&self, branch: &Instruction) -> bool {
        let (next, addressing) = (branch.next_address(), self.kind.rules().addressing);
        branch.may_jump()
            && branch.source.direct() == Some(branch.next())
            && self.words.get(next) == addressing.address(next.saturating_add(1), self.words.size)
    }

    fn is_likely(&self, candidate: &Instruction) -> bool {
        let target = candidate.target.cell().0;
        let lands = target < self.words.len || target >= self.code_end;
        candidate.targets_the_next()
            || self.cell_cleared_to_jump(candidate).is_some_and(|cell| cell != 0)
            || (!self.is_used(candidate) && (lands || candidate.branch() == Branch::Never))
            || (candidate.present_target().is_some_and(|it| self.code.at(it).is_some())
                && self.code.at(candidate.next_address()).is_some())
    }

    /// The cell that it clears, if known code clears the same one in order to jump.
    fn cell_cleared_to_jump(&self, candidate: &Instruction) -> Option<u64> {
        let cell = candidate.destination.cell().0;
        (candidate.clears && self.cleared.contains(&cell)).then_some(cell)
    }

    /// Most instructions hold the address that follows them, and data next to never does, twice.
    fn starts_a_run(&self, candidate: &Instruction) -> bool {
        let next = candidate.next_address();
        let goes_on = |second: Instruction| {
            second.targets_the_next()
                || self.is_call(&second)
                || skips_a_word(&second)
                || second.fixed_target().is_some_and(|it| it != 0 && self.code.at(it).is_some())
                || self.cell_cleared_to_jump(&second).is_some()
        };
        let is_followed =
            || self.code.at(next).is_some() || self.candidate(next).is_some_and(goes_on);
        self.is_call(candidate) || (candidate.targets_the_next() && is_followed())
    }

    /// Whether this leads into known code, in a way that data is unlikely to by chance.
    fn leads_into_code(&self, candidate: &Instruction) -> bool {
        let (target, next) = (candidate.present_target(), candidate.next_address());
        let is_start = |address| self.code.at(address).is_some();
        let lands = target.is_some_and(|it| it != 0 && is_start(it));
        // Data is full of zeros, so a jump that clears cell 0 also has to come after code.
        let follows_code = self.code.holder_of(candidate.address().saturating_sub(2)).is_some();
        let is_jump =
            self.cell_cleared_to_jump(candidate).is_some_and(|it| it != 0 || follows_code);
        !self.is_used(candidate)
            && ((lands && (is_start(next) || is_jump || skips_a_word(candidate)))
                || (is_jump && target.is_none_or(|it| it >= self.code_end)))
    }

    fn is_used(&self, candidate: &Instruction) -> bool {
        self.used.contains(&candidate.address()) || self.used.contains(&(candidate.address() + 1))
    }
}

/// Whether it jumps over one word, as code does that keeps a constant in its midst.
fn skips_a_word(instruction: &Instruction) -> bool {
    instruction.clears && instruction.present_target() == instruction.next_address().checked_add(1)
}
