//! The problems of one build.

use rustc_hash::FxHashSet;

use super::{Problem, Severity};
use crate::chain::{Chains, Origin};

/// Errors past this many, and likewise warnings, are only counted.
pub(crate) const MOST_SHOWN: usize = 50;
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

    /// Those to show, and a last word if there were more. The source's own messages come first, as
    /// it gave them, and then the rest in the order of the source, each macro where it is called.
    pub(crate) fn into_shown(mut self, chains: &Chains) -> Vec<Problem> {
        self.shown.sort_by_cached_key(|problem| {
            (problem.severity() != Severity::Info).then(|| {
                let places = problem.origin().into_iter().flat_map(|it| chains.outwards_from(it));
                let mut path: Vec<u32> = places.map(|place| place.span.start()).collect();
                path.reverse();
                (path.is_empty(), path)
            })
        });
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
