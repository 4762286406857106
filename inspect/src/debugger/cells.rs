//! The commands that print and set cells.

use expanse_image::debug_info::{Constant, ConstantValue, Element};

use super::expression::{Expression, Wanted, number};
use super::format::{Format, quoted};
use super::scope::{self, Meaning};
use super::variable::{Kind, Variable};
use super::{Debugger, Result, mistake};
use crate::names::{Names, printable};

const CELLS_PER_ROW: usize = 8;
const MOST_CELLS: u64 = 1 << 16;
/// Of an array or a string that is asked for by its name alone, as in gdb.
const MOST_ELEMENTS: usize = 200;

/// What `print` shows once, and `display` at every stop.
pub(super) struct Shown {
    /// As it was typed.
    text: String,
    format: Format,
    subject: Subject,
}

enum Subject {
    Value(Expression),
    /// A constant, and whether it was written as a string.
    ConstantArray(Vec<i128>, bool),
    /// All the data at a label, by its first element and their count.
    Array(Variable, u32),
    /// An address and a count.
    Cells(Expression, u64),
}

impl Debugger {
    pub(super) fn print(&mut self, argument: &str) -> Result {
        self.say(self.shown_text(&self.shown(argument)?)?);
        Ok(())
    }

    pub(super) fn display(&mut self, argument: &str) -> Result {
        let shown = self.shown(argument)?;
        self.say(self.shown_text(&shown)?);
        self.displays.push(shown);
        Ok(())
    }

    fn shown(&self, argument: &str) -> Result<Shown> {
        let (None, format, text) = Format::split(argument)? else {
            return mistake("the count goes last, as in `print/x table@4`");
        };
        if format == Format::Instructions {
            return mistake("instructions are shown by `x/i` and `disassemble`");
        }
        let subject = match scope::find(text, &self.image) {
            Some(Meaning::Constant(ConstantValue::Array(values))) => {
                Subject::ConstantArray(values.clone(), false)
            }
            Some(Meaning::Constant(ConstantValue::Text(bytes))) => {
                Subject::ConstantArray(bytes.iter().map(|&byte| byte.into()).collect(), true)
            }
            Some(Meaning::Memory(first, count)) if count != 1 => Subject::Array(first, count),
            _ if Expression::is_value(text, &self.image) => {
                Subject::Value(Expression::parse(text, Wanted::Value, &self.image)?)
            }
            _ => {
                let (address, count) = counted(text, 1)?;
                Subject::Cells(Expression::parse(address, Wanted::Address, &self.image)?, count)
            }
        };
        Ok(Shown { text: printable(text), format, subject })
    }

    pub(super) fn shown_text(&self, shown: &Shown) -> Result<String> {
        let (Shown { text, format, .. }, machine) = (shown, self.machine());
        let value = match &shown.subject {
            Subject::Value(value) if value.is_real() => format!("{:?}", value.real(machine)?),
            Subject::Value(value) => self.number_text(value.value(machine)?, *format),
            Subject::ConstantArray(values, is_text) => {
                let one = |value| self.number_text(value, *format);
                array_text(values, values.len(), *is_text, *format, one)
            }
            &Subject::Array(first, count) => {
                format.check(first.kind, machine.word_size())?;
                let values = self.values(first).take(MOST_ELEMENTS.min(count as usize));
                let values: Vec<i128> = values.map(|(_, value)| value).collect();
                let is_text = first.kind == Kind::Data(Element::Character);
                let one = |value| format.text(value, first.kind, machine.word_size());
                array_text(&values, count as usize, is_text, *format, one)
            }
            Subject::Cells(address, count) => {
                let first = address.variable(machine)?;
                match (format, count) {
                    (Format::Text, 1) => self.string_at(first).0,
                    (Format::Text, _) => {
                        let values = self.values(first).take(*count as usize);
                        quoted(&Vec::from_iter(values.map(|(_, value)| value)))
                    }
                    _ => return self.values_text(first, *count, *format),
                }
            }
        };
        Ok(format!("{text} = {value}"))
    }

    /// A line of `info constants`.
    pub(super) fn constant_text(&self, constant: &Constant) -> Option<String> {
        match &constant.value {
            ConstantValue::Alias(other) => Some(printable(&format!("{} = {other}", constant.name))),
            ConstantValue::Number(number) => {
                Some(printable(&format!("{} = {number}", constant.name)))
            }
            _ => self.shown_text(&self.shown(&constant.name).ok()?).ok(),
        }
    }

    /// A number that is in no cell. It is taken as a word if it fits one.
    fn number_text(&self, value: i128, format: Format) -> String {
        let size = self.machine().word_size();
        let fits = size.encode(value).is_some() && format != Format::Double;
        let kind = if fits { Kind::Word } else { Kind::Data(Element::Signed(8)) };
        match format {
            Format::Signed => value.to_string(),
            _ => format.text(value, kind, size),
        }
    }

