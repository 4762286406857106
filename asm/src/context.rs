//! What every front end works with during one build.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use crate::Limits;
use crate::chain::{Chains, Origin};
use crate::diagnostic::{Diagnostic, Problem, Problems, Warning};
use crate::settings::Settings;
use crate::source::Sources;

/// A build gets `--max-work` again for each so many bytes of source, so that being long is no
/// fault. The cap keeps a runaway macro in a long source from taking all the memory.
const SOURCE_BYTES_PER_SHARE: usize = 1 << 18;
const MOST_SHARES: usize = 8;

pub(crate) struct Context {
    pub(crate) settings: Settings,
    /// The name of the machine that the image is for.
    pub(crate) machine: String,
    pub(crate) sources: Sources,
    pub(crate) chains: Chains,
    pub(crate) problems: Problems,
    /// The built-in libraries that have been imported, and so checked against the machine.
    pub(crate) checked_libraries: FxHashSet<&'static str>,
    /// Each `-D`, as a name and the text of its value.
    pub(crate) defines: Vec<(String, String)>,
    pub(crate) allowed_warnings: Vec<Warning>,
    work_done: u64,
    work_allowed: u64,
}

impl Context {
    pub(crate) fn new(settings: Settings, machine: &str, include_dirs: &[PathBuf]) -> Self {
        Self {
            settings,
            machine: machine.into(),
            sources: Sources::new(include_dirs.into(), settings.limits.max_source_size),
            chains: Chains::default(),
            problems: Problems::default(),
            checked_libraries: FxHashSet::default(),
            defines: Vec::new(),
            allowed_warnings: Vec::new(),
            work_done: 0,
            work_allowed: settings.limits.max_work,
        }
    }

    pub(crate) fn report(&mut self, problem: Problem) {
        if !problem.is_allowed(&self.allowed_warnings, &self.sources, &self.chains) {
            self.problems.push(problem);
        }
    }

    /// Reports an error that the build can go on from. Once more would go unseen, it is returned.
    pub(crate) fn carry_on<T>(&mut self, result: Result<T, Problem>) -> Result<Option<T>, Problem> {
        match result {
            Err(problem) if self.problems.is_full() => Err(problem),
            result => Ok(result.map_err(|problem| self.report(problem)).ok()),
        }
    }

    /// Counts `steps` against `--max-work`. A step should take about five nanoseconds, or keep about
    /// a byte, so that the one limit bounds both time and memory.
    #[inline]
    pub(crate) fn spend(&mut self, steps: u64, origin: Origin) -> Result<(), Problem> {
        self.work_done = self.work_done.saturating_add(steps);
        match self.work_done <= self.work_allowed {
            true => Ok(()),
            false => self.allow_more_work().map_err(|limit| limit.at(origin)),
        }
    }

    #[cold]
    fn allow_more_work(&mut self) -> Result<(), Problem> {
        let bytes = self.sources.bytes_read();
        let shares = bytes.div_ceil(SOURCE_BYTES_PER_SHARE).clamp(1, MOST_SHARES);
        self.work_allowed = self.settings.limits.max_work.saturating_mul(shares as u64);
        match self.work_done <= self.work_allowed {
            true => Ok(()),
            false => Err(Limits::too_much_work(self.work_allowed)),
        }
    }

    /// For code that a front end wrote, which is sure to end and was paid for by its length.
    pub(crate) fn stop_limiting_work(&mut self) {
        self.work_allowed = u64::MAX;
    }

    /// For a new attempt at the same source.
    pub(crate) fn forget_work(&mut self) {
        self.work_done = 0;
    }

    pub(crate) fn diagnostic(&self, problem: Problem) -> Diagnostic {
        problem.resolve(&self.sources, &self.chains)
    }

    pub(crate) fn into_diagnostics(self) -> Vec<Diagnostic> {
        let shown = self.problems.into_shown(&self.chains).into_iter();
        shown.map(|problem| problem.resolve(&self.sources, &self.chains)).collect()
    }
}
