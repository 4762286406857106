//! The bytes and the types of data lines.

use expanse_image::debug_info::{DataType, Element};
use rustc_hash::FxHashMap;

use super::arrange::Program;
use super::syntax::{Datum, Type, Value};
use crate::chain::Chains;
use crate::context::Context;
use crate::conventional::{Data, Integer, Label, Token, split_by_width};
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

/// By each label's name, the type of the values from there to another label or another type.
pub(super) fn types<'a>(program: &Program, chains: &'a Chains) -> FxHashMap<&'a str, DataType> {
    let labels = program.symbols.iter().filter_map(|&(name, label)| match label {
        Label::Data(address) => Some((name, address)),
        Label::Code(_) => None,
    });
    let mut runs: FxHashMap<u32, Option<DataType>> =
        labels.clone().map(|(_, address)| (address, None)).collect();
    let (mut start, mut end, mut element) = (0, 0, None);
    for &(address, datum) in &program.data {
        if runs.contains_key(&address) || address != end || element != Some(datum.element) {
            (start, element) = (address, Some(datum.element));
        }
        let (count, is_text) = match &datum.value {
            Value::Text(text) => (text.len() as u32, true),
            Value::Repeated(_, count) => (*count, false),
        };
        end = address + count * datum.element.size();
        match runs.get_mut(&start) {
            Some(Some(run)) if start != address => run.count += count,
            Some(run) => *run = Some(DataType { element: shown_as(datum.element, is_text), count }),
            None => {}
        }
    }
    labels.filter_map(|(name, address)| Some((chains.name(name), runs[&address]?))).collect()
}

fn shown_as(element: Type, is_text: bool) -> Element {
    match element {
        Type::Integer(Integer { size: 1, .. }) if is_text => Element::Character,
        Type::Integer(Integer { size, signed: true }) => Element::Signed(size as u8),
        Type::Integer(Integer { size, signed: false }) => Element::Unsigned(size as u8),
        Type::F64 => Element::Double,
        Type::C128 => Element::Complex,
    }
}
