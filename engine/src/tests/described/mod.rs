//! Cases for the machines that the reference knows only by their rules.

#[cfg(test)]
mod devices;
#[cfg(test)]
mod differential;
mod idioms;
mod mailbox;
mod program;
mod rules;
mod timer;

use expanse_image::machine::{Encoding, Rules};

pub(super) use self::rules::Family;
use super::case::{Case, SMALL_MEMORY, eager_tuning};
use super::choices::Choices;
use super::generator::Theme;
use crate::{Clock, Config, MachineKind};

#[cfg(test)]
pub(super) fn case(choose: &mut Choices, family: Family) -> Case {
    let rules = family.rules(choose);
    case_for(choose, rules)
}

/// For the fuzzer, which also takes each `theme` that has tests of its own.
pub(super) fn any_case(choose: &mut Choices, family: Family, theme: Theme) -> Case {
    use Theme::*;

    let rules = family.rules(choose);
    match (theme, family) {
        (Mixed, Family::Noontide) => themed_case(choose, Mailboxes, rules),
        (Mixed | Aliases | Branches | Loops | NearMisses | Interpreters, _) => {
            case_for(choose, rules)
        }
        _ => themed_case(choose, theme, rules),
    }
}

fn case_for(choose: &mut Choices, rules: &'static Rules) -> Case {
    use Theme::{Aliases, Branches, Interpreters, Loops, Mixed, NearMisses};

    let themes =
        [Mixed, Mixed, Aliases, Branches, Branches, Loops, Loops, NearMisses, Interpreters];
    let theme = choose.among(&themes);
    themed_case(choose, theme, rules)
}

pub(super) fn themed_case(choose: &mut Choices, theme: Theme, rules: &'static Rules) -> Case {
    let ((tuning, has_thread), run_seed) = (eager_tuning(choose, theme), choose.word() as u64);
    let has_devices_far_up = rules.devices.iter().any(|device| device.cell > SMALL_MEMORY);
    let is_small = rules.word_size.bytes() > 1 && !has_devices_far_up && !choose.one_in(8);
    let config = Config {
        kind: Some(MachineKind::from_rules(rules)),
        memory_cells: is_small.then_some(SMALL_MEMORY),
        count_steps: choose.one_in(8),
        io: choose.one_in(3).then(|| choose.among(&Vec::from_iter(Encoding::all()))),
        clock: Clock::Steps,
        ..Config::default()
    };
    let (sets_stops, size) = (choose.one_in(5), rules.word_size);
    let words = program::program(choose, theme, rules);
    let steps = theme.steps(size.bits());
    Case { size, words, config, tuning, has_thread, run_seed, sets_stops, steps }
}
