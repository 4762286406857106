//! A program, and all the conditions under which it is run.

use expanse_image::WordSize;

use super::choices::Choices;
use super::compilers::Inline;
use super::described::{self, Family};
use super::generator::{self, Theme};
use super::reference::NAMED;
use crate::jit::{Prices, Setup, Tuning};
use crate::{Config, MachineKind};

pub(super) const SMALL_MEMORY: u64 = 20_000;

#[derive(Debug)]
pub(super) struct Case {
    pub(super) size: WordSize,
    pub(super) words: Vec<u64>,
    pub(super) config: Config,
    pub(super) tuning: Tuning,
    /// Whether the compiler has a thread of its own, as it does in the product.
    pub(super) has_thread: bool,
    /// Decides the input, where the run is cut into pieces, and what is done between them.
    pub(super) run_seed: u64,
    /// Whether breakpoints and watchpoints come and go.
    pub(super) sets_stops: bool,
    /// About how long it runs.
    pub(super) steps: u64,
}

impl Case {
    /// The program is chosen last, so that a change to it leaves the rest alone.
    pub(super) fn new(
        choose: &mut Choices,
        theme: Theme,
        kind: MachineKind,
        size: WordSize,
    ) -> Self {
        let ((tuning, has_thread), run_seed) = (eager_tuning(choose, theme), choose.word() as u64);
        // Nothing is fused where steps are counted.
        let is_fused = [Theme::Loops, Theme::NearMisses, Theme::Routines].contains(&theme);
        let count_steps = !is_fused && choose.one_in(6);
        let (sets_stops, memory) = (choose.one_in(5), choose.within(0..3));
        let words = generator::program(choose, theme, kind.name(), size.bytes() as u8);
        let memory_cells = [None, Some(SMALL_MEMORY), Some(words.len() as u64)][memory]
            .filter(|_| size.bytes() > 1);
        let config = Config { kind: Some(kind), memory_cells, count_steps, ..Config::default() };
        let steps = theme.steps(size.bits());
        Self { size, words, config, tuning, has_thread, run_seed, sets_stops, steps }
    }

    pub(super) fn setup(&self) -> Setup {
        let mut setup = setup(self.tuning.clone());
        if self.has_thread {
            setup.compiler = Setup::default().compiler;
        }
        setup
    }

    /// Any theme on any machine, with a few words of the program then changed at will.
    pub(super) fn damaged(choose: &mut Choices) -> Self {
        use Theme::*;

        let theme = choose.among(&[
            Mixed,
            Aliases,
            Branches,
            Loops,
            NearMisses,
            Interpreters,
            FlawedRoutines,
            Medleys,
            Ranges,
            WrappedSums,
            SelfInterpreters,
        ]);
        let kind = choose.among(&named_kinds().collect::<Vec<_>>());
        let size = choose.among(&WordSize::all().collect::<Vec<_>>());
        let damage = [(); 4]
            .map(|()| (choose.within(0..8), choose.within(0..0xFFFF), choose.within(-300..300i64)));
        let mut case = match Family::ALL.get(choose.within(0..2 * Family::ALL.len())) {
            Some(&family) => described::any_case(choose, family, theme),
            None => Self::new(choose, theme, kind, size),
        };
        let length = case.words.len();
        for (way, place, number) in damage {
            let at = place % length;
            case.words[at] = case.size.mask()
                & match way {
                    0 => number as u64,
                    1 => case.words[at].wrapping_add_signed(number % 4),
                    2 => case.words[at.wrapping_add_signed(number as isize) % length],
                    _ => continue,
                };
        }
        case
    }
}

/// The machines that work at any word size, and that the reference knows by name.
pub(super) fn named_kinds() -> impl Iterator<Item = MachineKind> {
    NAMED.into_iter().map(|name| name.parse().unwrap())
}

/// An allowance that is never spent.
pub(super) const ENDLESS: u64 = 1 << 40;
/// Regions cost nothing, and arrive at once.
pub(super) const FREE: Prices = Prices { instruction: 0, op: 0, page: 0 };

pub(super) fn setup(tuning: Tuning) -> Setup {
    Setup { tuning, compiler: Box::new(Inline::default()), shares_processor: false }
}

/// Thresholds low enough for a small program to reach every part of the JIT, and whether the
/// compiler has a thread.
pub(super) fn eager_tuning(choose: &mut Choices, theme: Theme) -> (Tuning, bool) {
    let mut tuning = Tuning {
        warm_up_steps: choose.among(&[0, 0, 100]),
        hot: choose.within(1..16),
        warm: choose.within(1..3),
        region_size: choose.among(&[8, 40, 1000, 1000]),
        merged_size: choose.among(&[60, 1000, 1000]),
        loss_before_regrowth: 60 * choose.within(0..3),
        links_before_merge: choose.within(1..4),
        probe_steps: choose.within(0..200),
        steps_per_op: choose.among(&[1, 5, 500]),
        sample_steps: choose.within(200..1500),
        cache_bytes: if choose.one_in(10) { 60_000 } else { 1 << 30 },
        ..Tuning::default()
    };
    let has_thread = choose.one_in(12);
    tuning.prices = Prices { op: choose.among(&[0, 0, 0, 1, 10]), ..FREE };
    tuning.first_allowance = if choose.one_in(5) { choose.within(500..3000) } else { ENDLESS };
    tuning.queue_length = 1 + tuning.probe_steps as usize % 3;
    match theme {
        Theme::Branches | Theme::Loops | Theme::NearMisses => tuning.hot += 5,
        Theme::Routines
        | Theme::FlawedRoutines
        | Theme::Medleys
        | Theme::Ranges
        | Theme::WrappedSums => {
            (tuning.hot, tuning.region_size) = (tuning.hot + 3, tuning.region_size.max(40));
            // Each time would be another search, and these have many edges that start cold.
            tuning.loss_before_regrowth = tuning.loss_before_regrowth.max(5);
        }
        Theme::Interpreters | Theme::SelfInterpreters => {
            (tuning.region_size, tuning.merged_size) = (1000, 1000);
            (tuning.steps_per_op, tuning.first_allowance) = (tuning.steps_per_op.min(2), ENDLESS);
        }
        Theme::Aliases => tuning.region_size = tuning.region_size.max(40),
        Theme::Mixed | Theme::Mailboxes => {}
    }
    (tuning, has_thread)
}
