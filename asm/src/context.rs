//! What every front end works with during one build.

use rustc_hash::FxHashSet;

use crate::chain::{Chains, Origin};
use crate::diagnostic::{Diagnostic, Problem, Severity};
use crate::options::{Options, Settings};
use crate::source::Sources;
use crate::{Language, Limits};

/// Errors past this many, and likewise warnings, are only counted.
const MOST_SHOWN: usize = 50;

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
    work_done: u64,
    work_allowed: u64,
}

impl Context {
    pub(crate) fn new(settings: Settings, options: &Options, language: Language) -> Self {
        Self {
            settings,
            machine: options.machine_for(language).into(),
            sources: Sources::new(options.include_dirs.clone(), settings.limits.max_source_size),
            chains: Chains::default(),
            problems: Problems::default(),
            work_done: 0,
            work_allowed: settings.limits.max_work,
        }
    }

    pub(crate) fn report(&mut self, problem: Problem) {
        self.problems.push(problem);
    }

    /// Counts `steps` against `--max-work`. A step should take about five nanoseconds.
    #[inline]
    pub(crate) fn spend(&mut self, steps: u64) -> Result<(), Problem> {
        self.work_done = self.work_done.saturating_add(steps);
        if self.work_done <= self.work_allowed { Ok(()) } else { self.allow_more_work() }
    }

    #[cold]
    fn allow_more_work(&mut self) -> Result<(), Problem> {
        let own = self.sources.files().filter(|file| file.is_users());
        let bytes: usize = own.map(|file| file.text.len()).sum();
        let shares = bytes.div_ceil(SOURCE_BYTES_PER_SHARE).clamp(1, MOST_SHARES);
        self.work_allowed = self.settings.limits.max_work.saturating_mul(shares as u64);
        match self.work_done <= self.work_allowed {
            true => Ok(()),
            false => Err(Limits::too_much_work(self.work_allowed)),
        }
    }

    /// For code that a front end wrote, which is sure to end and which `--max-words` bounds.
    pub(crate) fn stop_limiting_work(&mut self) {
        self.work_allowed = u64::MAX;
    }

    pub(crate) fn into_diagnostics(self) -> Vec<Diagnostic> {
        let Problems { mut shown, errors, warnings, .. } = self.problems;
        for (count, severity) in [(warnings, Severity::Warning), (errors, Severity::Error)] {
            if count > MOST_SHOWN {
                let message = format!("only the first {MOST_SHOWN} {severity}s are shown");
                shown.push(Problem::new(severity, message));
            }
        }
        shown.into_iter().map(|problem| problem.resolve(&self.sources, &self.chains)).collect()
    }
}

/// Problems in the order found. An error or warning that repeats, as in a loop, counts once.
#[derive(Default)]
pub(crate) struct Problems {
    shown: Vec<Problem>,
    seen: FxHashSet<(Origin, Severity)>,
    errors: usize,
    warnings: usize,
}

impl Problems {
    pub(crate) fn push(&mut self, problem: Problem) {
        let count = match problem.severity() {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
            Severity::Info => return self.shown.push(problem),
        };
        let key = problem.origin().map(|origin| (origin, problem.severity()));
        if *count <= MOST_SHOWN && key.is_none_or(|key| self.seen.insert(key)) {
            *count += 1;
            if *count <= MOST_SHOWN {
                self.shown.push(problem);
            }
        }
    }

    pub(crate) fn extend(&mut self, later: Self) {
        let unshown = |count: usize| count.saturating_sub(MOST_SHOWN);
        later.shown.into_iter().for_each(|problem| self.push(problem));
        self.errors += unshown(later.errors);
        self.warnings += unshown(later.warnings);
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether further errors would go unseen, so that looking for them is wasted.
    pub(crate) fn is_full(&self) -> bool {
        self.errors > MOST_SHOWN
    }
}
