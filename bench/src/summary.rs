//! The figures that follow from the measured times.

use serde::Serialize;

use crate::run::{Cell, Record, Row, Run};

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Summary {
    pub(crate) median_seconds: f64,
    pub(crate) min_seconds: f64,
    pub(crate) max_seconds: f64,
    pub(crate) steps_per_second: Option<f64>,
    /// The baseline's median over this one.
    pub(crate) ratio: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Mean {
    pub(crate) geometric_mean: f64,
    pub(crate) workloads: usize,
}

/// A time beside the same one in a saved run.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Change {
    pub(crate) median_seconds: f64,
    /// The new median over the saved one.
    pub(crate) time_ratio: f64,
    /// Whether both runs have several times, and all of one's are below all of the other's.
    pub(crate) beyond_spread: bool,
}

impl Summary {
    fn new(seconds: &[f64], steps: Option<u64>) -> Option<Self> {
        let mut sorted = seconds.to_vec();
        sorted.sort_by(f64::total_cmp);
        let (&min_seconds, &max_seconds) = (sorted.first()?, sorted.last()?);
        let median_seconds = sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]);
        let steps_per_second = steps.map(|steps| (steps as f64 / median_seconds).round());
        Some(Self { median_seconds, min_seconds, max_seconds, steps_per_second, ratio: None })
    }

    /// Half the range of the times, as a share of the median.
    pub(crate) fn spread(&self) -> f64 {
        (self.max_seconds - self.min_seconds) / 2.0 / self.median_seconds
    }
}

impl Change {
    fn new(now: &Cell, saved: &Cell) -> Option<Self> {
        let (new, old) = (now.summary?, saved.summary?);
        let apart = new.max_seconds < old.min_seconds || old.max_seconds < new.min_seconds;
        Some(Self {
            median_seconds: old.median_seconds,
            time_ratio: new.median_seconds / old.median_seconds,
            beyond_spread: apart && now.seconds.len() > 1 && saved.seconds.len() > 1,
        })
    }
}

/// Over the rows in which the runner at `column` has the figure.
fn mean(rows: &[Row], column: usize, figure: fn(&Cell) -> Option<f64>) -> Option<Mean> {
    let logarithms: Vec<_> =
        rows.iter().filter_map(|row| figure(&row.results[column])).map(f64::ln).collect();
    let workloads = logarithms.len();
    let geometric_mean = (logarithms.iter().sum::<f64>() / workloads as f64).exp();
    (workloads > 0).then_some(Mean { geometric_mean, workloads })
}

impl Record {
    pub(crate) fn summarise(&mut self) {
        for row in &mut self.workloads {
            let baseline = row.results.iter().find(|cell| cell.runner == self.baseline);
            let baseline = baseline.and_then(|cell| Summary::new(&cell.seconds, None));
            for cell in &mut row.results {
                cell.summary = Summary::new(&cell.seconds, row.steps).map(|own| Summary {
                    ratio: baseline.map(|baseline| baseline.median_seconds / own.median_seconds),
                    ..own
                });
            }
        }
        for (column, runner) in self.runners.iter_mut().enumerate() {
            runner.ratio = mean(&self.workloads, column, |cell| cell.summary?.ratio);
            runner.time_ratio_to_saved =
                mean(&self.workloads, column, |cell| Some(cell.saved?.time_ratio));
        }
    }
}

impl Run {
    /// Adds to each time how it has changed since `saved`. Workloads and runners are matched by
    /// name, and a workload only if its words and input are the same.
    pub fn compare_with(&mut self, saved: &Self) {
        let (now, saved, mut notes) = (&mut self.0, &saved.0, Vec::new());
        if now.host != saved.host {
            notes.push(format!("The saved run is from another computer: {}.", saved.host));
        }
        for row in &mut now.workloads {
            let mut earlier = saved.workloads.iter().find(|earlier| earlier.name == row.name);
            if earlier.take_if(|earlier| earlier.fingerprint != row.fingerprint).is_some() {
                notes.push(format!("{} is not compared: its image or input differs.", row.name));
            }
            for cell in &mut row.results {
                let mut results = earlier.iter().flat_map(|earlier| &earlier.results);
                let same = results.find(|earlier| earlier.runner == cell.runner);
                cell.saved = same.and_then(|same| Change::new(cell, same));
            }
        }
        if now.cells().all(|(_, cell)| cell.saved.is_none()) {
            notes.push("The saved run has no time for any of these workloads and runners.".into());
        }
        now.comparison_notes = Some(notes);
        now.summarise();
    }
}
