//! The commands that print and set cells.

use super::expression::{Expression, Wanted, number};
use super::variable::Variable;
use super::{Debugger, Result, mistake};
use crate::names::{Names, character};

const CELLS_PER_ROW: usize = 8;
const MOST_CELLS: u64 = 1 << 16;

impl Debugger {
    pub(super) fn print(&mut self, argument: &str) -> Result {
        let is_value = argument.starts_with('&') || matches!(argument, "$pc" | "$steps");
        let text = if is_value {
            let value = Expression::parse(argument, Wanted::Value, &self.image)?;
            format!("{argument} = {}", value.value(self.machine())?)
        } else {
            let (address, count) = self.cells(argument)?;
            self.cells_text(&address, count)?
        };
        self.say(text);
        Ok(())
    }

    /// gdb's `x/COUNT ADDRESS`. Enter goes on to the cells that follow.
    pub(super) fn examine(&mut self, argument: &str) -> Result {
        let (format, address) = match argument.strip_prefix('/') {
            Some(rest) => rest.split_once(' ').unwrap_or((rest, "")),
            None => ("", argument),
        };
        let count = format.trim_end_matches(['d', 'i']);
        let count = if count.is_empty() { CELLS_PER_ROW as u64 } else { number(count)? };
        if format.ends_with('i') {
            return self.disassemble(&format!("{address}@{count}"));
        }
        let (address, count) = self.cells(&format!("{address}@{count}"))?;
        // It shows plain cells, whatever a label says that they hold.
        let first = address.address(self.machine())?;
        self.say(self.cells_text(&Expression::Number(first.into()), count)?);
        self.repeat = Some(format!("x/{count} {}", first + count));
        Ok(())
    }

    pub(super) fn set(&mut self, argument: &str) -> Result {
        let argument = argument.strip_prefix("var ").unwrap_or(argument);
        let Some((cell, value)) = argument.split_once('=') else {
            return mistake("give a cell and a value, as in `set count = 3`");
        };
        if cell.trim().starts_with('$') {
            return mistake("only cells can be set; `goto` changes the step");
        }
        let machine = self.machine();
        let variable = Expression::parse(cell, Wanted::Address, &self.image)?.variable(machine)?;
        let value = Expression::parse(value, Wanted::Value, &self.image)?.value(machine)?;
        for (address, word) in variable.cells().zip(variable.words_for(value, machine)?) {
            self.timeline.set_cell(address, word)?;
        }
        self.say(self.values_text(variable, 1));
        Ok(())
    }

    pub(super) fn display(&mut self, argument: &str) -> Result {
        let (address, count) = self.cells(argument)?;
        self.say(self.cells_text(&address, count)?);
        self.displays.push((address, count));
        Ok(())
    }

    /// Parses `ADDRESS` or `ADDRESS@COUNT`.
    fn cells(&self, text: &str) -> Result<(Expression, u64)> {
        let (address, count) = counted(text, 1)?;
        Ok((Expression::parse(address, Wanted::Address, &self.image)?, count))
    }

    pub(super) fn cells_text(&self, address: &Expression, count: u64) -> Result<String> {
        Ok(self.values_text(address.variable(self.machine())?, count))
    }

    fn values_text(&self, first: Variable, count: u64) -> String {
        let names = Names(&self.image);
        let variables =
            std::iter::successors(Some(first), |it| Some(it.next())).take(count as usize);
        let values: Vec<(u64, i64)> =
            variables.map_while(|it| Some((it.address, it.read(self.machine())?))).collect();
        if let [(address, value)] = values[..] {
            let as_character = character(value as u64).filter(|_| value >= 32);
            let as_character = as_character.map(|it| format!(" '{it}'")).unwrap_or_default();
            return format!("{} = {value}{as_character}", names.cell(address));
        }
        let rows = values.chunks(CELLS_PER_ROW).map(|row| {
            let values: String = row.iter().map(|(_, value)| format!(" {value}")).collect();
            format!("{}:{values}", names.address(row[0].0))
        });
        rows.collect::<Vec<_>>().join("\n")
    }
}

/// Splits `TEXT@COUNT`. Without a count, it is `usual`.
pub(super) fn counted(text: &str, usual: u64) -> Result<(&str, u64)> {
    let Some((text, count)) = text.rsplit_once('@') else { return Ok((text, usual)) };
    match number(count.trim())? {
        count @ 1..=MOST_CELLS => Ok((text.trim(), count)),
        _ => mistake(format!("the count must be from 1 to {MOST_CELLS}")),
    }
}
