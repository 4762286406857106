//! The problems of one build.

use rustc_hash::FxHashSet;

use super::{Problem, Severity};
use crate::chain::Origin;

/// Errors past this many, and likewise warnings, are only counted.
const MOST_SHOWN: usize = 50;
/// Wording an error may take a look at every name, so the search also ends after this many repeats.
const MOST_REPEATS: usize = 500;

/// Problems in the order found. An error or warning that repeats, as in a loop, counts once.
#[derive(Default)]
pub(crate) struct Problems {
    shown: Vec<Problem>,
    seen: FxHashSet<(Origin, Severity)>,
    errors: usize,
    warnings: usize,
    repeated_errors: usize,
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
        } else if problem.severity() == Severity::Error {
            self.repeated_errors += 1;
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

    /// Whether to stop looking for errors, since more would go unseen.
    pub(crate) fn is_full(&self) -> bool {
        self.errors > MOST_SHOWN || self.repeated_errors > MOST_REPEATS
    }

    /// Those to show, and a last word if there were more.
    pub(crate) fn into_shown(mut self) -> Vec<Problem> {
        let counts = [(self.warnings, Severity::Warning), (self.errors, Severity::Error)];
        for (count, severity) in counts {
            if count > MOST_SHOWN {
                let message = format!("only the first {MOST_SHOWN} {severity}s are shown");
                self.shown.push(Problem::new(severity, message));
            }
        }
        self.shown
    }
}
