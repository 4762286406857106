//! An instruction's two operands.

use super::{enclosed, optional_type};
use crate::chain::Origin;
use crate::conventional::{Expression, Input, Kind};
use crate::diagnostic::Problem;
use crate::ksasm::mnemonic::Mnemonic;
use crate::ksasm::syntax::{Form, Instruction, Operand, P24, Type};

/// An operand before it is paired with the other.
#[derive(Clone)]
pub(super) struct Written {
    shape: Shape,
    indirect: bool,
    element: Option<Type>,
    origin: Origin,
}

#[derive(Clone)]
enum Shape {
    Whole(Form),
    /// `+4`, which counts from where the first operand does.
    Offset(Expression),
}

/// `None` for a placeholder.
pub(super) fn written(input: &mut Input) -> Result<Option<Written>, Problem> {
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
    Ok(Some(Written { shape, indirect, element: optional_type(input)?, origin }))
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
pub(super) fn paired(
    instruction: &Instruction,
    shared: Option<Type>,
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
    let (own_a, own_b) = (a.element.or(shared), b.element.or(shared));
    let type_a = match instruction.mnemonic {
        Mnemonic::Jump | Mnemonic::Call => own_a.or(Some(Type::Integer(P24))),
        Mnemonic::Branch(_) => own_a,
        _ => own_a.or(own_b),
    };
    let type_a = type_a.ok_or_else(|| {
        error("this operand needs a type", a.origin)
            .help("put one such as `:i32` after it, or after the instruction's name")
    })?;
    let type_b = match instruction.mnemonic {
        Mnemonic::Jump | Mnemonic::Call | Mnemonic::Branch(_) => Type::Integer(P24),
        _ => own_b.unwrap_or(type_a),
    };
    Ok([
        Operand { form: form_a, indirect: a.indirect, element: type_a, origin: a.origin },
        Operand { form: form_b, indirect: b.indirect, element: type_b, origin: b.origin },
    ])
}