    /// gdb's `x/COUNT ADDRESS`. Enter goes on to what follows.
    pub(super) fn examine(&mut self, argument: &str) -> Result {
        let (count, format, address) = Format::split(argument)?;
        let usual = if format == Format::Text { 1 } else { CELLS_PER_ROW as u64 };
        let count = checked_count(count.unwrap_or(usual))?;
        if format == Format::Instructions {
            return self.disassemble(&format!("{address}@{count}"));
        }
        let address = Expression::parse(address, Wanted::Address, &self.image)?;
        // It shows plain cells, whatever a label says that they hold.
        let mut next = Variable { address: address.address(self.machine())?, kind: Kind::Word };
        if format == Format::Text {
            for _ in 0..count {
                if next.read(self.machine()).is_some() {
                    let (text, cells) = self.string_at(next);
                    self.say(format!("{}: {text}", Names(&self.image).address(next.address)));
                    next.address += cells;
                }
            }
        } else {
            self.say(self.values_text(next, count, format)?);
            next.address += count;
        }
        self.repeat = Some(format!("x/{count}{} {}", format.letter(), next.address));
        Ok(())
    }

    pub(super) fn set(&mut self, argument: &str) -> Result {
        let argument = ["var ", "variable "]
            .iter()
            .find_map(|it| argument.strip_prefix(it))
            .unwrap_or(argument);
        let Some((cell, value)) = argument.split_once('=') else {
            return mistake("give a cell and a value, as in `set count = 3`");
        };
        if cell.trim().starts_with('$') && scope::find(cell.trim(), &self.image).is_none() {
            return mistake("only cells can be set; `goto` changes the step");
        }
        let (variable, machine) = (self.variable(cell)?, self.machine());
        let value = Expression::parse(value, Wanted::Value, &self.image)?;
        let value = match variable.kind.is_real() {
            true => value.real(machine)?.to_bits().into(),
            false => value.value(machine)?,
        };
        for (address, word) in variable.cells().zip(variable.words_for(value, machine)?) {
            self.timeline.set_cell(address, word)?;
        }
        self.say(self.values_text(variable, 1, Format::Natural)?);
        Ok(())
    }

    /// The variable to set or to watch.
    pub(super) fn variable(&self, text: &str) -> Result<Variable> {
        if let Some(Meaning::Constant(_)) = scope::find(text.trim(), &self.image) {
            let name = printable(text.trim());
            return mistake(format!(
                "`{name}` is a constant; the cell at that address is `[{name}]`"
            ));
        }
        Expression::parse(text, Wanted::Address, &self.image)?.variable(self.machine())
    }

    /// `first` and the variables after it, each with its value, up to the end of memory.
    fn values(&self, first: Variable) -> impl Iterator<Item = (Variable, i128)> {
        let variables = std::iter::successors(Some(first), |it| Some(it.next()));
        variables.map_while(|it| Some((it, it.read(self.machine())?)))
    }

    fn values_text(&self, first: Variable, count: u64, format: Format) -> Result<String> {
        let (names, size) = (Names(&self.image), self.machine().word_size());
        format.check(first.kind, size)?;
        let values = Vec::from_iter(self.values(first).take(count as usize));
        if let [(_, value)] = values[..] {
            return Ok(format!(
                "{} = {}",
                first.name(names),
                format.lone_text(value, first.kind, size)
            ));
        }
        let rows = values.chunks(CELLS_PER_ROW).map(|row| {
            let values = row.iter().map(|&(_, value)| format.text(value, first.kind, size));
            format!("{}: {}", names.address(row[0].0.address), Vec::from_iter(values).join(" "))
        });
        Ok(Vec::from_iter(rows).join("\n"))
    }

    /// The text up to a zero, and how many values that takes, the zero included.
    fn string_at(&self, first: Variable) -> (String, u64) {
        let values = self.values(first).map(|(_, value)| value).take_while(|&value| value != 0);
        let values = Vec::from_iter(values.take(MOST_ELEMENTS + 1));
        match values.len() {
            length @ ..=MOST_ELEMENTS => (quoted(&values), length as u64 + 1),
            _ => (quoted(&values[..MOST_ELEMENTS]) + "...", MOST_ELEMENTS as u64),
        }
    }
}

/// `values` are the first of `count`.
fn array_text(
    values: &[i128],
    count: usize,
    is_text: bool,
    format: Format,
    one: impl Fn(i128) -> String,
) -> String {
    let values = &values[..values.len().min(MOST_ELEMENTS)];
    let more = if values.len() < count { "..." } else { "" };
    if format == Format::Text || (is_text && format == Format::Natural) {
        // As in gdb, the zeros that end or pad a string are left out.
        let length = values.iter().rposition(|&value| value != 0).map_or(0, |last| last + 1);
        return quoted(&values[..length]) + more;
    }
    format!("{{{}{more}}}", Vec::from_iter(values.iter().copied().map(one)).join(", "))
}

/// Splits `TEXT@COUNT`. Without a count, it is `usual`.
pub(super) fn counted(text: &str, usual: u64) -> Result<(&str, u64)> {
    let Some((text, count)) = text.rsplit_once('@') else { return Ok((text, usual)) };
    Ok((text.trim(), checked_count(number(count.trim())?)?))
}

fn checked_count(count: u64) -> Result<u64> {
    match count {
        1..=MOST_CELLS => Ok(count),
        _ => mistake(format!("the count must be from 1 to {MOST_CELLS}")),
    }
}
