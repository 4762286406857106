//! Tells instructions from data, in a language that has only words.
//!
//! It goes by how the words were written: an instruction is three of them on one line, made of
//! labels. Whatever fits neither pattern, such as code in bare numbers, is left unjudged.

use expanse_image::WordSize;
use expanse_image::machine::Rules;

use crate::context::Context;
use crate::diagnostic::SourceLines;
use crate::expanse::value::Int;
use crate::layout::{Layout, View};

/// What a word was made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Number,
    Character,
    Address,
}

impl Role {
    pub(super) fn of(value: Int) -> Self {
        match value.as_character() {
            Some(_) => Self::Character,
            None if value.rank() != 0 => Self::Address,
            None => Self::Number,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Instruction,
    /// Three addresses, which a table has too.
    LikelyInstruction,
    Other,
}

/// What the program does with one word.
#[derive(Clone, Copy, Default)]
struct Usage {
    is_read: bool,
    is_written: bool,
    is_pointed_at: bool,
    /// The shape of the instruction that it is a part of.
    part_of: Option<Shape>,
    is_first_part: bool,
}

pub(super) struct Survey<'a> {
    pub(super) context: &'a Context,
    pub(super) rules: &'static Rules,
    pub(super) view: View<'a>,
    size: WordSize,
    roles: Vec<Role>,
    usages: Vec<Usage>,
    /// Whether a pointer holds the address after the last word.
    end_is_pointed_at: bool,
}

impl<'a> Survey<'a> {
    /// `None` if there is nothing to go by.
    pub(super) fn of(context: &'a Context, layout: &'a Layout, roles: Vec<Role>) -> Option<Self> {
        let rules = Rules::named(&context.machine).filter(|_| !roles.is_empty())?;
        let (view, size) = (View::of(layout)?, context.settings.word_size);
        let usages = vec![Usage::default(); view.words.len()];
        let mut survey =
            Self { context, rules, view, size, roles, usages, end_is_pointed_at: false };
        survey.find_instructions();
        survey.find_pointers();
        Some(survey)
    }

    fn find_instructions(&mut self) {
        let (mut usages, mut next) = (std::mem::take(&mut self.usages), 0);
        for (address, _) in self.view.places() {
            let Some(words) = (address >= next).then(|| self.triple(address)).flatten() else {
                continue;
            };
            let shape = self.shape(address, words);
            if shape == Shape::Other {
                continue;
            }
            next = address + 3;
            words.into_iter().for_each(|word| usages[word].part_of = Some(shape));
            usages[words[0]].is_first_part = true;
            let (source, destination) = self.operands(words);
            let clears = self.view.words[source] == self.view.words[destination];
            if let Some(cell) = self.named_by(source) {
                usages[cell].is_read |= !clears;
            }
            if let Some(cell) = self.named_by(destination) {
                let is_tested = !clears && self.cell(words[2]) != next;
                usages[cell].is_read |= is_tested || self.is_indirect(destination);
                usages[cell].is_written |= !self.is_indirect(destination);
            }
        }
        self.usages = usages;
    }

    fn find_pointers(&mut self) {
        for index in 0..self.usages.len() {
            if self.role(index) == Role::Address && self.usages[index].part_of.is_none() {
                for address in self.pointer_values(index) {
                    match self.view.index(address) {
                        Some(cell) => self.usages[cell].is_pointed_at = true,
                        None => self.end_is_pointed_at |= address == self.view.end(),
                    }
                }
            }
        }
    }

    /// The indices of the three words at `address`.
    pub(super) fn triple(&self, address: u64) -> Option<[usize; 3]> {
        let first = self.view.index(address)?;
        Some([first, self.view.index(address + 1)?, self.view.index(address + 2)?])
    }

    /// The source and the destination among the `words` of an instruction.
    pub(super) fn operands(&self, [a, b, _]: [usize; 3]) -> (usize, usize) {
        if self.rules.writes_first_operand { (b, a) } else { (a, b) }
    }

    pub(super) fn shape_at(&self, address: u64) -> Shape {
        let Some(words) = self.triple(address) else { return Shape::Other };
        let usage = self.usages[words[0]];
        let known = usage.part_of.filter(|_| usage.is_first_part);
        let names_code = |word| self.named_by(word).is_some_and(|it| self.usages[it].is_first_part);
        match known.unwrap_or_else(|| self.shape(address, words)) {
            // A table of jumps.
            Shape::LikelyInstruction
                if usage.is_pointed_at && words.into_iter().all(names_code) =>
            {
                Shape::Other
            }
            shape => shape,
        }
    }

