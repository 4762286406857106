//! Runs a program's code, in passes, until its labels settle.

mod argument;
mod call;
mod labels;
mod message;
mod notes;
mod operate;
mod pass;

use rustc_hash::FxHashSet;

use super::mistakes;
use super::program::{Pc, Program};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::layout::Layout;
use labels::{Labels, Verdict};
use pass::Pass;

/// A program that needs more passes than this probably has a label that depends on itself.
const USUAL_PASSES: u32 = 3;

/// The final layout. Only that pass's messages are reported.
pub(super) fn settle(context: &mut Context, program: &Program) -> Result<Layout, Problem> {
    let mut labels = Labels::new(program);
    let links = context.chains.len();
    let mut fingerprints = FxHashSet::default();
    let (mut passes, mut moving) = (0, None);
    loop {
        context.chains.truncate(links);
        let mut pass = Pass::new(context, program, &mut labels);
        let result = pass.run();
        pass.note_constants();
        let Pass { layout, problems, halted, evidence, .. } = pass;
        if let Err(limit) = result {
            // Messages that rest on guesses may be wrong, but `error` explains more than a limit.
            if halted || !labels.has_guessed() {
                context.problems.extend(problems);
            }
            if halted {
                return Ok(layout);
            }
            if let Some(pc) = moving.filter(|_| passes >= USUAL_PASSES) {
                context.report(unsettled(context, program, pc, &format!("in {passes} passes")));
            }
            return Err(limit);
        }
        passes += 1;
        let pc = match labels.end_pass() {
            Verdict::Moved(pc) => *moving.insert(pc),
            Verdict::Settled { never_marked } => {
                // An error may be why a label was not reached.
                let never_marked = if problems.has_errors() { Vec::new() } else { never_marked };
                context.problems.extend(problems);
                for pc in never_marked {
                    context.report(skipped(context, program, pc));
                }
                if !context.problems.has_errors() {
                    mistakes::warn(context, program, &layout, evidence);
                }
                return Ok(layout);
            }
        };
        if passes >= USUAL_PASSES && !fingerprints.insert(labels.fingerprint()) {
            return Err(unsettled(context, program, pc, "but goes round in a circle"));
        }
        if passes >= context.settings.limits.max_passes {
            return Err(unsettled(context, program, pc, &format!("in {passes} passes")).help(
                "if the code before it depends on it, change that; else raise --max-passes",
            ));
        }
    }
}

/// `pc` is an early use of the label.
fn unsettled(context: &Context, program: &Program, pc: Pc, detail: &str) -> Problem {
    let span = program.spans[pc as usize];
    let name = context.sources.text(span);
    Problem::error(format!("the address of `{name}` does not settle {detail}"))
        .at(span)
        .help("the size or the place of the code before it depends on where it is")
}

fn skipped(context: &Context, program: &Program, pc: Pc) -> Problem {
    let span = program.spans[pc as usize];
    Problem::error(format!("the label `{}` gets no address", context.sources.text(span)))
        .at(span)
        .help("a `return`, `break` or `continue` skips its definition")
}
