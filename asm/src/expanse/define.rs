//! The constants that `-D NAME=VALUE` gives.

use super::lex::{self, Kind};
use super::program::{Op, Program};
use super::value::{Binary, Heap, Int, Unary, Value};
use super::{builtin, literal};
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};
use crate::source::Span;

pub(super) struct Define {
    name: String,
    /// An index into `Program::constants`.
    constant: u32,
    is_used: bool,
}

impl Program {
    /// The op that pushes the value that `name` was given, if it was given one.
    pub(super) fn defined(&mut self, name: &str) -> Option<Op> {
        let define = self.defines.iter_mut().find(|define| define.name == name)?;
        define.is_used = true;
        Some(Op::Constant(define.constant))
    }
}

/// Adds the build's definitions to `program`. Of two for one name, the later counts.
pub(super) fn read(context: &Context, program: &mut Program) -> Result<(), Problem> {
    for (name, text) in &context.defines {
        let value = check_name(name).and_then(|()| value(text));
        program.constants.push(value.map_err(|problem| problem.within(&format!("-D {name}")))?);
        let constant = program.constants.len() as u32 - 1;
        program.defines.retain(|earlier| earlier.name != *name);
        program.defines.push(Define { name: name.clone(), constant, is_used: false });
    }
    Ok(())
}

pub(super) fn warn_of_unused(context: &mut Context, program: &Program) {
    for Define { name, .. } in program.defines.iter().filter(|define| !define.is_used) {
        let help = "it sets a `const` or `var` at the top level of the main file, or a name \
                    that the source leaves undefined";
        let message = format!("-D {name} has no effect");
        context.report(Problem::warning(message).named(Warning::Unused).help(help));
    }
}

/// The tokens of `text`, or none if it has a comment.
fn tokens(text: &str) -> Vec<(Kind, &str)> {
    let line = format!("{text}\n");
    let tokens = lex::tokens(&line, Span::new(0, line.len() as u32), drop);
    let spelling = |span: Span| text.get(span.start() as usize..span.end() as usize);
    let words = tokens.iter().filter(|token| token.kind != Kind::End);
    let found: Vec<_> = words.filter_map(|it| Some((it.kind, spelling(it.span)?))).collect();
    // A comment would drop the rest unseen.
    let is_whole = found.last().is_some_and(|(_, last)| text.trim_end().ends_with(last));
    if is_whole { found } else { Vec::new() }
}

fn check_name(name: &str) -> Result<(), Problem> {
    match tokens(name)[..] {
        [(Kind::Name, _)] if builtin::is_reserved(name) => {
            Err(Problem::error("this name is built in")
                .help("a built-in constant has a flag of its own, such as --word-size"))
        }
        [(Kind::Name, whole)] if whole == name => Ok(()),
        _ => Err(Problem::error("this is not a name")
            .help("a name is letters, digits and `_`, and no keyword")),
    }
}

fn value(text: &str) -> Result<Value, Problem> {
    let (heap, span) = (Heap::default(), Span::new(0, text.len() as u32));
    let number = |digits| literal::number(digits).map(|number| Value::Int(Int::new(number)));
    match tokens(text)[..] {
        [(Kind::Number, digits)] => number(digits),
        [(Kind::Operator(Binary::Subtract), _), (Kind::Number, digits)] => {
            Unary::Negate.apply(&number(digits)?, &heap)
        }
        [(Kind::Character, quoted)] => {
            Ok(Value::Int(Int::character(literal::character(quoted, span)?)))
        }
        [(Kind::String, quoted)] => {
            Ok(heap.array(literal::string(quoted, span)?.into_iter().map(Int::character).collect()))
        }
        _ => Err(Problem::error(format!("`{text}` is not a number, a character or a string"))
            .help("a string needs its quotes, which a shell removes: write -D 'NAME=\"text\"'")),
    }
}
