//! The assembly language of the game SIC-1.

use std::ops::RangeInclusive;

use super::cursor::Cursor;
use super::program::{LabelUse, Program, Sum};
use crate::context::Context;
use crate::diagnostic::{Found, Problem};
use crate::layout::Layout;
use crate::source::{FileId, Span};

const BUILT_IN: [(&str, i64); 4] = [("MAX", 252), ("IN", 253), ("OUT", 254), ("HALT", 255)];
const MOST_BYTES: i128 = 253;
const ADDRESSES: RangeInclusive<i128> = 0..=255;
const VALUES: RangeInclusive<i128> = -128..=127;
const RESERVED: &str = "!@\\();:'\",+-";

pub(super) fn assemble(context: &mut Context, main: FileId) -> Result<Layout, Problem> {
    let file = context.sources.file(main);
    let (text, span) = (file.text.clone(), file.span);
    let mut program = Program::new(context, "@");
    BUILT_IN.into_iter().for_each(|(name, address)| program.build_in(name, address));
    let mut first_past_the_end = None;
    program.read(Cursor::new(&text, span, ';'), |program, cursor| {
        cursor.skip_space();
        let start = cursor.at;
        line(program, cursor)?;
        if program.address() > MOST_BYTES {
            first_past_the_end.get_or_insert(cursor.span_from(start));
        }
        cursor.advance();
        Ok(())
    })?;
    if let Some(span) = first_past_the_end {
        let bytes = program.address();
        let message = format!("the program has {bytes} bytes, and SIC-1 has room for {MOST_BYTES}");
        return Err(Problem::error(message).at(span));
    }
    // A negated label is cut to a byte before its offset is added.
    program.finish(|offset, label| within(ADDRESSES, "an address", (label & 0xFF) + offset))
}

fn line(program: &mut Program, cursor: &mut Cursor) -> Result<(), Problem> {
    let start = cursor.at;
    let breakpoint = cursor.eat('!').then(|| cursor.span_from(start));
    labels(program, cursor)?;
    let start = cursor.at;
    let command = cursor.take_while(|it| it.is_ascii_alphanumeric() || it == '.' || it == '_');
    let span = cursor.span_from(start);
    let is_data = command.eq_ignore_ascii_case(".data");
    if !is_data && !command.eq_ignore_ascii_case("subleq") {
        const WANTED: &str = "`subleq` or `.data`";
        return match (command, cursor.peek(), breakpoint) {
            ("", '\n', None) => Ok(()),
            ("", '\n', Some(_)) => Err(cursor.expected("`subleq` after the breakpoint")),
            ("", ..) => Err(cursor.expected(WANTED)),
            _ => Err(Problem::expected(WANTED, Found::Token(command)).at(span)),
        };
    }
    match (is_data, operands(program, cursor, is_data)?, breakpoint) {
        (true, _, Some(mark)) => {
            Err(Problem::error("only `subleq` can have a breakpoint").at(mark))
        }
        (true, 0, _) => Err(cursor.expected("a value")),
        (true, ..) | (false, 3, _) => Ok(()),
        (false, 2, _) => program.push_number((program.address() + 1) & 0xFF, span),
        (false, count, _) => {
            Err(Problem::error(format!("`subleq` takes 2 or 3 addresses, but gets {count}"))
                .at(span))
        }
    }
}

/// Reads to the end of the line, and gives how many there were.
fn operands(program: &mut Program, cursor: &mut Cursor, is_data: bool) -> Result<usize, Problem> {
    let mut count = 0;
    loop {
        let is_apart = cursor.skip_space() | (count > 0 && cursor.eat(','));
        if !is_apart && cursor.peek() != '\n' {
            return Err(cursor.expected(if count > 0 { "a space or a comma" } else { "a space" }));
        }
        labels(program, cursor)?;
        if cursor.peek() == '\n' {
            return Ok(count);
        }
        operand(program, cursor, is_data)?;
        count += 1;
    }
}

fn operand(program: &mut Program, cursor: &mut Cursor, is_data: bool) -> Result<(), Problem> {
    let start = cursor.at;
    let is_negated = cursor.eat('-');
    let sign = if is_negated { -1 } else { 1 };
    if let Some((name, span)) = name(cursor) {
        let label = LabelUse { name: program.name(name), is_negated, span };
        let sum = Sum { constant: offset(cursor)?, labels: vec![label] };
        return program.push(&sum, cursor.span_from(start));
    }
    if let Some(number) = cursor.number()? {
        let span = cursor.span_from(start);
        let (range, what) = if is_data { (VALUES, "a value") } else { (ADDRESSES, "an address") };
        let value = within(range, what, sign * number).map_err(|problem| problem.at(span))?;
        return program.push_number(value, span);
    }
    let bytes = match (cursor.peek(), is_data) {
        ('\'', true) => vec![cursor.character()?],
        ('"', true) => [cursor.string()?, vec![0]].concat(),
        (_, true) => return Err(cursor.expected("a number, a character, a string or an `@name`")),
        (_, false) => return Err(cursor.expected("a number or an `@name`")),
    };
    let span = cursor.span_from(start);
    if !bytes.is_ascii() {
        return Err(Problem::error("a SIC-1 string holds only ASCII").at(span));
    }
    bytes.into_iter().try_for_each(|byte| program.push_number(sign * i128::from(byte), span))
}

fn offset(cursor: &mut Cursor) -> Result<i128, Problem> {
    let sign = match cursor.peek() {
        '+' => 1,
        '-' => -1,
        _ => return Ok(0),
    };
    cursor.advance();
    Ok(sign * cursor.number()?.ok_or_else(|| cursor.expected("a decimal number"))?)
}

/// Defines any labels that come next, and passes over the space around them.
fn labels(program: &mut Program, cursor: &mut Cursor) -> Result<(), Problem> {
    loop {
        cursor.skip_space();
        let mut ahead = *cursor;
        let Some((name, span)) = name(&mut ahead).filter(|_| ahead.eat(':')) else { return Ok(()) };
        *cursor = ahead;
        program.define(name, span)?;
    }
}

/// A name without its `@`, if one comes next.
fn name<'a>(cursor: &mut Cursor<'a>) -> Option<(&'a str, Span)> {
    let mut ahead = *cursor;
    let belongs = |found: char| !found.is_whitespace() && !RESERVED.contains(found);
    let name = ahead.eat('@').then(|| ahead.take_while(belongs)).filter(|it| !it.is_empty())?;
    let span = ahead.span_from(cursor.at);
    *cursor = ahead;
    Some((name, span))
}

fn within(range: RangeInclusive<i128>, what: &str, value: i128) -> Result<i128, Problem> {
    let (low, high) = (range.start(), range.end());
    match range.contains(&value) {
        true => Ok(value),
        false => Err(Problem::error(format!("{what} must be from {low} to {high}, not {value}"))),
    }
}
