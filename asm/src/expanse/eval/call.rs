//! Macro calls and imports, on a stack of frames of our own.

use super::pass::{Pass, cost, used_too_early};
use crate::chain::{LinkId, Origin};
use crate::diagnostic::{Problem, Severity};
use crate::expanse::program::{Arguments, Body, Op, Pc};
use crate::expanse::value::{UNKNOWN, Value};
use crate::source::Span;

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    /// The macro that is running; `None` at a file's top level.
    callee: Option<u32>,
    /// The op that made the call or the import.
    pub(super) site: Pc,
    /// Where its locals start on the stack.
    pub(super) base: usize,
    /// How many loops and label instances were open when it started.
    loops: u32,
    instances: u32,
    /// Its place in the chains, found only when a word or a problem needs it.
    link: Option<LinkId>,
    /// Whether it went past an `error`, or a `return` whose condition is not known yet. Recursion
    /// from here on might have no end.
    pub(super) might_have_left: bool,
}

impl Pass<'_> {
    /// The span of the op that is running.
    pub(super) fn span(&self) -> Span {
        self.program.spans[self.next as usize - 1]
    }

    #[inline]
    pub(super) fn origin(&mut self) -> Origin {
        let span = self.span();
        if !self.program.attributions.is_empty() {
            let outermost = self.callers.get(1).unwrap_or(&self.frame);
            let top = if self.callers.is_empty() { span } else { self.site_span(outermost) };
            if let Some(origin) = self.program.attribution_near(top, &mut self.attribution) {
                return origin;
            }
        }
        if self.frame.link.is_none() && !self.callers.is_empty() {
            self.link_frames();
        }
        Origin { span, chain: self.frame.link }
    }

    fn site_span(&self, frame: &Frame) -> Span {
        self.program.spans[frame.site as usize]
    }

    fn link_frames(&mut self) {
        let linked = self.callers.iter().rposition(|frame| frame.link.is_some()).unwrap_or(0);
        let mut chain = self.callers[linked].link;
        for frame in self.callers[linked + 1..].iter_mut().chain([&mut self.frame]) {
            let name = frame.callee.map(|callee| self.program.macros[callee as usize].name);
            let site = Origin { span: self.program.spans[frame.site as usize], chain };
            chain = Some(self.context.chains.enter(name, site));
            frame.link = chain;
            self.work += cost::LINK;
        }
    }

    /// Reports `problem` in the running frame: at its own span if it has one, else at this op.
    pub(super) fn report(&mut self, problem: Problem) {
        self.work += cost::PROBLEM;
        // In a recursion, one mistake would otherwise be reported at every depth.
        let place = (problem.origin().map(|own| own.span), self.next, self.frame.site);
        if !self.halted && (problem.severity() == Severity::Info || self.reported.insert(place)) {
            let mut origin = self.origin();
            if let Some(own) = problem.origin().filter(|_| origin.span == self.span()) {
                origin.span = own.span;
            }
            self.problems.push(problem.at(origin));
        }
    }

    pub(super) fn call(&mut self, callee: u32, arguments: Arguments) {
        let base = self.stack.len() - usize::from(arguments.count);
        let called = &self.program.macros[callee as usize];
        let limits = self.context.settings.limits;
        let mut unwind_to = None;
        let open_calls = self.open_calls[callee as usize];
        match open_calls {
            None => self.report(used_too_early(self.context.chains.name(called.name))),
            Some(1..) if self.frame.might_have_left => {}
            Some(open)
                if self.callers.len() - self.importers.len() >= limits.max_depth as usize =>
            {
                self.report(limits.too_deep());
                unwind_to = (open > 0).then_some(callee);
            }
            Some(open) if self.check_kinds(callee, arguments, base) => {
                if arguments.is_users {
                    self.check_marked_arguments(callee, arguments, base);
                }
                self.open_calls[callee as usize] = Some(open + 1);
                self.enter(Some(callee), called.body, base);
                return self.labels.enter((self.frame.site, 0), called.body.labels);
            }
            Some(_) => {}
        }
        self.stack.truncate(base);
        // The whole recursion is given up, or one that branches would take 2^MAX_DEPTH calls.
        while unwind_to.is_some_and(|callee| self.open_calls[callee as usize] != Some(0)) {
            self.leave();
        }
        self.stack.push(UNKNOWN);
    }

    /// Whether each argument is an integer or an array as its parameter says.
    fn check_kinds(&mut self, callee: u32, arguments: Arguments, base: usize) -> bool {
        let mut all_match = true;
        for (index, parameter) in self.program.macros[callee as usize].parameters.iter().enumerate()
        {
            let argument = &self.stack[base + index];
            if parameter.is_array != matches!(argument, Value::Array(_)) && !argument.is_unknown() {
                let (wanted, help) = match (parameter.is_array, argument.elements().len()) {
                    (true, _) => ("an array, not an integer", "put it in square brackets"),
                    (false, 1) => ("an integer, not an array", "take its element with `!0`"),
                    _ => ("an integer, not an array", "an array parameter is written `[]name`"),
                };
                let problem = self.bad_argument(callee, arguments, index, wanted);
                self.report(problem.help(help));
                all_match = false;
            }
        }
        all_match
    }

    fn bad_argument(&self, callee: u32, given: Arguments, index: usize, wanted: &str) -> Problem {
        let called = &self.program.macros[callee as usize];
        let parameter = called.parameters[index].span;
        let name = self.context.sources.text(parameter);
        let owner = self.context.chains.name(called.name);
        Problem::error(format!("the argument `{name}` of `{owner}` must be {wanted}"))
            .at(self.program.arguments[given.first as usize + index])
            .note(parameter, "the parameter is here")
    }

    pub(super) fn check_length(&mut self, index: usize) {
        let Some(wanted) = self.pop_integer("a length") else { return };
        let argument = &self.stack[self.frame.base + index];
        let found = argument.elements().len();
        if wanted <= 0 {
            self.report(Problem::error(format!("a length must be greater than 0, not {wanted}")));
            self.leave();
        } else if argument.is_unknown() || wanted == found as i128 {
            return;
        } else if let Op::Call { callee, arguments } = self.leave() {
            let wanted = format!("an array of length {wanted}, not {found}");
            self.report(self.bad_argument(callee, arguments, index, &wanted));
        }
        self.stack.push(UNKNOWN);
    }

    pub(super) fn finish_call(&mut self, with_value: bool) {
        let value = with_value.then(|| self.pop());
        let might_have_left = self.frame.might_have_left;
        let value = match (self.leave(), value) {
            (_, Some(_)) if might_have_left => UNKNOWN,
            (_, Some(value)) => value,
            (Op::Call { callee, arguments }, None) if !arguments.is_statement => {
                if !might_have_left {
                    let name = self.context.chains.name(self.program.macros[callee as usize].name);
                    self.report(Problem::error(format!("this call of `{name}` returns no value")));
                }
                UNKNOWN
            }
            (_, None) => self.nothing.clone(),
        };
        self.stack.push(value);
    }

    /// Runs a file's top level, once, into a layout that is thrown away.
    pub(super) fn import(&mut self, module: u32) {
        if !std::mem::replace(&mut self.imported[module as usize], true) {
            let scratch = self.layout.scratch();
            self.importers.push(std::mem::replace(&mut self.layout, scratch));
            self.enter(None, self.program.modules[module as usize], self.stack.len());
            self.labels.enter_module(module);
        }
    }

    #[inline]
    fn enter(&mut self, callee: Option<u32>, body: Body, base: usize) {
        let frame = Frame {
            callee,
            site: self.next - 1,
            base,
            loops: self.loops.len() as u32,
            instances: self.labels.depth() as u32,
            link: None,
            might_have_left: false,
        };
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        self.stack.resize(base + body.locals as usize, UNKNOWN);
        let new_slots = (self.stack.len() + self.callers.len()).saturating_sub(self.stack_slots);
        self.stack_slots += new_slots;
        self.work += cost::CALL + u64::from(body.locals) + new_slots as u64 * cost::NEW_STACK_SLOT;
        self.next = body.start;
    }

    /// Goes back to the caller, and gives the op that made the call.
    #[inline]
    pub(super) fn leave(&mut self) -> Op {
        let caller = self.callers.pop().expect("the main file is never left");
        let Frame { callee, site, base, loops, instances, .. } =
            std::mem::replace(&mut self.frame, caller);
        match callee {
            Some(callee) => self.open_calls[callee as usize].iter_mut().for_each(|open| *open -= 1),
            None => self.layout = self.importers.pop().expect("each import set a layout aside"),
        }
        self.stack.truncate(base);
        self.loops.truncate(loops as usize);
        self.labels.leave_to(instances as usize);
        self.next = site + 1;
        self.program.code[site as usize]
    }
}
