//! From expanded tokens to statements. After an error it goes on with the next line.

use super::mnemonic::Mnemonic;
use super::syntax::{Datum, Form, Instruction, Operand, P24, Statement, TYPES, Type, Value};
use crate::chain::Origin;
use crate::conventional::{
    Expression, Input, Integer, Kind, MEMORY_SIZE, Token, count_in, string_bytes,
};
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
        let shared = integer_type(input, word)?;
        if input.peek().kind == Kind::Width {
            parsed.width = count(input, "an instruction's width", 1, WIDEST)?;
        }
        let a = written(input, word)?;
        input.expect(Kind::Comma, "`,` and a second operand")?;
        let b = written(input, word)?;
        parsed.has_placeholder = a.is_none() || b.is_none();
        parsed.operands = Some(Box::new(operands(&parsed, shared, a, b)?));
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
        match Mnemonic::why_unsupported(&name) {
            _ if after_colon.is_some_and(|next| Mnemonic::find(&next).is_some()) => {
                Problem::error(format!("the label `{text}` needs white space after its colon"))
            }
            Some(reason) => Problem::error(format!("`{text}` is unsupported: {reason}")),
            None => Problem::error(format!("unknown instruction `{text}`"))
                .suggest(&name, Mnemonic::names()),
        }
        .at(word.origin)
    })
}

/// The type that comes next, if one does, in the instruction named by `word`.
fn integer_type(input: &mut Input, word: Token) -> Result<Option<Integer>, Problem> {
    let token = input.peek();
    match (token.kind == Kind::Type).then(|| data_type(input)).transpose()? {
        None => Ok(None),
        Some(Type::Integer(integer)) => Ok(Some(integer)),
        Some(Type::F64 | Type::C128) => {
            let (name, of) = (input.text(word), &input.text(token)[1..]);
            let problem = Problem::error(format!("`{name}` on {of} is unsupported"));
            Err(problem.at(token.origin).help("instructions work on the integer types only"))
        }
    }
}

/// An operand before it is paired with the other.
#[derive(Clone)]
struct Written {
    shape: Shape,
    indirect: bool,
    integer: Option<Integer>,
    origin: Origin,
}

#[derive(Clone)]
enum Shape {
    Whole(Form),
    /// `+4`, which counts from where the first operand does.
    Offset(Expression),
}

/// `None` for a placeholder.
fn written(input: &mut Input, word: Token) -> Result<Option<Written>, Problem> {
    if input.take_if(Kind::Placeholder).is_some() {
        return Ok(None);
    }
    let origin = input.peek().origin;
    let (mut shape, mut indirect) = bracketed(input, |input| {
        Ok(match input.peek().kind {
            Kind::OpenConstant => Shape::Whole(Form::Constants(constants(input)?)),
            Kind::OpenAddress => Shape::Whole(Form::Fixed(vec![enclosed(input)?])),
            Kind::Plus | Kind::Minus => Shape::Offset(Expression::parse_simple(input)?),
            Kind::Word | Kind::Number => {
                Shape::Whole(Form::Fixed(vec![Expression::parse_simple(input)?]))
            }
            _ => return Err(input.unexpected("an operand")),
        })
    })?;
    if let (Shape::Whole(Form::Fixed(terms)), Kind::Plus | Kind::Minus | Kind::OpenBracket) =
        (&shape, input.peek().kind)
    {
        let (offset, offset_is_indirect) = bracketed(input, |input| match input.peek().kind {
            Kind::Plus | Kind::Minus => Expression::parse_simple(input),
            _ => Err(input.unexpected("an offset, which starts with `+` or `-`")),
        })?;
        let base = terms[0].clone();
        shape = Shape::Whole(match indirect {
            true => Form::Based { pointer: base, offset },
            false => Form::Fixed(vec![base, offset]),
        });
        indirect = offset_is_indirect;
    }
    Ok(Some(Written { shape, indirect, integer: integer_type(input, word)?, origin }))
}

/// What `inner` reads, and whether it was in square brackets.
fn bracketed<T>(
    input: &mut Input,
    inner: impl FnOnce(&mut Input) -> Result<T, Problem>,
) -> Result<(T, bool), Problem> {
    let open = input.take_if(Kind::OpenBracket);
    let inside = inner(input)?;
    Ok((inside, open.map(|open| input.close(open)).transpose()?.is_some()))
}

fn constants(input: &mut Input) -> Result<Vec<Expression>, Problem> {
    let open = input.take();
    let mut list = vec![Expression::parse(input)?];
    while input.take_if(Kind::Comma).is_some() {
        list.push(Expression::parse(input)?);
    }
    input.close(open).map(|_| list)
}

/// Fills in a placeholder, the base of an offset, and types that are left out.
fn operands(
    instruction: &Instruction,
    shared: Option<Integer>,
    a: Option<Written>,
    b: Option<Written>,
) -> Result<[Operand; 2], Problem> {
    let error = |message: &str, origin| Problem::error(message).at(origin);
    let (a, b) = match (a, b) {
        (Some(a), Some(b)) => (a, b),
        (Some(only), None) | (None, Some(only)) => (only.clone(), only),
        (None, None) => return Err(error("only one operand may be `_`", instruction.origin)),
    };
    let Shape::Whole(form_a) = a.shape else {
        return Err(error("this offset has no address to count from", a.origin));
    };
    let form_b = match (b.shape, &form_a) {
        (Shape::Whole(form), _) => form,
        (Shape::Offset(offset), Form::Fixed(terms)) => Form::Fixed(vec![terms[0].clone(), offset]),
        (Shape::Offset(offset), Form::Based { pointer, .. }) => {
            Form::Based { pointer: pointer.clone(), offset }
        }
        (Shape::Offset(_), Form::Constants(_)) => {
            return Err(error("a constant has no address for this offset to count from", b.origin));
        }
    };
    // The type of a jump's target says nothing about the value that is tested or stored.
    let (own_a, own_b) = (a.integer.or(shared), b.integer.or(shared));
    let type_a = match instruction.mnemonic {
        Mnemonic::Jump | Mnemonic::Call => own_a.or(Some(P24)),
        Mnemonic::Branch(_) => own_a,
        _ => own_a.or(own_b),
    };
    let type_a = type_a.ok_or_else(|| {
        error("this operand needs a type", a.origin)
            .help("put one such as `:i32` after it, or after the instruction's name")
    })?;
    let type_b = match instruction.mnemonic {
        Mnemonic::Jump | Mnemonic::Call | Mnemonic::Branch(_) => P24,
        _ => own_b.unwrap_or(type_a),
    };
    Ok([
        Operand { form: form_a, indirect: a.indirect, integer: type_a, origin: a.origin },
        Operand { form: form_b, indirect: b.indirect, integer: type_b, origin: b.origin },
    ])
}
