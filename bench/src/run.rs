//! The results of a run, and their stored form.
//!
//! Only what was measured is read back. The rest is written for other programs' sake, and
//! `summary` works it out afresh.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::error::{Error, at};
use crate::files::read_text;
use crate::host::Host;
use crate::prepare::Prepared;
use crate::process::Finished;
use crate::summary::{Change, Mean, Summary};
use crate::trial::Setback;

const FORMAT: &str = "expanse-bench";
/// Goes up only when an older reader would misread the file. A new key is no such change.
const VERSION: u64 = 1;

/// The results of a run.
#[derive(Clone, Debug)]
pub struct Run(pub(crate) Record);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    format: String,
    version: u64,
    pub(crate) expanse: String,
    unix_time: u64,
    pub(crate) host: Host,
    pub(crate) repeats: u32,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub(crate) warmup: u32,
    pub(crate) interrupted: bool,
    pub(crate) baseline: String,
    pub(crate) runners: Vec<RunnerRecord>,
    pub(crate) workloads: Vec<Row>,
    /// What a reader should know about the comparison with a saved run, if there was one.
    #[serde(skip)]
    pub(crate) comparison_notes: Option<Vec<String>>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct RunnerRecord {
    pub(crate) name: String,
    pub(crate) command: Option<String>,
    #[serde(skip_deserializing)]
    pub(crate) ratio: Option<Mean>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub(crate) time_ratio_to_saved: Option<Mean>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Row {
    pub(crate) name: String,
    pub(crate) size: Option<u64>,
    pub(crate) word_size: usize,
    pub(crate) machine: String,
    pub(crate) fingerprint: String,
    pub(crate) steps: Option<u64>,
    /// One for each runner, in their order.
    pub(crate) results: Vec<Cell>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cell {
    pub(crate) runner: String,
    pub(crate) status: Status,
    pub(crate) reason: Option<String>,
    /// Empty unless the status is `Ok`.
    pub(crate) seconds: Vec<f64>,
    pub(crate) peak_bytes: Option<u64>,
    #[serde(skip_deserializing)]
    pub(crate) summary: Option<Summary>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub(crate) saved: Option<Change>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    #[default]
    NotRun,
    Ok,
    Skipped,
    TimedOut,
    Failed,
    Mismatch,
}

/// How a run went as a whole. The first that applies is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It was cut short.
    Interrupted,
    /// A runner failed, or gave other output or another step count.
    Failed,
    /// A runner took too long.
    TimedOut,
    /// All runners agreed on every workload that they could run.
    Agreed,
}

impl Run {
    /// Reads a run that [`write_json`](Self::write_json) saved, in this or an earlier version.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut record = Record::parse(&read_text(path)?).map_err(at(path))?;
        record.summarise();
        Ok(Self(record))
    }

    /// Writes everything, in the form that [`load`](Self::load) reads.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, &self.0)?;
        writeln!(out)
    }

    /// Makes the ratios relative to the runner called `name`.
    pub fn set_baseline(&mut self, name: &str) -> Result<(), Error> {
        self.0.set_baseline(name)
    }

    /// How the run went.
    pub fn verdict(&self) -> Verdict {
        let any = |status| self.0.cells().any(|(_, cell)| cell.status == status);
        if self.0.interrupted {
            Verdict::Interrupted
        } else if any(Status::Failed) || any(Status::Mismatch) {
            Verdict::Failed
        } else if any(Status::TimedOut) {
            Verdict::TimedOut
        } else {
            Verdict::Agreed
        }
    }

    /// A line for each runner that failed, disagreed or took too long on a workload.
    pub fn problems(&self) -> impl Iterator<Item = String> {
        self.0.cells().filter(|(_, cell)| cell.status != Status::Skipped).filter_map(
            |(row, cell)| {
                Some(format!("{} on {}: {}", cell.runner, row.name, cell.reason.as_ref()?))
            },
        )
    }
}

