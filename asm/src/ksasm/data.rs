//! The bytes of data lines.

use super::arrange::Program;
use super::syntax::{Datum, Type, Value};
use crate::context::Context;
use crate::conventional::{Data, Token};
use crate::diagnostic::Problem;

pub(super) fn assemble(context: &mut Context, program: &Program) -> Result<Vec<Data>, Problem> {
    let mut data = Vec::new();
    for &(address, datum) in &program.data {
        let bytes = bytes(datum, program.lookup(&context.chains));
        if let Some((pattern, count)) = context.carry_on(bytes)? {
            context.spend(pattern.len() as u64, datum.origin)?;
            data.push(Data { address, pattern, count, origin: datum.origin });
        }
    }
    Ok(data)
}

/// A pattern of bytes, and how often it repeats.
fn bytes(
    datum: &Datum,
    lookup: impl Fn(Token) -> Result<u32, Problem>,
) -> Result<(Vec<u8>, u32), Problem> {
    // The zeros after the first eight bytes of a `c128` are its imaginary part.
    let element =
        |bits: u64| u128::from(bits).to_le_bytes().into_iter().take(datum.element.size() as usize);
    Ok(match (&datum.value, datum.element) {
        (Value::Text(text), Type::Integer(_)) => {
            (text.iter().flat_map(|&byte| element(byte.into())).collect(), 1)
        }
        (Value::Text(text), _) => {
            (text.iter().flat_map(|&byte| element(f64::from(byte).to_bits())).collect(), 1)
        }
        (Value::Repeated(value, count), Type::Integer(integer)) => {
            (element(value.fit(integer, lookup)? as u64).collect(), *count)
        }
        (Value::Repeated(value, count), _) => {
            (element(value.real(lookup)?.to_bits()).collect(), *count)
        }
    })
}
