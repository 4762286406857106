//! A number in place of a cell, and a label in place of a pointer.

use rustc_hash::FxHashSet;

use super::survey::{Role, Survey};
use crate::chain::Origin;
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};
use crate::expanse::program::{Macro, Program, Wanted};
use crate::source::Span;

/// A longer argument is not repeated in the advice.
const LONGEST_QUOTE: usize = 40;

/// What a marked parameter was given.
pub(in crate::expanse) struct Argument {
    pub(in crate::expanse) callee: u32,
    pub(in crate::expanse) index: usize,
    pub(in crate::expanse) value: i128,
    /// Whether no label had a part in the value.
    pub(in crate::expanse) is_number: bool,
    pub(in crate::expanse) call: Span,
    pub(in crate::expanse) origin: Origin,
}

pub(super) fn warnings(
    context: &Context,
    program: &Program,
    survey: Option<&Survey>,
    arguments: &[Argument],
) -> Vec<Problem> {
    // A macro of the user's that takes a pointer is likely to pass it on to another.
    let mut blamed = FxHashSet::default();
    let judge = |argument: &Argument| {
        let call = Call { context, program, argument };
        if argument.is_number {
            return Some(call.number_for_cell());
        }
        let warning = call.label_for_pointer(survey?)?;
        let mut callers = context.chains.outwards_from(argument.origin).skip(1);
        let is_repeat = callers.any(|caller| blamed.contains(&(caller.span, argument.value)));
        blamed.insert((argument.call, argument.value));
        (!is_repeat).then_some(warning)
    };
    arguments.iter().filter_map(judge).collect()
}

struct Call<'a> {
    context: &'a Context,
    program: &'a Program,
    argument: &'a Argument,
}

impl Call<'_> {
    fn number_for_cell(&self) -> Problem {
        let (name, value, text) = (self.name(), self.argument.value, self.text());
        let (message, alternative) = match self.wanted() {
            Some(Wanted::Pointer) => ("a pointer", None),
            _ => ("a cell", self.alternative()),
        };
        let message =
            format!("`{name}` wants {message}, so it takes the number {value} for an address");
        let helper = if self.wanted() == Some(Wanted::Pointer) { "pointer_to" } else { "constant" };
        let help = match alternative {
            Some(other) => format!("for the number itself, use `{other}`"),
            None if self.has(helper) => {
                format!("for a cell that holds it, pass `{}{helper}({text})`", self.prefix())
            }
            None => format!("put the number in a cell, as in `name: {text}`, and pass that label"),
        };
        Problem::warning(message).named(Warning::NumberForCell).at(self.argument.origin).help(help)
    }

    fn label_for_pointer(&self, survey: &Survey) -> Option<Problem> {
        let index = survey.view.index(self.argument.value.try_into().ok()?)?;
        let content = match survey.role(index) {
            Role::Address => return None,
            Role::Character => "is a string".into(),
            // A larger number may be a fixed address, above the program.
            Role::Number if survey.is_written(index) || survey.names_free_memory(index) => {
                return None;
            }
            Role::Number => {
                format!("holds {}, and no instruction sets it", survey.view.words[index])
            }
        };
        let (name, text) = (self.name(), self.text());
        let help = match self.alternative() {
            Some(other) => format!("for the label itself, use `{other}`"),
            None if self.has("pointer_to") => {
                format!("to point at it, pass `{}pointer_to({text})`", self.prefix())
            }
            None => format!("put the address in a cell, as in `name: {text}`, and pass that label"),
        };
        let message = format!("`{name}` wants a cell that holds an address, but this {content}");
        let warning = Problem::warning(message).named(Warning::LabelForPointer);
        Some(warning.at(self.argument.origin).help(help))
    }

    fn callee(&self) -> &Macro {
        &self.program.macros[self.argument.callee as usize]
    }

    fn wanted(&self) -> Option<Wanted> {
        self.callee().parameters[self.argument.index].wants
    }

    /// The macro's name as the call spells it.
    fn name(&self) -> String {
        format!("{}{}", self.prefix(), self.context.chains.name(self.callee().name))
    }

    /// The import that the call goes through, with its dot.
    fn prefix(&self) -> &str {
        let call = self.context.sources.text(self.argument.call);
        let path = call.split('(').next().unwrap_or_default();
        path.find('.').map_or("", |dot| &path[..=dot])
    }

    fn text(&self) -> &str {
        let text = self.context.sources.text(self.argument.origin.span);
        if text.len() > LONGEST_QUOTE || text.contains('\n') { "..." } else { text }
    }

    fn alternative(&self) -> Option<String> {
        let other = self.callee().parameters[self.argument.index].instead?;
        Some(format!("{}{}", self.prefix(), self.context.chains.name(other.name)))
    }

    /// Whether the callee is from a built-in library that has a macro called `name`.
    fn has(&self, name: &str) -> bool {
        let sources = &self.context.sources;
        let file = sources.file(sources.file_of(self.callee().span));
        !file.is_users() && file.text.contains(&format!("pub macro {name}("))
    }
}
