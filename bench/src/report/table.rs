//! The table.

use std::io::{self, Write};

use expanse_text::Column::{self, Left, Right};
use expanse_text::{counted, write_table};

use super::{method, units};
use crate::run::{Cell, Record, Status};
use crate::summary::Change;

const COLUMNS: [(&str, Column); 10] = [
    ("workload", Left(0)),
    ("word", Right(0)),
    ("steps", Right(0)),
    ("runner", Left(0)),
    ("median", Right(0)),
    ("spread", Right(0)),
    ("steps/s", Right(0)),
    ("memory", Right(0)),
    ("ratio", Right(0)),
    ("since saved", Left(0)),
];

pub(super) fn write(run: &Record, out: &mut dyn Write) -> io::Result<()> {
    let (columns, lines) = headed_lines(run);
    write_table(out, columns, &lines)?;
    writeln!(out, "\n{}", footnotes(run).join("\n"))
}

/// The columns, and the cells of each line. The headings come first, and a line may end early.
pub(super) fn headed_lines(run: &Record) -> (Vec<Column>, Vec<Vec<String>>) {
    let columns = &COLUMNS[..COLUMNS.len() - usize::from(run.comparison_notes.is_none())];
    let mut lines = vec![columns.iter().map(|&(heading, _)| heading.into()).collect()];
    for row in &run.workloads {
        let steps = row.steps.map(|steps| units::count(steps as f64)).unwrap_or_default();
        let mut heading = [row.name.clone(), row.word_size.to_string(), steps];
        for cell in &row.results {
            lines.push(std::mem::take(&mut heading).into_iter().chain(figures(cell)).collect());
        }
    }
    (columns.iter().map(|&(_, column)| column).collect(), lines)
}

fn figures(cell: &Cell) -> Vec<String> {
    let Some(summary) = cell.summary else {
        return vec![cell.runner.clone(), cell.status.label().into()];
    };
    let figures = [
        Some(cell.runner.clone()),
        Some(units::time(summary.median_seconds)),
        (cell.seconds.len() > 1).then(|| format!("±{:.1}%", 100.0 * summary.spread())),
        summary.steps_per_second.map(units::count),
        cell.peak_bytes.map(units::bytes),
        summary.ratio.map(units::ratio),
        cell.saved.map(change),
    ];
    figures.map(Option::unwrap_or_default).into()
}

fn change(change: Change) -> String {
    let judgement = match change.beyond_spread {
        true if change.time_ratio < 1.0 => "faster",
        true => "slower",
        false => "",
    };
    format!("{:>7} {judgement}", percent_more(change.time_ratio))
}

fn percent_more(ratio: f64) -> String {
    format!("{:+.1}%", 100.0 * (ratio - 1.0))
}

pub(super) fn footnotes(run: &Record) -> Vec<String> {
    let mut notes = Vec::new();
    let over = |workloads| format!("geometric mean of {}", counted(workloads, "workload"));
    for runner in &run.runners {
        let name = &runner.name;
        if let Some(mean) = runner.ratio.filter(|_| *name != run.baseline) {
            let (ratio, over) = (units::ratio(mean.geometric_mean), over(mean.workloads));
            notes.push(format!("{name}: {ratio} the speed of {} ({over})", run.baseline));
        }
        if let Some(mean) = runner.time_ratio_to_saved {
            let (more, over) = (percent_more(mean.geometric_mean), over(mean.workloads));
            notes.push(format!("{name}: {more} time since the saved run ({over})"));
        }
    }
    let mut skips: Vec<(&Cell, Vec<&str>)> = Vec::new();
    for (row, cell) in run.cells().filter(|(_, cell)| cell.status == Status::Skipped) {
        let alike = |other: &Cell| other.runner == cell.runner && other.reason == cell.reason;
        match skips.iter_mut().find(|(other, _)| alike(other)) {
            Some((_, names)) => names.push(&row.name),
            None => skips.push((cell, vec![&row.name])),
        }
    }
    for (cell, names) in skips {
        let reason = cell.reason.as_deref().unwrap_or_default();
        notes.push(format!("{} skipped {}: {reason}", cell.runner, names.join(", ")));
    }
    notes.extend(run.comparison_notes.iter().flatten().cloned());
    notes.push(method(run));
    notes
}
