//! One run of the code, from the top of the main file.
//!
//! An error in a value does not stop the pass. The value becomes unknown, and the pass goes on to
//! mark the remaining labels, since a wrong guess may have been the cause.

use expanse_image::Symbol;
use rustc_hash::FxHashSet;

use super::call::Frame;
use super::labels::Labels;
use crate::context::Context;
use crate::diagnostic::{Problem, Problems};
use crate::expanse::mistakes::Evidence;
use crate::expanse::program::{Label, Op, Pc, Program, Variable};
use crate::expanse::value::{Heap, Int, UNKNOWN, Value};
use crate::layout::Layout;
use crate::source::Span;

/// What counts against `--max-work`, besides a step for each op, so that it bounds memory too.
pub(super) mod cost {
    pub(crate) const ARRAY: u64 = 8;
    pub(crate) const CALL: u64 = 4;
    pub(crate) const LINK: u64 = 16;
    pub(crate) const NEW_LABEL: u64 = 16;
    pub(crate) const SECTION_OR_TRAP: u64 = 64;
    pub(crate) const NEW_STACK_SLOT: u64 = 64;
    pub(crate) const PROBLEM: u64 = 500;
}

pub(super) struct Pass<'a> {
    pub(super) context: &'a mut Context,
    pub(super) program: &'a Program,
    pub(super) labels: &'a mut Labels,
    pub(super) layout: Layout,
    pub(super) problems: Problems,
    /// The span, the op and the call of each error so far.
    pub(super) reported: FxHashSet<(Option<Span>, Pc, Pc)>,
    /// Whether `error` was called. Nothing after that is reported.
    pub(super) halted: bool,
    /// The op after the one that is running.
    pub(super) next: Pc,
    /// The work done since it was last counted against the limit.
    pub(super) work: u64,
    /// Each frame's locals, then its operands.
    pub(super) stack: Vec<Value>,
    /// The frame that is running.
    pub(super) frame: Frame,
    pub(super) callers: Vec<Frame>,
    /// The most values and frames that there have been at the start of a call.
    pub(super) stack_slots: usize,
    /// Each open loop's array, and the index of its next turn.
    pub(super) loops: Vec<(Value, usize)>,
    /// For each macro, how many of its calls are open, or `None` before its definition.
    pub(super) open_calls: Vec<Option<u32>>,
    pub(super) imported: Vec<bool>,
    /// The layouts that are set aside while an imported file runs.
    pub(super) importers: Vec<Layout>,
    pub(super) nothing: Value,
    /// The last of the program's attributions that was looked up.
    pub(super) attribution: usize,
    /// Whether a label had no address to give. Such a pass is never the last to succeed, so its
    /// words need no chains and its labels no symbols.
    pub(super) is_draft: bool,
    pub(super) evidence: Evidence,
    pub(super) globals: Vec<Option<Value>>,
    pub(super) heap: Heap,
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        context: &'a mut Context,
        program: &'a Program,
        labels: &'a mut Labels,
    ) -> Self {
        let main = program.modules[0];
        labels.enter_module(0);
        // Setting up, and looking over the labels afterwards, are work too.
        let work = u64::from(main.locals + program.globals) + labels.size() as u64;
        Self {
            layout: Layout::new(context.settings),
            context,
            program,
            labels,
            problems: Problems::default(),
            reported: FxHashSet::default(),
            halted: false,
            next: main.start,
            work,
            stack: vec![UNKNOWN; main.locals as usize],
            frame: Frame::default(),
            callers: Vec::new(),
            stack_slots: 0,
            loops: Vec::new(),
            open_calls: vec![None; program.macros.len()],
            imported: vec![false; program.modules.len()],
            importers: Vec::new(),
            nothing: Heap::default().array(Vec::new()),
            attribution: 0,
            is_draft: false,
            evidence: Evidence::default(),
            globals: vec![None; program.globals as usize],
            heap: Heap::default(),
        }
    }

    /// Fails only at a limit.
    pub(super) fn run(&mut self) -> Result<(), Problem> {
        const UNCOUNTED_WORK: u64 = 1 << 10;
        loop {
            let op = self.program.code[self.next as usize];
            self.next += 1;
            self.work += 1;
            if self.work >= UNCOUNTED_WORK {
                let work = std::mem::take(&mut self.work);
                // The chain takes work to find, so it is added only to an error.
                let spent = self.context.spend(work, self.span().into());
                spent.map_err(|limit| limit.at(self.origin()))?;
            }
            match op {
                Op::Number(number) => self.stack.push(Value::Int(Int::new(number))),
                Op::Constant(index) => {
                    self.stack.push(self.program.constants[index as usize].clone())
                }
                Op::Here => self.push_address(self.layout.address()),
                Op::Next => self.push_address(self.layout.address().saturating_add(1)),
                Op::SectionStart => self.push_address(self.layout.section_address()),
                Op::Load(variable) => self.load(variable),
                Op::Store(variable) => self.store(variable),
                Op::Assign(variable) => {
                    self.load(variable);
                    self.pop();
                    self.store(variable);
                }
                Op::Address(label) => self.address(label),
                Op::Mark(label) => self.mark(label, self.layout.address()),
                Op::MarkNext(label) => self.mark(label, self.layout.address().saturating_add(1)),
                Op::Symbol if self.is_draft => {}
                Op::Symbol => {
                    let name = self.context.sources.text(self.span());
                    self.layout.symbols.push(Symbol::new(name, self.layout.address()));
                }
                Op::Drop => drop(self.pop()),
                Op::Unary(operator) => self.compute(|pass| pass.unary(operator)),
                Op::Binary(operator) => self.compute(|pass| pass.binary(operator)),
                Op::Array(count) => self.compute(|pass| pass.join(count as usize)),
                Op::Range => self.compute(|pass| pass.range(true)),
                Op::RangeUpTo => self.compute(|pass| pass.range(false)),
                Op::Emit => self.emit()?,
                Op::Section => self.section(),
                Op::Jump(target) => self.next = target,
                Op::If { otherwise, end, may_return } => match self.pop_integer("a condition") {
                    Some(0) => self.next = otherwise,
                    Some(_) => {}
                    None => {
                        self.next = end;
                        self.frame.might_have_left |= may_return;
                    }
                },
                Op::Loop => self.start_loop(),
                Op::Turn { end, labels } => self.turn(end, labels),
                Op::Break => self.loops.last_mut().expect("a loop is open").1 = usize::MAX,
                Op::Define { callee, end } => {
                    self.open_calls[callee as usize] = Some(0);
                    self.next = end;
                }
                Op::Call { callee, arguments } => self.call(callee, arguments),
                Op::PseudoCall(callee) => {
                    self.pseudo_call(callee)?;
                    if self.halted && !self.labels.has_guessed() {
                        return Ok(());
                    }
                }
                Op::CheckLength(parameter) => self.check_length(parameter as usize),
                Op::Return { with_value } => self.finish_call(with_value),
                Op::Import(module) => self.import(module),
                Op::EndModule if self.callers.is_empty() => return Ok(()),
                Op::EndModule => _ = self.leave(),
                Op::Unbound | Op::UnboundCall(_) => unreachable!("unbound code is never run"),
            }
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Value {
        self.stack.pop().expect("the parser balances the stack")
    }

    /// `None` if the value is unknown or, which is reported, an array.
    pub(super) fn pop_integer(&mut self, what: &str) -> Option<i128> {
        self.pop().integer(what).map_err(|problem| self.report(problem)).ok()?
    }

    fn push_address(&mut self, address: u64) {
        self.stack.push(Value::Int(Int::address(address)));
    }

    #[inline]
    fn compute(&mut self, value: impl FnOnce(&mut Self) -> Result<Value, Problem>) {
        let value = value(self).unwrap_or_else(|problem| {
            self.report(problem);
            UNKNOWN
        });
        self.stack.push(value);
    }

    #[inline(always)]
    fn load(&mut self, variable: Variable) {
        let value = match variable {
            Variable::Local(index) => Some(&self.stack[self.frame.base + index as usize]),
            Variable::Global(index) => self.globals[index as usize].as_ref(),
        };
        match value {
            Some(value) => self.stack.push(value.clone()),
            None => {
                self.compute(|pass| Err(used_too_early(pass.context.sources.text(pass.span()))))
            }
        }
    }

    fn store(&mut self, variable: Variable) {
        let value = self.pop();
        match variable {
            Variable::Local(index) => self.stack[self.frame.base + index as usize] = value,
            Variable::Global(index) => self.globals[index as usize] = Some(value),
        }
    }

    fn address(&mut self, label: Label) {
        let size = self.labels.size();
        let address = self.labels.read(label, self.next - 1);
        self.work += (self.labels.size() - size) as u64 * cost::NEW_LABEL;
        self.is_draft |= address.is_none();
        self.stack.push(Value::Int(address.map_or(Int::UNKNOWN, Int::address)));
    }

    fn mark(&mut self, label: Label, address: u64) {
        let size = self.labels.size();
        self.labels.mark(label, address);
        self.work += (self.labels.size() - size) as u64 * cost::NEW_LABEL;
    }

    fn emit(&mut self) -> Result<(), Problem> {
        let value = self.pop();
        if value.elements().is_empty() {
            return Ok(());
        }
        let origin = if self.is_draft { self.span().into() } else { self.origin() };
        self.work += value.elements().len() as u64;
        if self.importers.is_empty() && !self.is_draft && self.program.attributions.is_empty() {
            self.evidence.note_words(self.layout.word_count(), value.elements());
        }
        for element in value.elements() {
            // An imported file's words are thrown away, so they need not fit.
            let known = element.get().filter(|_| self.importers.is_empty());
            let word = self.layout.encode(known.unwrap_or(0)).unwrap_or_else(|problem| {
                self.report(problem);
                0
            });
            self.layout.push(word, origin).map_err(|limit| limit.at(self.origin()))?;
        }
        Ok(())
    }

    fn section(&mut self) {
        self.work += cost::SECTION_OR_TRAP;
        let Some(address) = self.pop_integer("a section's address") else { return };
        match address.try_into() {
            Ok(address) => self.layout.start_section(address),
            Err(_) => {
                self.report(Problem::error(format!("a section's address is negative: {address}")))
            }
        }
    }

    fn start_loop(&mut self) {
        let mut array = self.pop();
        if !array
            .array("what a loop goes over")
            .map_err(|bad| self.report(bad))
            .is_ok_and(|known| known.is_some())
        {
            array = self.nothing.clone();
        }
        self.loops.push((array, 0));
        // Each turn takes the place of the last, so the first needs one to replace.
        self.labels.enter((0, 0), 0);
    }

    fn turn(&mut self, end: Pc, labels: u32) {
        self.labels.leave_to(self.labels.depth() - 1);
        let (array, index) = self.loops.last_mut().expect("a loop is open");
        if let Some(&element) = array.elements().get(*index) {
            self.labels.enter((self.next, *index as u32), labels);
            *index += 1;
            self.stack.push(Value::Int(element));
        } else {
            self.loops.pop();
            self.next = end;
        }
    }
}

pub(super) fn used_too_early(name: &str) -> Problem {
    Problem::error(format!("`{name}` is used before its definition"))
        .help("move its definition above the call")
}
