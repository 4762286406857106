//! The bytes of data lines.

use super::arrange::Program;
use super::syntax::{Datum, Type, Value};
use crate::context::Context;
use crate::conventional::{Data, Token, split_by_width};
use crate::diagnostic::Problem;

pub(super) fn assemble(context: &mut Context, program: &Program) -> Result<Vec<Data>, Problem> {
    let mut data = Vec::new();
    for &(address, datum) in &program.data {
        let lookup = program.lookup(&context.chains);
        let explain = |name, undefined| split_by_width(name, &context.sources).unwrap_or(undefined);
        let bytes = bytes(datum, |name| lookup(name).map_err(|problem| explain(name, problem)));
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
    let element = datum.element;
    let word = |byte: u8| match element {
        Type::Integer(_) => i64::from(byte),
        Type::F64 | Type::C128 => f64::from(byte).to_bits() as i64,
    };
    Ok(match &datum.value {
        Value::Text(text) => (text.iter().flat_map(|&byte| element.bytes(word(byte))).collect(), 1),
        Value::Repeated(value, count) => {
            (element.bytes(element.evaluate(value, lookup)?).collect(), *count)
        }
    })
}
