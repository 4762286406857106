//! A run's results as a table, in Markdown, as CSV and as a chart.

mod chart;
mod csv;
mod markdown;
mod table;
mod units;

use std::io::{self, Write};

use expanse_text::counted;

use crate::Run;
use crate::run::{Record, Status};

impl Run {
    /// Writes a table for a person.
    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        table::write(&self.0, out)
    }

    /// Writes that table in Markdown.
    pub fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        markdown::write(&self.0, out)
    }

    /// Writes a line of CSV for each workload and runner.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(&self.0, out)
    }

    /// Writes a bar chart of steps a second, as SVG.
    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        chart::write(&self.0, out)
    }
}

/// How and where the run was measured.
fn method(run: &Record) -> String {
    let runs = counted(run.repeats as usize, "run");
    let bound = if run.interrupted { "at most " } else { "" };
    let after = match run.warmup {
        0 => String::new(),
        warmup => format!(" after {warmup} to warm up"),
    };
    format!("Whole process, median of {bound}{runs}{after}; expanse {}; {}", run.expanse, run.host)
}

impl Status {
    fn label(self) -> &'static str {
        match self {
            Self::NotRun => "not run",
            Self::Ok => "ok",
            Self::Skipped => "skipped",
            Self::TimedOut => "timed out",
            Self::Failed => "FAILED",
            Self::Mismatch => "MISMATCH",
        }
    }
}
