//! From expanded tokens to statements. After an error it goes on with the next line.

mod operand;

use super::mnemonic::Mnemonic;
use super::syntax::{Datum, Instruction, Statement, TYPES, Type, Value};
use crate::conventional::{Expression, Input, Kind, MEMORY_SIZE, Token, count_in, string_bytes};
use crate::diagnostic::Problem;

const WIDEST: u32 = 8;

pub(super) fn parse(mut input: Input) -> Vec<Statement> {
    let mut statements = Vec::new();
    while input.peek().kind != Kind::End && !input.context.problems.is_full() {
        if let Err(problem) = line(&mut input, &mut statements) {
            input.context.report(problem);
        }
        while !matches!(input.take().kind, Kind::LineEnd | Kind::End) {}
    }
    statements
}

/// Reads a line up to its end.
fn line(input: &mut Input, statements: &mut Vec<Statement>) -> Result<(), Problem> {
    let mut element = None;
    loop {
        let token = input.peek();
        let statement = match (token.kind, element) {
            (Kind::LineEnd | Kind::End, _) => return Ok(()),
            (kind, _) if kind.is_closer() => return Err(input.unopened(token)),
            (Kind::Label, _) => Statement::Label(input.take()),
            (Kind::Position, _) => Statement::Position(count(input, "a position", 0, MEMORY_SIZE)?),
            (Kind::Type, _) => {
                element = Some(data_type(input)?);
                continue;
            }
            (_, Some(element)) => Statement::Datum(datum(input, element)?),
            (Kind::Word, None) => Statement::Instruction(instruction(input)?),
            _ => return Err(input.unexpected("an instruction, a label or a type")),
        };
        statements.push(statement);
    }
}

/// Takes a position or a width, and gives its number.
fn count(input: &mut Input, what: &str, min: u32, max: u32) -> Result<u32, Problem> {
    let token = input.take();
    count_in(min..=max, &input.text(token)[1..], what, token.origin)
}

fn data_type(input: &mut Input) -> Result<Type, Problem> {
    let token = input.take();
    let text = input.text(token);
    let found = TYPES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    found.map(|&(_, found)| found).ok_or_else(|| {
        let names = TYPES.map(|(name, _)| name).join(" ");
        Problem::error(format!("unknown type `{text}`"))
            .at(token.origin)
            .help(format!("the types are {names}, and a label needs white space after its colon"))
    })
}

fn datum(input: &mut Input, element: Type) -> Result<Datum, Problem> {
    let first = input.peek();
    let expression = match first.kind {
        Kind::String => {
            input.take();
            let value = Value::Text(string_bytes(input.text(first)));
            return Ok(Datum { element, value, origin: first.origin });
        }
        Kind::OpenConstant => enclosed(input)?,
        _ => Expression::parse_simple(input)?,
    };
    let count = match input.peek().kind {
        Kind::Width => count(input, "a count", 0, MEMORY_SIZE)?,
        _ => 1,
    };
    Ok(Datum { element, value: Value::Repeated(expression, count), origin: first.origin })
}

/// An opening bracket, an expression, and the closing bracket.
fn enclosed(input: &mut Input) -> Result<Expression, Problem> {
    let open = input.take();
    let expression = Expression::parse(input)?;
    input.close(open).map(|_| expression)
}

fn instruction(input: &mut Input) -> Result<Instruction, Problem> {
    let word = input.take();
    let (mnemonic, origin) = (mnemonic(input, word)?, word.origin);
    let mut parsed =
        Instruction { mnemonic, width: 1, operands: None, has_placeholder: false, origin };
    if mnemonic != Mnemonic::Halt {
        let shared = optional_type(input)?;
        if input.peek().kind == Kind::Width {
            parsed.width = count(input, "an instruction's width", 1, WIDEST)?;
        }
        let a = operand::written(input)?;
        input.expect(Kind::Comma, "`,` and a second operand")?;
        let b = operand::written(input)?;
        parsed.has_placeholder = a.is_none() || b.is_none();
        parsed.operands = Some(Box::new(operand::paired(&parsed, shared, a, b)?));
    }
    match input.peek() {
        Token { kind: Kind::LineEnd | Kind::End, .. } => Ok(parsed),
        token if token.kind.is_closer() => Err(input.unopened(token)),
        _ => Err(input.unexpected("the end of the line")),
    }
}

fn mnemonic(input: &Input, word: Token) -> Result<Mnemonic, Problem> {
    let name = input.text(word).to_ascii_lowercase();
    Mnemonic::find(&name).ok_or_else(|| {
        let text = input.text(word);
        // `again:add` is a word and a type to the lexer.
        let after_colon = input.text(input.peek()).strip_prefix(':').map(str::to_ascii_lowercase);
        if after_colon.is_some_and(|next| Mnemonic::find(&next).is_some()) {
            Problem::error(format!("the label `{text}` needs white space after its colon"))
        } else {
            Problem::error(format!("unknown instruction `{text}`"))
                .suggest(&name, Mnemonic::names())
        }
        .at(word.origin)
    })
}

/// The type that comes next, if one does.
fn optional_type(input: &mut Input) -> Result<Option<Type>, Problem> {
    (input.peek().kind == Kind::Type).then(|| data_type(input)).transpose()
}
