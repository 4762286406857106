//! CSV, with a line for each workload and runner.

use std::io::{self, Write};

use serde::Serialize;

use crate::run::{Record, Status};

#[derive(Serialize)]
struct Line {
    workload: String,
    size: Option<u64>,
    word_size: usize,
    machine: String,
    steps: Option<u64>,
    runner: String,
    status: Status,
    runs: usize,
    median_seconds: Option<f64>,
    min_seconds: Option<f64>,
    max_seconds: Option<f64>,
    steps_per_second: Option<u64>,
    peak_bytes: Option<u64>,
    ratio: Option<f64>,
    saved_median_seconds: Option<f64>,
    reason: Option<String>,
}

pub(super) fn write(run: &Record, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for (row, cell) in run.cells() {
        let summary = cell.summary;
        writer.serialize(Line {
            workload: as_text(&row.name),
            size: row.size,
            word_size: row.word_size,
            machine: as_text(&row.machine),
            steps: row.steps,
            runner: as_text(&cell.runner),
            status: cell.status,
            runs: cell.seconds.len(),
            median_seconds: summary.map(|summary| summary.median_seconds),
            min_seconds: summary.map(|summary| summary.min_seconds),
            max_seconds: summary.map(|summary| summary.max_seconds),
            steps_per_second: summary.and_then(|it| it.steps_per_second).map(|rate| rate as u64),
            peak_bytes: cell.peak_bytes,
            ratio: summary.and_then(|summary| summary.ratio),
            saved_median_seconds: cell.saved.map(|saved| saved.median_seconds),
            reason: cell.reason.as_deref().map(as_text),
        })?;
    }
    writer.flush()
}

/// With a `'` in front, if a spreadsheet would take it for a formula.
fn as_text(field: &str) -> String {
    let mark = if field.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    format!("{mark}{field}")
}
