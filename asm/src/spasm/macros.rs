//! Expands `@define` macros, and then joins dotted names and labels into single tokens.

use expanse_image::debug_info::Constant;
use rustc_hash::FxHashMap;

use super::lex;
use crate::chain::Name;
use crate::context::Context;
use crate::conventional::{Input, Kind, Token};
use crate::diagnostic::Problem;
use crate::source::FileId;

struct Macro {
    /// `None` for a replacement macro.
    parameters: Option<Vec<Name>>,
    body: Vec<Token>,
}

/// An input that has kept the tokens of `main`, with no macros among them, and the macros that
/// are constants.
pub(super) fn expand(
    context: &mut Context,
    main: FileId,
) -> Result<(Input<'_>, Vec<Constant>), Problem> {
    let mut input = Input::open(context, main, lex::next)?;
    let mut macros: FxHashMap<Name, Macro> = FxHashMap::default();
    loop {
        let token = input.take();
        let is_part_of_name = matches!(input.peek().kind, Kind::Dot | Kind::Colon)
            || input.kept().last().is_some_and(|last| last.kind == Kind::Dot);
        match (token.kind, macros.get(&token.text)) {
            (Kind::End, _) => break,
            (Kind::Macro, _) => {
                let name = input.expect(Kind::Word, "a macro's name")?;
                macros.insert(name.text, definition(&mut input)?);
            }
            (Kind::Word, Some(called)) if called.parameters.is_none() || !is_part_of_name => {
                call(&mut input, token, called)?;
            }
            _ => input.keep(token)?,
        }
    }
    let values = macros.iter().filter(|(_, it)| it.parameters.is_none());
    let bodies = values.map(|(&name, it)| (input.context.chains.name(name).into(), &it.body[..]));
    let bodies = bodies.collect();
    let constants = input.constants(&bodies, Kind::Word);
    Ok((join_names(input.rewind())?, constants))
}

fn definition(input: &mut Input) -> Result<Macro, Problem> {
    let has_parameters = input.peek().kind == Kind::OpenParen && {
        let is_outside =
            |&skipped: &usize| !matches!(input.peek_past(skipped).kind, Kind::Word | Kind::Comma);
        let close = (1..).find(is_outside).expect("the input ends");
        // `(a)` is a value unless a block follows, but `()` and `(a, b)` never are.
        input.peek_past(close).kind == Kind::CloseParen
            && (close != 2 || input.peek_past(close + 1).kind == Kind::OpenBrace)
    };
    if !has_parameters && !is_block_of_code(input) {
        return Ok(Macro { parameters: None, body: value(input, "the macro's value")? });
    }
    let (parameters, _) = input.parameters()?;
    Ok(Macro { parameters: Some(parameters), body: input.take_block()? })
}

/// Whether braces come next that hold statements, rather than an array's elements.
fn is_block_of_code(input: &Input) -> bool {
    let [open, first, second] = [0, 1, 2].map(|skipped| input.peek_past(skipped).kind);
    open == Kind::OpenBrace
        && matches!(first, Kind::Word | Kind::Macro | Kind::CloseBrace)
        && !(first == Kind::Word && (second == Kind::Comma || second.is_operator()))
}

fn call(input: &mut Input, name: Token, called: &Macro) -> Result<(), Problem> {
    let parameters = called.parameters.as_deref().unwrap_or_default();
    let mut arguments = Vec::new();
    let miscounted = |input: &Input, given: &str| {
        Problem::miscounted(input.text(name), parameters.len(), given).at(name.origin)
    };
    for given in 0..parameters.len() {
        if given > 0 && input.take_if(Kind::Comma).is_none() {
            return Err(miscounted(input, &given.to_string()));
        }
        arguments.push(value(input, "an argument")?);
    }
    if called.parameters.is_some() && input.peek().kind == Kind::Comma {
        return Err(miscounted(input, "more"));
    }
    input.enter(name, Some(name.text), &called.body, parameters, &arguments)
}

/// The tokens of one value. With no line ends to go by, it ends where no operator carries it on.
fn value(input: &mut Input, wanted: &str) -> Result<Vec<Token>, Problem> {
    let mut tokens = Vec::new();
    loop {
        while input.peek().kind.is_operator() {
            tokens.push(input.take());
        }
        let token = input.peek();
        match token.kind {
            Kind::Word | Kind::Number | Kind::String => tokens.push(input.take()),
            kind if kind.closer().is_some() => {
                tokens.push(input.take());
                tokens.extend(input.take_group(token)?);
            }
            _ => return Err(input.unexpected(wanted)),
        }
        match input.peek().kind {
            kind if kind.is_operator() || kind == Kind::Dot => tokens.push(input.take()),
            _ => return Ok(tokens),
        }
    }
}

/// This comes last, so that a macro's argument can be one part of a name.
fn join_names(mut input: Input) -> Result<Input, Problem> {
    loop {
        let mut token = input.take();
        if token.kind == Kind::End {
            return Ok(input);
        }
        if token.kind == Kind::Word && input.peek().kind == Kind::Dot {
            let mut text = input.text(token).to_owned();
            while input.take_if(Kind::Dot).is_some() {
                let part = match input.take_if(Kind::Number) {
                    Some(number) => number,
                    None => input.expect(Kind::Word, "the next part of the name")?,
                };
                input.spend(input.text(part).len() as u64, part)?;
                text.extend([".", input.text(part)]);
                // The parts may come from different places, and only neighbours make one span.
                let span = &mut token.origin.span;
                if part.origin.span.start() == span.start() + span.len() as u32 + 1 {
                    *span = span.to(part.origin.span);
                }
            }
            token = input.make(Kind::Word, &text, token)?;
        }
        if token.kind == Kind::Word && input.take_if(Kind::Colon).is_some() {
            token.kind = Kind::Label;
        }
        input.keep(token)?;
    }
}