impl Record {
    pub(crate) fn new(runners: Vec<RunnerRecord>, repeats: u32) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            expanse: env!("CARGO_PKG_VERSION").into(),
            unix_time: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs()),
            host: Host::this(),
            repeats,
            warmup: 0,
            interrupted: false,
            baseline: String::new(),
            runners,
            workloads: Vec::new(),
            comparison_notes: None,
        }
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = (&Row, &Cell)> {
        self.workloads.iter().flat_map(|row| row.results.iter().map(move |cell| (row, cell)))
    }

    pub(crate) fn set_baseline(&mut self, name: &str) -> Result<(), Error> {
        let names: Vec<_> = self.runners.iter().map(|runner| runner.name.as_str()).collect();
        if !names.contains(&name) {
            let names = names.join(", ");
            return Err(Error::Usage(format!("the baseline must be one of {names}, not {name}")));
        }
        self.baseline = name.into();
        self.summarise();
        Ok(())
    }

    fn parse(bytes: &[u8]) -> Result<Self, String> {
        let any: serde_json::Value = serde_json::from_slice(bytes)
            .map_err(|error| format!("not a saved run, or a damaged one: {error}"))?;
        if any["format"] != FORMAT {
            return Err("not a saved run; `expanse bench --json FILE` makes one".into());
        }
        if let Some(version) = any["version"].as_u64().filter(|&version| version > VERSION) {
            return Err(format!(
                "the saved run has version {version}, but this expanse reads only up to version \
                 {VERSION}; use a newer expanse"
            ));
        }
        let record = serde_json::from_slice(bytes).map_err(|error| error.to_string());
        record.and_then(Self::checked).map_err(|fault| format!("the saved run is damaged: {fault}"))
    }

    fn checked(self) -> Result<Self, String> {
        let runners: Vec<_> = self.runners.iter().map(|runner| &runner.name).collect();
        if self.version == 0 {
            return Err("there is no version 0".into());
        }
        if !runners.contains(&&self.baseline) {
            return Err(format!("the baseline, {}, is not among its runners", self.baseline));
        }
        let mut names = HashSet::new();
        for row in &self.workloads {
            if !names.insert(&row.name) {
                return Err(format!("two workloads are called {}", row.name));
            }
            if !row.results.iter().map(|cell| &cell.runner).eq(runners.iter().copied()) {
                return Err(format!("{} does not have one result for each runner", row.name));
            }
        }
        let unsound = |cell: &Cell| {
            (cell.status == Status::Ok) == cell.seconds.is_empty()
                || cell.seconds.iter().any(|seconds| !(1e-9..1e9).contains(seconds))
        };
        if let Some((row, cell)) = self.cells().find(|(_, cell)| unsound(cell)) {
            return Err(format!("the times of {} on {} are impossible", cell.runner, row.name));
        }
        Ok(self)
    }
}

fn is_zero(count: &u32) -> bool {
    *count == 0
}

impl Row {
    pub(crate) fn new<'a>(files: &Prepared, runners: impl Iterator<Item = &'a str>) -> Self {
        Self {
            name: files.name.clone(),
            size: files.size,
            word_size: files.word_size.bytes(),
            machine: files.machine.name().into(),
            fingerprint: format!("{:08x}", files.fingerprint),
            steps: None,
            results: runners.map(|name| Cell { runner: name.into(), ..Cell::default() }).collect(),
        }
    }
}

impl Cell {
    /// One bad trial voids the good ones before it.
    pub(crate) fn record(&mut self, trial: Result<Finished, Setback>) {
        match trial {
            Ok(finished) => {
                self.status = Status::Ok;
                self.seconds.push(finished.time.as_nanos() as f64 / 1e9);
                self.peak_bytes = self.peak_bytes.max(finished.peak_bytes);
            }
            Err((status, reason)) => {
                (self.status, self.reason) = (status, Some(reason));
                (self.seconds, self.peak_bytes) = (Vec::new(), None);
            }
        }
    }
}
