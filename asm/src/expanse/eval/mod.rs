//! Runs a program's code, in passes, until its labels settle.

mod call;
mod labels;
mod message;
mod pass;

use super::program::{Pc, Program};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::layout::Layout;
use labels::{Labels, Verdict};
use pass::Pass;

/// The final layout. Only that pass's messages are reported.
pub(super) fn settle(context: &mut Context, program: &Program) -> Result<Layout, Problem> {
    let mut labels = Labels::new(program);
    let max_passes = context.settings.limits.max_passes;
    let span_of = |pc: Pc| program.spans[pc as usize];
    let mut moving = None;
    let links = context.chains.len();
    for number in 1.. {
        context.chains.truncate(links);
        let mut pass = Pass::new(context, program, &mut labels);
        let result = pass.run();
        let Pass { layout, problems, halted, .. } = pass;
        if let Err(limit) = result {
            // Messages that rest on guesses may be wrong, but `error` explains more than a limit.
            if halted || !labels.has_guessed() {
                context.problems.extend(problems);
            }
            return match moving.filter(|_| number > 3) {
                _ if halted => Ok(layout),
                Some(span) => {
                    let name = context.sources.text(span);
                    Err(limit.note(span, format!("`{name}` has not settled by pass {number}")))
                }
                None => Err(limit),
            };
        }
        match labels.end_pass() {
            Verdict::Settled { never_marked } => {
                // An error may be why a label was not reached.
                let never_marked = if problems.has_errors() { Vec::new() } else { never_marked };
                context.problems.extend(problems);
                for span in never_marked.into_iter().map(span_of) {
                    let name = context.sources.text(span);
                    let problem = Problem::error(format!("the label `{name}` gets no address"))
                        .help("a `return`, `break` or `continue` skips its definition");
                    context.report(problem.at(span));
                }
                return Ok(layout);
            }
            Verdict::Moved(pc) => moving = Some(span_of(pc)),
        }
        if let Some(span) = moving.filter(|_| number >= max_passes) {
            let name = context.sources.text(span);
            let message = format!("the address of `{name}` does not settle in {max_passes} passes");
            return Err(Problem::error(message).at(span).help(
                "the code before it depends on where it is; \
                 break that circle, or raise the limit with --max-passes",
            ));
        }
    }
    unreachable!("the passes are limited")
}
