//! Takes all the steps of bit-serial code at once, by its [`Summary`].

use super::{Flow, Path, Simplifier};
use crate::jit::compile::bit_serial::{
    Definition, Digits, Field, Formula, STATE_MASK, STEPS_MASK, STEPS_SHIFT, Selector, Stage,
    Summary, Unknown,
};
use crate::jit::compile::region::Edge;
use crate::jit::ir::{
    Case, Check, End, ExitReason, Expression, Op, Operator, Place, Site, StepFormula, Steps, Sum,
    Word,
};

/// For the policy's prices, so many instructions in a summary count as one.
const SUMMARISED_PER_INSTRUCTION: u64 = 4;
const ZERO: Sum = Sum::constant(0);

/// What has been worked out of one summary.
struct Values<'a> {
    summary: &'a Summary,
    unknowns: Vec<(Unknown, Sum)>,
    words: Vec<(Digits, Sum)>,
}

fn find<K: PartialEq>(known: &[(K, Sum)], key: K) -> Option<Sum> {
    known.iter().find(|it| it.0 == key).map(|it| it.1)
}

impl Simplifier<'_> {
    /// If an operand is out of bounds, it takes one step and goes on by `fallback`, or else leaves.
    pub(super) fn bit_serial(
        &mut self,
        path: &mut Path,
        site: Site,
        summary: &Summary,
        fallback: Option<&[Edge]>,
    ) -> Flow {
        let zeros = summary.zeros.iter().map(|&cell| (cell, 0));
        for (cell, word) in summary.fixed.iter().copied().chain(zeros) {
            self.expect(path, site.pc, cell, word);
        }
        let values = &mut Values { summary, unknowns: Vec::new(), words: Vec::new() };
        self.check_bounds(path, site, values, fallback);
        self.instructions += summary.instructions.len() as u64 / SUMMARISED_PER_INSTRUCTION;

        let entries = self.run_automaton(path, values, &summary.stages);
        for (choice, definition) in &summary.choices {
            let value = self.choice(path, values, definition, entries);
            values.unknowns.push((*choice, value));
        }
        let count = match &summary.steps {
            Some(steps) => self.formula(path, values, steps),
            None => self.bits_of(path, entries, STEPS_SHIFT, STEPS_MASK.into()),
        };
        match count.as_constant(self.size) {
            Some(count) => path.steps += Steps(count),
            None => {
                path.most_spent += summary.longest;
                self.push(path, Op::Spend(StepFormula::Times { count, each: Steps::ONE }));
            }
        }
        // Inputs are read as they are needed, so no cell may change before the last is.
        let results: Vec<_> =
            summary.writes.iter().map(|it| self.formula(path, values, &it.1)).collect();
        for ((cell, _), value) in summary.writes.iter().zip(results) {
            self.write(path, Place::Cell(*cell), value);
        }
        Flow::To(self.address_of(summary.end))
    }

    fn check_bounds(
        &mut self,
        path: &mut Path,
        site: Site,
        values: &mut Values,
        fallback: Option<&[Edge]>,
    ) {
        let mut excess = ZERO;
        for (formula, width) in &values.summary.bounds {
            let value = self.formula(path, values, formula);
            let high =
                self.operate(path, Operator::ShiftRight, value, Sum::constant((*width).into()));
            excess = self.operate(path, Operator::Or, excess, high);
        }
        if excess.as_constant(self.size) == Some(0) {
            return;
        }
        let Some(edges) = fallback else {
            let check = Check::Equals { value: excess, expected: Word(0) };
            return self.guard(path, check, site.pc, ExitReason::OutOfBounds);
        };
        let (block, mut outside) = (self.new_block(), path.fork(self.new_block()));
        let cases = vec![Case { word: Word(0), block }];
        self.end(path, End::Switch { value: excess, cases, default: outside.block });
        path.block = block;
        let flow = self.step(&mut outside, site, None);
        self.follow(outside, site.pc, site.pc, edges, flow);
    }

    /// `entries` is the sum of the automaton's.
    fn choice(
        &mut self,
        path: &mut Path,
        values: &mut Values,
        definition: &Definition,
        entries: Sum,
    ) -> Sum {
        match definition {
            Definition::Plain(value) => self.formula(path, values, value),
            Definition::Selected(selector, value) => {
                let selector = match selector {
                    Selector::Formula(formula) => self.formula(path, values, formula),
                    Selector::Landmark(position) => self.bits_of(path, entries, *position, 1),
                };
                let value = self.formula(path, values, value);
                self.operate(path, Operator::Multiply, selector, value)
            }
            Definition::Leftover { writers, ascends, value } => {
                let writers = self.formula(path, values, writers);
                let last = match ascends {
                    true => self.operate(path, Operator::HighestBit, writers, ZERO),
                    false => {
                        let negative = self.sum(path, ZERO, -1, writers);
                        self.operate(path, Operator::And, writers, negative)
                    }
                };
                values.words.retain(|word| word.0 != Digits::LastWriter);
                values.words.push((Digits::LastWriter, last));
                self.formula(path, values, value)
            }
        }
    }

    /// The sum of the entries that the bits lead through.
    fn run_automaton(&mut self, path: &mut Path, values: &mut Values, stages: &[Stage]) -> Sum {
        let (mut total, mut entry) = (ZERO, ZERO);
        for stage in stages {
            let (mut index, mut scale) = (self.bits_of(path, entry, 0, STATE_MASK.into()), 1);
            for span in &stage.spans {
                let word = self.digits(path, values, span.digits);
                let bits = self.bits_of(path, word, span.lowest.into(), (1 << span.width) - 1);
                (index, scale) = (self.sum(path, index, scale, bits), scale << span.width);
            }
            entry = self.define(path, Expression::Lookup { table: stage.table.clone(), index });
            total = self.sum(path, total, 1, entry);
        }
        total
    }

    fn bits_of(&mut self, path: &Path, word: Sum, lowest: u32, mask: u64) -> Sum {
        let shifted = self.operate(path, Operator::ShiftRight, word, Sum::constant(lowest.into()));
        self.operate(path, Operator::And, shifted, Sum::constant(mask))
    }

    fn formula(&mut self, path: &mut Path, values: &mut Values, formula: &Formula) -> Sum {
        let mut total = Sum::constant(formula.constant);
        // Parts with the same field share one multiplication.
        for parts in formula.parts.chunk_by(|one, other| one.field == other.field) {
            let mut factor = ZERO;
            for part in parts {
                let unknown =
                    part.unknown.map_or(Sum::constant(1), |it| self.unknown(path, values, it));
                factor = self.add_multiple(path, factor, part.coefficient, unknown);
            }
            let field = parts[0].field.map_or(Sum::constant(1), |it| self.field(path, values, it));
            // So do a product and its negative.
            let sign = factor.terms().first().map_or(1, |term| term.1.signum());
            let factor = self.sum(path, ZERO, sign, factor);
            total = match factor.as_constant(self.size) {
                Some(coefficient) => self.add_multiple(path, total, coefficient, field),
                None => {
                    let product = self.operate(path, Operator::Multiply, field, factor);
                    self.sum(path, total, sign, product)
                }
            };
        }
        total
    }

    fn add_multiple(&mut self, path: &Path, total: Sum, coefficient: u64, value: Sum) -> Sum {
        match i32::try_from(self.size.signed(coefficient & self.size.mask())) {
            Ok(factor) => self.sum(path, total, factor, value),
            Err(_) => {
                let product =
                    self.operate(path, Operator::Multiply, value, Sum::constant(coefficient));
                self.sum(path, total, 1, product)
            }
        }
    }

    fn unknown(&mut self, path: &mut Path, values: &mut Values, unknown: Unknown) -> Sum {
        match (find(&values.unknowns, unknown), unknown) {
            (Some(value), _) => value,
            (None, Unknown::Input(input)) => {
                let value = self.read_variable(path, values.summary.inputs[usize::from(input)]);
                values.unknowns.push((unknown, value));
                value
            }
            (None, Unknown::Choice(_)) => unreachable!("a choice comes before all that needs it"),
        }
    }

    fn field(&mut self, path: &mut Path, values: &mut Values, field: Field) -> Sum {
        let mut word = self.digits(path, values, field.digits);
        if let Some((other, distance)) = field.other {
            let shift = if distance < 0 { Operator::ShiftLeft } else { Operator::ShiftRight };
            let other = self.digits(path, values, other);
            let other =
                self.operate(path, shift, other, Sum::constant(distance.unsigned_abs().into()));
            word = self.operate(path, Operator::And, word, other);
        }
        let shift = field.shift.unwrap_or(0);
        let bits = self.bits_of(
            path,
            word,
            shift.into(),
            field.mask.map_or(u64::MAX, |mask| mask >> shift),
        );
        if field.shift.is_some() {
            bits
        } else {
            self.operate(path, Operator::CountOnes, bits, ZERO)
        }
    }

    fn digits(&mut self, path: &mut Path, values: &mut Values, digits: Digits) -> Sum {
        if let Some(word) = find(&values.words, digits) {
            return word;
        }
        let summary = values.summary;
        let word = match digits {
            Digits::Source(source) => {
                self.formula(path, values, &summary.sources[usize::from(source)])
            }
            // A carry or a borrow runs through just those bits that have only `fill` below them.
            Digits::Uniform { source, fill } => {
                let word = self.digits(path, values, Digits::Source(source));
                let neighbour = self.sum(path, word, if fill { 1 } else { -1 }, Sum::constant(1));
                self.operate(path, Operator::Xor, word, neighbour)
            }
            Digits::LastWriter => unreachable!("a leftover sets it first"),
            Digits::Quotient => {
                let operands = summary.division.as_ref().expect("only a division has a quotient");
                let [dividend, divisor] =
                    operands.each_ref().map(|it| self.formula(path, values, it));
                self.operate(path, Operator::Divide, dividend, divisor)
            }
        };
        values.words.push((digits, word));
        word
    }
}