    fn shape(&self, address: u64, words @ [a, b, c]: [usize; 3]) -> Shape {
        let is_address = |word| self.role(word) == Role::Address;
        let is_operand = |word| is_address(word) || self.is_negative(word);
        let goes_on = is_address(c) && self.cell(c) == address + 3;
        if goes_on && is_operand(a) && is_operand(b) {
            return Shape::Instruction;
        }
        let clears =
            self.view.words[a] == self.view.words[b] && (is_address(a) || self.is_negative(c));
        let is_plausible = is_address(a) && is_operand(b) || is_operand(a) && is_address(b);
        let has_placeholder = is_address(c) && (is_operand(a) || is_operand(b));
        if !(goes_on || clears || is_plausible || has_placeholder) || !self.on_one_line(words) {
            Shape::Other
        } else if goes_on || clears || !self.is_users(a) {
            Shape::Instruction
        } else if is_plausible {
            Shape::LikelyInstruction
        } else {
            Shape::Other
        }
    }

    /// Whether the word at `address`, whose shape is `Other`, is surely data.
    pub(super) fn is_data(&self, address: u64, index: usize) -> bool {
        let Some(words @ [a, b, c]) = self.triple(address) else { return true };
        let usage = self.usages[index];
        let is_placeholder =
            |word: usize| self.usages[word].is_written && !self.usages[word].is_read;
        let is_operand = |word| self.role(word) == Role::Address || is_placeholder(word);
        let is_used = usage.is_read || usage.is_pointed_at;
        if !is_used && is_operand(a) && (is_operand(b) || self.is_negative(b)) && is_operand(c) {
            return false;
        }
        is_used
            || usage.is_written && self.role(c) != Role::Address
            || self.role(a) == Role::Character
            || !self.is_users(a)
            || !self.on_one_line(words)
    }

    /// Whether the program may write code at `address` as it runs.
    pub(super) fn is_buffer(&self, address: u64) -> bool {
        match self.view.index(address) {
            Some(index) => self.usages[index].is_pointed_at && self.view.words[index] == 0,
            None => self.end_is_pointed_at || address != self.view.end(),
        }
    }

    /// The words that hold an address, other than as a part of what is surely an instruction.
    pub(super) fn pointers(&self) -> impl Iterator<Item = usize> {
        (0..self.usages.len()).filter(|&index| {
            self.role(index) == Role::Address
                && self.usages[index].part_of != Some(Shape::Instruction)
        })
    }

    /// The cells that a word may point at. Subleq adds by subtracting, so it may be negated.
    pub(super) fn pointer_values(&self, index: usize) -> [u64; 2] {
        let word = self.view.words[index];
        [word, word.wrapping_neg() & self.size.mask()]
            .map(|word| self.rules.addressing.cell(word, self.size))
    }

    pub(super) fn role(&self, index: usize) -> Role {
        self.roles.get(index).copied().unwrap_or(Role::Number)
    }

    pub(super) fn is_written(&self, index: usize) -> bool {
        self.usages[index].is_written
    }

    pub(super) fn names_free_memory(&self, index: usize) -> bool {
        self.cell(index) >= self.view.end() || self.named_by(index).is_none()
    }

    /// The cell that the word at `index` names.
    pub(super) fn cell(&self, index: usize) -> u64 {
        self.rules.addressing.cell(self.view.words[index], self.size)
    }

    fn named_by(&self, index: usize) -> Option<usize> {
        self.view.index(self.cell(index))
    }

    pub(super) fn is_indirect(&self, index: usize) -> bool {
        self.rules.addressing.is_indirect(self.view.words[index])
    }

    pub(super) fn is_negative(&self, index: usize) -> bool {
        self.size.signed(self.view.words[index]) < 0 && self.named_by(index).is_none()
    }

    /// Whether a jump to the word at `index` ends the run.
    pub(super) fn halts(&self, index: usize) -> bool {
        self.is_negative(index) || self.rules.halts_on.zero_target && self.view.words[index] == 0
    }

    pub(super) fn is_users(&self, index: usize) -> bool {
        self.context.sources.is_users(self.view.origins[index].span)
    }

    fn on_one_line(&self, words: [usize; 3]) -> bool {
        let [a, b, c] = words.map(|word| self.view.origins[word]);
        a.chain == b.chain
            && a.chain == c.chain
            && a.span.start() <= b.span.start()
            && b.span.start() <= c.span.start()
            && self.context.sources.line_of(a.span).span.holds(c.span)
    }
}
