//! The seeded tests. `EXPANSE_SEEDS=FIRST..END` tries other programs than the usual few.

use std::ops::Range;
use std::panic;

use expanse_image::WordSize;

use super::case::{Case, named_kinds};
use super::choices::Choices;
use super::comparison::{Compared, compare};
use super::described::Family;
use super::generator::Theme;
use super::runs::Runs;
use crate::{Cause, Stats};

pub(super) fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("EXPANSE_SEEDS") else { return 0..usual };
    let (first, end) = range.split_once("..").expect("EXPANSE_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

pub(super) fn naming_the_seed<T>(seed: u64, test: impl FnOnce() -> T + panic::UnwindSafe) -> T {
    panic::catch_unwind(test).unwrap_or_else(|_| panic!("EXPANSE_SEEDS={seed}..{} fails", seed + 1))
}

/// Every 56 seeds cover each word size on each machine, and on `subleq` twice.
pub(super) fn case(theme: Theme, seed: u64) -> Case {
    let kind = named_kinds().nth(seed as usize % 7).unwrap_or_default();
    let size = WordSize::new(seed as u8 % 8 + 1).unwrap();
    Case::new(&mut Choices::seeded(seed << 3 | theme as u64), theme, kind, size)
}

/// Also checks that the programs did what they are for, which `sign` counts.
fn compare_many(theme: Theme, usual_seeds: u64, sign: fn(&Stats) -> u64) {
    let (mut steps, mut native_steps, mut with_sign) = (0, 0, Vec::new());
    let mut resumptions = 0;
    for seed in seeds(usual_seeds) {
        let Compared { jit, resumed, .. } = naming_the_seed(seed, || compare(&case(theme, seed)));
        resumptions += usize::from(resumed);
        steps += jit.steps();
        native_steps += jit.stats().native_steps;
        with_sign.extend((sign(&jit.stats()) > 0).then_some(jit.kind()));
    }
    let cases = seeds(usual_seeds).count();
    if cases as u64 >= usual_seeds {
        assert!(native_steps > steps / 3, "only {native_steps} of {steps} steps were native");
        assert!(
            with_sign.len() > cases / 8,
            "only {} of {cases} did what they are for",
            with_sign.len()
        );
        assert!(
            resumptions > cases / 40 || theme == Theme::Interpreters,
            "only {resumptions} of {cases} went back to native code after a back-off"
        );
        // Not every machine has the moves and jumps that the interpreters are written in.
        let missing = named_kinds().find(|kind| !with_sign.contains(kind));
        assert!(missing.is_none() || theme == Theme::Interpreters, "none did on {missing:?}");
    }
}

#[test]
fn mixed() {
    compare_many(Theme::Mixed, 336, |stats| stats.regions_invalidated);
}

#[test]
fn aliases() {
    compare_many(Theme::Aliases, 672, |stats| stats.regions_invalidated);
}

#[test]
fn branches() {
    compare_many(Theme::Branches, 448, |stats| stats.regions_invalidated);
}

#[test]
fn loops() {
    compare_many(Theme::Loops, 784, |stats| stats.loops_summed);
}

#[test]
fn near_misses() {
    compare_many(Theme::NearMisses, 224, |stats| stats.regions_compiled);
}

#[test]
fn interpreters() {
    compare_many(Theme::Interpreters, 112, |stats| stats.ops_compiled);
}

const OTHER_FAMILIES: [Family; 5] =
    [Family::Plus, Family::PlusConsole, Family::Muxleq32, Family::Noontide, Family::File];

#[test]
fn ranges() {
    let runs = Runs::on_named_machines(Theme::Ranges, 336);
    runs.expect(4, "a guard made stricter", |run| run.lists("at most"));
}

#[test]
fn ranges_on_other_machines() {
    let families = [&OTHER_FAMILIES[..], &[Family::File; 3]].concat();
    let runs = Runs::on(&families, Theme::Ranges, 160);
    runs.expect(8, "a guard made stricter", |run| run.lists("at most"));
}

#[test]
fn wrapped_sums() {
    let named = Runs::on_named_machines(Theme::WrappedSums, 168);
    named.expect(8, "the tests of a loop in one guard", |run| run.lists("at most"));
    let others = Runs::on(&OTHER_FAMILIES, Theme::WrappedSums, 60);
    others.expect(12, "the tests of a loop in one guard", |run| run.lists("at most"));
}

#[test]
fn self_interpreters() {
    let named = Runs::on_named_machines(Theme::SelfInterpreters, 112);
    named.expect(4, "its program compiled", |run| run.stats.ops_compiled > 0);
    named.expect(12, "its program compiled and then changed", |run| {
        run.stats.ops_compiled > 0 && run.stats.regions_invalidated > 0
    });
    let others = Runs::on(&OTHER_FAMILIES, Theme::SelfInterpreters, 30);
    others.expect(15, "its program compiled", |run| run.stats.ops_compiled > 0);
}

#[test]
fn mailboxes() {
    let runs = Runs::on(&[Family::Noontide, Family::File], Theme::Mailboxes, 200);
    runs.expect(12, "the mailbox used with hardly an exit", |run| {
        let unusual = run.stats.interpreted.iter().find(|cause| cause.0 == Cause::UnusualStep);
        run.machine == "noontide" && unusual.map_or(0, |it| it.1) * 50 < run.stats.native_steps
    });
}

#[test]
fn damaged_as_the_fuzzer_does() {
    for seed in seeds(100) {
        let mut choose = Choices::seeded(seed);
        let bytes: Vec<_> = (0..choose.within(0..500)).map(|_| choose.word() as u8).collect();
        naming_the_seed(seed, || super::fuzz(&bytes));
    }
}
