//! The seeded tests of each family of machines.

use expanse_image::machine::{SUBLEQ_PLUS, SUBLEQ_PLUS_CONSOLE};

use super::{Family, case, case_for};
use crate::tests::choices::Choices;
use crate::tests::comparison::{Compared, compare};
use crate::tests::differential::{naming_the_seed, seeds};
use crate::tests::reference::Rule;

/// Also checks that each of `rules` came into play in several runs that had been native by then.
fn compare_many(family: Family, usual_seeds: u64, rules: &[Rule]) {
    let (mut steps, mut native_steps, mut summed, mut all_seen) = (0, 0, 0, Vec::new());
    for seed in seeds(usual_seeds) {
        let choose = || Choices::seeded(seed << 3 | family as u64);
        let Compared { jit, seen, .. } =
            naming_the_seed(seed, || compare(&case(&mut choose(), family)));
        steps += jit.steps();
        native_steps += jit.stats().native_steps;
        summed += u64::from(jit.stats().loops_summed > 0);
        all_seen.extend(seen);
    }
    if seeds(usual_seeds).count() as u64 >= usual_seeds {
        let runs = |rule: &Rule| all_seen.iter().filter(|&seen| seen == rule).count();
        assert!(native_steps > steps / 4, "only {native_steps} of {steps} steps were native");
        // A timer that counts only positive results has no closed form.
        let may_sum = !matches!(family, Family::PlusConsole);
        assert!(summed > usual_seeds / 40 || !may_sum, "only {summed} had a counted loop");
        let rare: Vec<_> = rules.iter().filter(|rule| runs(rule) < 3).collect();
        assert!(rare.is_empty(), "hardly any run came to {rare:?}");
    }
}

const OF_PLUS: [Rule; 8] = [
    Rule::Interrupt,
    Rule::Indirect,
    Rule::IndirectPort,
    Rule::IndirectDevice,
    Rule::IndirectHandler,
    Rule::ZeroTargetNotTaken,
    Rule::Clock,
    Rule::OutsideMemory,
];

#[test]
fn subleq_plus() {
    compare_many(Family::Plus, 400, &[&OF_PLUS[..], &[Rule::Key]].concat());
}

#[test]
fn subleq_plus_console() {
    compare_many(Family::PlusConsole, 400, &[&OF_PLUS[..], &[Rule::EndOfInput]].concat());
}

#[test]
fn muxleq32() {
    compare_many(
        Family::Muxleq32,
        200,
        &[Rule::Wrapping, Rule::Move, Rule::Shift, Rule::EndOfInput],
    );
}

#[test]
fn noontide() {
    use Rule::{EndOfInput, Mailbox, OutsideMemory, PowerOff, UnalignedPc, UnalignedWrite};

    let rules = [UnalignedWrite, UnalignedPc, Mailbox, PowerOff, EndOfInput, OutsideMemory];
    compare_many(Family::Noontide, 300, &rules);
}

#[test]
fn sic1() {
    compare_many(Family::Sic1, 200, &[Rule::EndOfInput]);
}

#[test]
fn machines_from_files() {
    use Rule::{
        Indirect, Interrupt, JumpToItself, Mailbox, NegativeOperand, UnalignedPc, Wrapping,
    };

    let rules =
        [Interrupt, Indirect, JumpToItself, NegativeOperand, UnalignedPc, Wrapping, Mailbox];
    compare_many(Family::File, 900, &rules);
}

#[test]
fn the_timers_fire_after_their_real_periods() {
    for rules in [&SUBLEQ_PLUS, &SUBLEQ_PLUS_CONSOLE] {
        let is_interrupted = |seed| {
            let mut case = case_for(&mut Choices::seeded(seed), rules);
            (case.steps, case.sets_stops) = (1_800_000, false);
            compare(&case).seen.contains(&Rule::Interrupt)
        };
        assert!((0..100).any(is_interrupted), "{}", rules.name);
    }
}
