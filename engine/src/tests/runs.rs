//! Runs many cases of a theme, and keeps what shows that they came to the optimisation that it is for.

use super::case::Case;
use super::choices::Choices;
use super::comparison::{Compared, compare_with};
use super::compilers::Listing;
use super::described::{Family, themed_case};
use super::differential::{self, naming_the_seed, seeds};
use super::generator::Theme;
use super::reference::Rule;
use crate::Stats;
use crate::jit::Setup;

/// What the JIT made of a program on which nothing differed.
pub(super) struct Run {
    pub(super) machine: &'static str,
    pub(super) bytes: u8,
    pub(super) stats: Stats,
    pub(super) was_interrupted: bool,
    listing: Listing,
}

impl Run {
    pub(super) fn of(case: &Case) -> Self {
        let listing = Listing::default();
        let setup = || Setup { compiler: listing.of(case.setup().compiler), ..case.setup() };
        let Compared { jit, seen, .. } = compare_with(case, &setup);
        assert_eq!(jit.stats().jit_failure, None);
        let (machine, bytes) = (jit.kind().name(), case.size.bytes() as u8);
        let was_interrupted = seen.contains(&Rule::Interrupt);
        Self { machine, bytes, stats: jit.stats(), was_interrupted, listing }
    }

    /// Whether the IR of some region has `text`.
    pub(super) fn lists(&self, text: &str) -> bool {
        self.listing.regions().iter().any(|region| region.contains(text))
    }
}

/// The runs of a theme. There are none to judge if fewer seeds than usual were asked for.
pub(super) struct Runs(Option<Vec<Run>>);

impl Runs {
    fn of(usual_seeds: u64, case: &(dyn Fn(u64) -> Case + std::panic::RefUnwindSafe)) -> Self {
        let run = |seed| naming_the_seed(seed, || Run::of(&case(seed)));
        let runs: Vec<_> = seeds(usual_seeds).map(run).collect();
        Self((runs.len() as u64 >= usual_seeds).then_some(runs))
    }

    pub(super) fn on_named_machines(theme: Theme, usual_seeds: u64) -> Self {
        Self::of(usual_seeds, &|seed| differential::case(theme, seed))
    }

    pub(super) fn on(families: &[Family], theme: Theme, usual_seeds: u64) -> Self {
        Self::of(usual_seeds, &|seed| {
            let mut choose = Choices::seeded(seed << 4 | theme as u64);
            let rules = families[seed as usize % families.len()].rules(&mut choose);
            themed_case(&mut choose, theme, rules)
        })
    }

    /// Asserts that more than one in so many of the runs had `what`, and ran natively.
    #[track_caller]
    pub(super) fn expect(&self, one_in: usize, what: &str, has_it: impl Fn(&Run) -> bool) {
        let Some(runs) = &self.0 else { return };
        let count = runs.iter().filter(|run| run.stats.native_steps > 0 && has_it(run)).count();
        assert!(count > runs.len() / one_in, "only {count} of {} had {what}", runs.len());
    }
}
