//! Data declarations. They lie one after another from address 0, apart from the code.

use expanse_image::debug_info::{DataType, Element};
use rustc_hash::FxHashMap;

use super::parse::{Program, take_word, then};
use crate::chain::{Chains, Name, Origin};
use crate::context::Context;
use crate::conventional::{
    Data, Expression, Input, Integer, Kind, MEMORY_SIZE, Token, count_in, end_in_memory,
    string_bytes,
};
use crate::diagnostic::Problem;

#[derive(Clone, Copy)]
pub(super) enum Keyword {
    /// One value of this many bytes.
    Scalar(u32),
    Text,
    Array,
}

pub(super) const DECLARATIONS: &[(&str, Keyword)] = &[
    ("BYTE", Keyword::Scalar(1)),
    ("WORD", Keyword::Scalar(2)),
    ("DWORD", Keyword::Scalar(4)),
    ("TEXT", Keyword::Text),
    ("ARRAY", Keyword::Array),
];

pub(super) struct Declaration {
    name: Name,
    address: u32,
    pub(super) end: u32,
    content: Content,
    origin: Origin,
}

enum Content {
    Text(Vec<u8>),
    /// The value of every byte.
    Fill(Expression),
    /// Values of this many bytes each.
    Elements(u32, Vec<Expression>),
}

/// Reads what follows a declaration's name.
pub(super) fn parse(
    input: &mut Input,
    name: Name,
    keyword: Keyword,
    address: u32,
    origin: Origin,
) -> Result<Declaration, Problem> {
    let (length, content) = match keyword {
        Keyword::Scalar(size) => {
            (None, Content::Elements(size, vec![then(input, Expression::parse)?]))
        }
        Keyword::Text => (then(input, length)?, then(input, text)?),
        Keyword::Array => {
            let length = then(input, length)?;
            let size = then(input, |input| count(input, "an element's size", 1, 8))?;
            (length, Content::Elements(size, then(input, elements)?))
        }
    };
    let needed = match (&content, length) {
        (Content::Text(bytes), _) => bytes.len() as u64,
        (Content::Elements(size, values), _) => u64::from(*size) * values.len() as u64,
        (Content::Fill(_), Some(length)) => length.into(),
        (Content::Fill(value), None) => {
            return Err(Problem::error("AUTO needs a string to measure, not a fill value")
                .at(value.origin)
                .help("give the length in bytes in place of AUTO"));
        }
    };
    let length = length.map_or(needed, u64::from);
    if needed > length {
        let message = format!("the content takes {needed} bytes, but the length is {length}");
        return Err(Problem::error(message).at(origin).help("raise the length, or make it AUTO"));
    }
    Ok(Declaration { name, address, end: end_in_memory(address, length, origin)?, content, origin })
}

/// `None` for AUTO.
fn length(input: &mut Input) -> Result<Option<u32>, Problem> {
    match take_word(input, |text| text.eq_ignore_ascii_case("AUTO").then_some(())) {
        Some(()) => Ok(None),
        None => count(input, "a length", 0, MEMORY_SIZE).map(Some),
    }
}

/// A size, which addresses depend on and so cannot depend on them.
fn count(input: &mut Input, what: &str, min: u32, max: u32) -> Result<u32, Problem> {
    let expression = Expression::parse(input)?;
    let value = expression.whole(Integer::signed(4), |name| {
        let message = format!("{what} must be a number, not `{}`", input.text(name));
        Err(Problem::error(message).at(name.origin))
    })?;
    count_in(min..=max, &value.to_string(), what, expression.origin)
}

fn text(input: &mut Input) -> Result<Content, Problem> {
    match input.take_if(Kind::String) {
        Some(string) => Ok(Content::Text(string_bytes(input.text(string)))),
        None => Expression::parse(input).map(Content::Fill),
    }
}

fn elements(input: &mut Input) -> Result<Vec<Expression>, Problem> {
    let open = input.expect(Kind::OpenBrace, "`{` and the elements")?;
    let mut values = Vec::new();
    while input.peek().kind != Kind::CloseBrace {
        values.push(Expression::parse(input)?);
        if input.take_if(Kind::Comma).is_none() {
            break;
        }
    }
    input.close(open).map(|_| values)
}

pub(super) fn assemble(context: &mut Context, program: &Program) -> Result<Vec<Data>, Problem> {
    let mut data = Vec::new();
    for declaration in &program.declarations {
        let Declaration { address, end, origin, .. } = *declaration;
        let bytes = declaration.bytes(program.lookup(&context.chains));
        if let Some((pattern, fill)) = context.carry_on(bytes)? {
            let rest = address + pattern.len() as u32;
            data.push(Data { address, pattern, count: 1, origin });
            data.push(Data { address: rest, pattern: vec![fill], count: end - rest, origin });
        }
    }
    Ok(data)
}

/// The type of each declaration, by its name.
pub(super) fn types<'a>(program: &Program, chains: &'a Chains) -> FxHashMap<&'a str, DataType> {
    let types = program.declarations.iter().map(|it| {
        let element = match it.content {
            Content::Text(_) | Content::Fill(_) => Element::Character,
            // Only narrower values can be loaded into a register without their sign.
            Content::Elements(size @ 4.., _) => Element::Signed(size as u8),
            Content::Elements(size, _) => Element::Unsigned(size as u8),
        };
        let count = (it.end - it.address) / u32::from(element.bytes());
        (chains.name(it.name), DataType { element, count })
    });
    types.collect()
}

impl Declaration {
    /// The first bytes, and the byte that fills the rest.
    fn bytes(
        &self,
        lookup: impl Fn(Token) -> Result<u32, Problem> + Copy,
    ) -> Result<(Vec<u8>, u8), Problem> {
        match &self.content {
            Content::Text(bytes) => Ok((bytes.clone(), 0)),
            Content::Fill(value) => {
                Ok((Vec::new(), value.fit(Integer::unsigned(1), lookup)? as u8))
            }
            Content::Elements(size, values) => {
                let (integer, mut bytes) = (Integer::unsigned(*size), Vec::new());
                for value in values {
                    bytes.extend(integer.bytes(value.fit(integer, lookup)?));
                }
                Ok((bytes, 0))
            }
        }
    }
}
