//! A bar chart of steps a second, with a group of bars for each workload.

use std::io::{self, Write};

use expanse_text::{counted, escape_markup};

use super::{method, units};
use crate::run::{Cell, Record, Row};

/// Okabe and Ito's palette, which stays distinct to the colour-blind.
const COLOURS: [&str; 7] =
    ["#56b4e9", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#f0e442"];
const FAINT: &str = r##"fill="#666""##;

const MARGIN: f64 = 16.0;
const PLOT_WIDTH: f64 = 560.0;
/// Room for the label of the longest bar.
const LABEL_WIDTH: f64 = 110.0;
const CHARACTER_WIDTH: f64 = 7.5;
const BAR_PITCH: f64 = 14.0;
const LINE_PITCH: f64 = 18.0;
const GROUP_GAP: f64 = 10.0;

struct Chart<'a> {
    run: &'a Record,
    out: &'a mut dyn Write,
    /// Where the bars start.
    left: f64,
    /// The steps a second between two grid lines, and how many such spaces there are.
    tick: f64,
    ticks: u32,
}

pub(super) fn write(run: &Record, out: &mut dyn Write) -> io::Result<()> {
    let fastest =
        run.cells().filter_map(|(row, cell)| Some(row.steps? as f64 / cell.summary?.min_seconds));
    let fastest = fastest.fold(5.0, f64::max);
    let tick = round_step(fastest / 5.0);
    let longest_name = run.workloads.iter().map(|row| row.name.chars().count()).max().unwrap_or(0);
    let left = 2.0 * MARGIN + CHARACTER_WIDTH * longest_name as f64;
    Chart { run, out, left, tick, ticks: (fastest / tick).ceil() as u32 }.draw()
}

/// The least of 1, 2, 5, 10, 20 and so on that is no less than `step`.
fn round_step(step: f64) -> f64 {
    let power = 10f64.powf(step.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|times| times * power)
        .into_iter()
        .find(|&it| it >= step)
        .unwrap_or(10.0 * power)
}

impl Chart<'_> {
    fn draw(&mut self) -> io::Result<()> {
        let (run, runners) = (self.run, self.run.runners.len() as f64);
        let legend_top = MARGIN + 2.5 * LINE_PITCH;
        let top = legend_top + (runners + 1.5) * LINE_PITCH;
        let group_pitch = runners * BAR_PITCH + GROUP_GAP;
        let bottom = top + run.workloads.len() as f64 * group_pitch;
        let (width, height) = (self.left + PLOT_WIDTH + LABEL_WIDTH, bottom + LINE_PITCH + MARGIN);
        writeln!(
            self.out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, 'DejaVu Sans', sans-serif" font-size="12" role="img">
<title>Steps a second, by workload and runner</title>
<rect width="100%" height="100%" fill="white"/>"#
        )?;
        let title = "Steps a second (longer is faster)";
        self.text(MARGIN, MARGIN + 12.0, r#"font-size="16" font-weight="bold""#, title)?;
        self.text(
            MARGIN,
            MARGIN + 12.0 + LINE_PITCH,
            &format!(r#"{FAINT} font-size="11""#),
            &method(run),
        )?;
        self.legend(legend_top)?;
        self.grid(top, bottom)?;
        for (index, row) in run.workloads.iter().enumerate() {
            let y = top + index as f64 * group_pitch + GROUP_GAP / 2.0;
            let middle = y + runners * BAR_PITCH / 2.0 + 3.0;
            self.text(self.left - 8.0, middle, r#"text-anchor="end""#, &row.name)?;
            for (column, cell) in row.results.iter().enumerate() {
                self.bar(row, cell, column, y + column as f64 * BAR_PITCH)?;
            }
        }
        writeln!(self.out, "</svg>")
    }

    fn legend(&mut self, top: f64) -> io::Result<()> {
        for (column, runner) in self.run.runners.iter().enumerate() {
            let y = top + column as f64 * LINE_PITCH;
            let remark = match runner.ratio {
                _ if runner.name == self.run.baseline => ": the baseline".into(),
                Some(mean) => format!(
                    ": {}, geometric mean of {}",
                    units::ratio(mean.geometric_mean),
                    counted(mean.workloads, "workload")
                ),
                None => String::new(),
            };
            self.block(MARGIN, y, 12.0, column)?;
            self.text(MARGIN + 18.0, y + 10.0, "", &format!("{}{remark}", runner.name))?;
        }
        Ok(())
    }

    fn grid(&mut self, top: f64, bottom: f64) -> io::Result<()> {
        for rate in (0..=self.ticks).map(|index| f64::from(index) * self.tick).collect::<Vec<_>>() {
            let x = self.x(rate);
            writeln!(self.out, r##"<path d="M{x:.1} {top}V{bottom}" stroke="#e2e2e2"/>"##)?;
            for y in [top - 6.0, bottom + 14.0] {
                self.text(x, y, &format!(r#"{FAINT} text-anchor="middle""#), &units::count(rate))?;
            }
        }
        Ok(())
    }

    /// The bar is the median, and the line across its end goes from the slowest run to the fastest.
    fn bar(&mut self, row: &Row, cell: &Cell, column: usize, y: f64) -> io::Result<()> {
        let (Some(summary), Some(steps)) = (cell.summary, row.steps) else {
            let label = match cell.summary {
                Some(summary) => units::time(summary.median_seconds),
                None => cell.status.label().into(),
            };
            let style = format!(r#"{FAINT} font-size="10""#);
            return self.text(
                self.left + 4.0,
                y + 10.0,
                &style,
                &format!("{}: {label}", cell.runner),
            );
        };
        let rate = |seconds| steps as f64 / seconds;
        let [slowest, median, fastest] =
            [summary.max_seconds, summary.median_seconds, summary.min_seconds]
                .map(|it| self.x(rate(it)));
        self.block(self.left, y, (median - self.left).max(1.0), column)?;
        let middle = y + 6.0;
        writeln!(self.out, r#"<path d="M{slowest:.1} {middle}H{fastest:.1}" stroke="black"/>"#)?;
        let mut label = units::count(rate(summary.median_seconds));
        if let Some(ratio) = summary.ratio.filter(|_| cell.runner != self.run.baseline) {
            label += &format!(" · {}", units::ratio(ratio));
        }
        self.text(fastest + 5.0, y + 10.0, r#"font-size="10""#, &label)
    }

    fn x(&self, rate: f64) -> f64 {
        self.left + PLOT_WIDTH * rate / (self.tick * f64::from(self.ticks))
    }

    fn block(&mut self, x: f64, y: f64, width: f64, column: usize) -> io::Result<()> {
        let colour = COLOURS[column % COLOURS.len()];
        writeln!(
            self.out,
            r#"<rect x="{x}" y="{y}" width="{width:.1}" height="12" fill="{colour}"/>"#
        )
    }

    fn text(&mut self, x: f64, y: f64, style: &str, text: &str) -> io::Result<()> {
        let text = escape_markup(text);
        writeln!(self.out, r#"<text x="{x:.1}" y="{y:.1}" {style}>{text}</text>"#)
    }
}
