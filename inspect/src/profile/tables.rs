//! The profile as tables, for the terminal and for the page alike.

use std::io::{self, Write};
use std::iter::once;

use expanse_text::{Column, write_table};
use thousands::Separable;

use super::Profile;
use super::sums::hottest_first;
use crate::names::{Names, printable};

/// The last column is text, and the others are numbers.
pub(super) struct Table {
    pub(super) title: &'static str,
    pub(super) headings: Vec<&'static str>,
    pub(super) rows: Vec<Vec<String>>,
}

impl Table {
    pub(super) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "\n{}", self.title)?;
        let headings = self.headings.iter().map(|&it| it.into()).collect();
        // An empty first column indents the table.
        let rows =
            once(&headings).chain(&self.rows).map(|row| [&[String::new()], &row[..]].concat());
        let columns = self.headings.iter().map(|_| Column::Right(0)).chain([Column::Left(0)]);
        write_table(out, columns, &Vec::from_iter(rows))
    }
}

pub(super) fn summary(profile: &Profile) -> String {
    let native = share(profile.steps - profile.interpreted_steps, profile.steps);
    let engine = match profile.engine {
        "jit" => format!("{native} of the steps in native code"),
        _ => "all in the interpreter".into(),
    };
    let (steps, instructions) =
        (grouped(profile.steps), grouped(profile.instructions.len() as u64));
    format!("{steps} steps by {instructions} instructions, {engine}")
}

/// The tables that have anything in them, each with at most `top` rows and one for the others.
pub(super) fn all(profile: &Profile, top: usize) -> Vec<Table> {
    let mut maker = Maker { top, all_steps: profile.steps, tables: Vec::new() };
    let or = |name: Option<&str>, otherwise: &str| printable(name.unwrap_or(otherwise));
    let share = |steps| share(steps, profile.steps);

    let lines = profile.lines.iter().filter(|line| line.steps > 0);
    maker.add("By source line", &["line"], lines, |it| match (it.frame, it.routine) {
        (Some(frame), _) => (it.steps, vec![format!("{frame}  {}", frame.text())]),
        (None, routine) => (it.steps, vec![format!("({})", or(routine, "no line"))]),
    });
    maker.add("By macro", &["with calls", "macro"], &profile.macros, |it| {
        (it.steps, vec![share(it.total), or(it.name, "(outside any macro)")])
    });
    maker.add("By label", &["label"], &profile.labels, |it| {
        (it.steps, vec![or(it.name, "(before any label)")])
    });
    let ranges = profile.ranges.iter().filter(|_| profile.lines.is_empty());
    maker.add("By address range", &["passes", "addresses"], ranges, |it| {
        let place = Names(profile.image).place(it.first).map(|place| format!(" <{place}>"));
        let range = format!("{}-{}{}", it.first, it.last, place.unwrap_or_default());
        (it.steps, vec![grouped(it.passes), range])
    });
    let headings = ["with inner", "passes", "instructions", "head"];
    maker.add("Hottest loops", &headings, &profile.loops, |it| {
        let size = grouped(it.instructions as u64);
        (it.steps, vec![share(it.total), grouped(it.passes), size, profile.place(it.head)])
    });
    maker.add("Rewritten cells", &["cell", "operand"], &profile.rewritten, |it| {
        let operand = format!("{} of {}", it.operand, profile.place(it.instruction));
        (it.steps, vec![it.cell.to_string(), operand])
    });
    if profile.engine == "jit" {
        maker.add("Why steps stayed in the interpreter", &["cause"], &profile.interpreted, |it| {
            (it.steps, vec![format!("{}: {}", it.cause, it.explanation)])
        });
        let stayed = profile.instructions.iter().filter(|count| count.interpreted > 0);
        let stayed = hottest_first(stayed, |count| count.interpreted);
        maker.add("Where steps stayed in the interpreter", &["instruction"], stayed, |it| {
            (it.interpreted, vec![profile.place(it.address)])
        });
    }
    maker.tables
}

struct Maker {
    top: usize,
    all_steps: u64,
    tables: Vec<Table>,
}

impl Maker {
    /// Adds a table whose first two columns are steps and their share. `row` gives an item's steps
    /// and its other columns.
    fn add<T>(
        &mut self,
        title: &'static str,
        headings: &[&'static str],
        items: impl IntoIterator<Item = T>,
        row: impl Fn(T) -> (u64, Vec<String>),
    ) {
        let mut items = items.into_iter().map(row);
        let mut rows: Vec<_> = items.by_ref().take(self.top).collect();
        let others: Vec<u64> = items.map(|(steps, _)| steps).collect();
        if !others.is_empty() {
            let mut cells = vec![String::new(); headings.len() - 1];
            cells.push(format!("({} more)", grouped(others.len() as u64)));
            rows.push((others.iter().sum(), cells));
        }
        if !rows.is_empty() {
            let whole = |(steps, cells)| {
                [vec![grouped(steps), share(steps, self.all_steps)], cells].concat()
            };
            let (headings, rows) =
                ([&["steps", "share"], headings].concat(), rows.into_iter().map(whole));
            self.tables.push(Table { title, headings, rows: rows.collect() });
        }
    }
}

pub(super) fn grouped(number: u64) -> String {
    number.separate_with_commas()
}

pub(super) fn share(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}
