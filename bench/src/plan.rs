//! What to measure, and the order in which it is done.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use expanse_engine::Engine;

use crate::prepare::{Forms, prepare_unless};
use crate::run::{Record, Row, Run, RunnerRecord, Status};
use crate::trial::{Runner, Track};
use crate::workload::check_names;
use crate::{Error, Peer, Workload, process};

/// What to measure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The `expanse` binary whose engines are timed.
    pub binary: PathBuf,
    /// The rows.
    pub workloads: Vec<Workload>,
    /// The engines to time: both by default.
    pub engines: Vec<Engine>,
    /// The outside runners.
    pub peers: Vec<Peer>,
    /// The runner that ratios are against. Without it, the first peer, else the first engine.
    pub baseline: Option<String>,
    /// How often each runner runs each workload: 3 by default.
    pub repeats: u32,
    /// How many rounds come before those, which are checked but not timed: none by default.
    pub warmup: u32,
    /// The longest that one process may take: 300 seconds by default.
    pub timeout: Duration,
    /// Once this is set, the run ends with what it has.
    pub interrupt: Arc<AtomicBool>,
}

/// What a run is doing. It is told at the start of each task, and again every few hundredths of a
/// second while a process runs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The workload's name.
    pub workload: &'a str,
    /// The runner's name, or `None` while the workload is being built.
    pub runner: Option<&'a str>,
    /// Whether the process is one that is not timed.
    pub is_warmup: bool,
    /// How many processes are behind, those that were skipped included.
    pub done: u64,
    /// How many there are in all.
    pub total: u64,
}

impl Plan {
    /// A plan with the defaults and no workloads.
    pub fn new(binary: PathBuf) -> Self {
        Self {
            binary,
            workloads: Vec::new(),
            engines: vec![Engine::Interpreter, Engine::Jit],
            peers: Vec::new(),
            baseline: None,
            repeats: 3,
            warmup: 0,
            timeout: Duration::from_secs(300),
            interrupt: Arc::default(),
        }
    }

    /// Builds every workload, then times them. A runner that fails on one is left out of its later
    /// rounds, and the results say why.
    ///
    /// With glibc, this sets the allocator to return freed memory early, for the rest of the process.
    pub fn run(&self, tell: &mut dyn FnMut(Progress)) -> Result<Run, Error> {
        let engines = self.engines.iter().copied().map(Runner::Engine);
        let runners: Vec<_> = engines.chain(self.peers.iter().map(Runner::Peer)).collect();
        let mut run = self.empty_run(&runners)?;
        let scratch = tempfile::Builder::new().prefix("expanse-bench-").tempdir();
        let scratch = scratch.map_err(Error::Scratch)?;
        let interrupted = || self.interrupt.load(Ordering::Relaxed);
        let round_length = (self.workloads.len() * runners.len()) as u64;
        let rounds = u64::from(self.warmup) + u64::from(self.repeats);
        let total = rounds * round_length;

        let wanted = |form| self.peers.iter().any(|peer| peer.uses(form));
        let forms = Forms { text: wanted("image"), raw: wanted("raw") };
        let mut tracks = Vec::new();
        process::release_memory();
        for (index, workload) in self.workloads.iter().enumerate() {
            tell(Progress {
                workload: &workload.name,
                runner: None,
                is_warmup: false,
                done: 0,
                total,
            });
            let stem = scratch.path().join(index.to_string());
            let files = prepare_unless(&self.interrupt, workload, &stem, forms)?;
            run.workloads.push(Row::new(&files, runners.iter().map(|runner| runner.name())));
            tracks.push(Track::new(files));
        }
        process::release_memory();

        // A slow spell of the computer falls on all runners alike, and none is always first.
        let (rows, columns) = (tracks.len(), runners.len());
        let order = (0..rounds as usize).flat_map(|round| {
            let turns = move |row| (0..columns).map(move |turn| (row, (round + turn) % columns));
            (0..rows).flat_map(turns)
        });
        for (done, (row, column)) in (0..).zip(order) {
            let (track, runner) = (&mut tracks[row], runners[column]);
            let row = &mut run.workloads[row];
            let cell = &mut row.results[column];
            if !matches!(cell.status, Status::NotRun | Status::Ok) {
                continue;
            }
            let is_warmup = done / round_length < self.warmup.into();
            let progress = Progress {
                workload: &row.name,
                runner: Some(runner.name()),
                is_warmup,
                done,
                total,
            };
            tell(progress);
            let trial = track.trial(runner, self, scratch.path(), &mut || tell(progress));
            if interrupted() {
                run.interrupted = true;
                break;
            }
            // A disk that fills up must not cost the times that there are.
            let failed = |error| Err((Status::Failed, Error::Scratch(error).to_string()));
            let trial = trial.unwrap_or_else(failed);
            if !is_warmup || trial.is_err() {
                cell.record(trial);
            }
            row.steps = track.steps.as_ref().map(|&(steps, _)| steps);
        }
        run.summarise();
        Ok(Run(run))
    }

    /// Finds what it can of a plan's faults before any time is spent.
    fn empty_run(&self, runners: &[Runner]) -> Result<Record, Error> {
        let usage = |message: String| Err(Error::Usage(message));
        let first_peer = runners.get(self.engines.len());
        let Some(usual_baseline) = first_peer.or(runners.first()) else {
            return usage("there is no runner".into());
        };
        if self.workloads.is_empty() || self.repeats == 0 {
            return usage("there is nothing to run".into());
        }
        check_names(&self.workloads)?;
        self.peers.iter().try_for_each(Peer::check)?;
        let mut records: Vec<RunnerRecord> = Vec::new();
        for runner in runners {
            if records.iter().any(|earlier| earlier.name == runner.name()) {
                return usage(format!("two runners are called {}", runner.name()));
            }
            let command = match runner {
                Runner::Peer(peer) => Some(peer.template.clone()),
                Runner::Engine(_) => None,
            };
            records.push(RunnerRecord {
                name: runner.name().into(),
                command,
                ..Default::default()
            });
        }
        let mut run = Record::new(records, self.repeats);
        run.warmup = self.warmup;
        run.set_baseline(self.baseline.as_deref().unwrap_or(usual_baseline.name()))?;
        Ok(run)
    }
}
