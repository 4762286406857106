//! Devices in states, and on machines, that no program brings about by itself.

use expanse_image::machine::{Arithmetic, DeviceKind, Rules, SUBLEQ};

use super::rules::with_devices;
use crate::tests::case::Case;
use crate::tests::corners::looping;
use crate::tests::generator::{Generator, Word};
use crate::tests::twins::Twins;
use crate::{Cause, MachineKind};

const DEVICES: [Word; 2] = [Word::Number(3), Word::Number(4)];
/// The plain cell after them.
const PLAIN: Word = Word::Number(5);

/// A loop on a machine that has two devices of one `kind`.
fn case(rules: Rules, kind: DeviceKind, body: impl FnOnce(&mut Generator)) -> Case {
    let machine = if rules.arithmetic == Arithmetic::Add { "addleq" } else { "subleq" };
    let mut case = looping(0, machine, 4, |code| {
        code.jump_here();
        body(code);
        (0..20).for_each(|_| code.add_constant(1, code.checksum));
    });
    let rules = with_devices(rules, [kind; 2].into_iter());
    case.config.kind = Some(MachineKind::from_rules(Box::leak(Box::new(rules))));
    case
}

/// Runs one instruction on the output mailboxes, which the host fills now and then. Gives the steps
/// that were left to the interpreter.
fn fill_mailboxes(rules: Rules, [a, b]: [Word; 2]) -> u64 {
    let mut twins = Twins::new(&case(rules, DeviceKind::OutputMailbox, |code| {
        let empty = code.label();
        code.branch(a, b, empty);
        code.add_constant(3, code.checksum);
        code.place(empty);
        code.op(PLAIN, PLAIN);
        // Whatever is left there is now written out.
        let again = code.label();
        code.branch(PLAIN, b, again);
        code.add_constant(5, code.checksum);
        code.place(again);
    }));
    for piece in 0..40 {
        twins.run(2000 + piece);
        for cell in [&[3][..], &[4], &[3, 5]][piece as usize % 3] {
            twins.each(|machine| machine.set_cell(*cell, 66).unwrap());
        }
    }
    assert!(twins.stats().native_steps > 10_000);
    let unusual = twins.stats().interpreted.into_iter().find(|it| it.0 == Cause::UnusualStep);
    unusual.map_or(0, |it| it.1)
}

#[test]
fn an_output_mailbox_is_polled_and_cleared_natively_whatever_it_holds() {
    for source in [PLAIN, DEVICES[0]] {
        let interpreted = fill_mailboxes(SUBLEQ, [source, DEVICES[0]]);
        assert!(interpreted < 1000, "{interpreted}");
    }
}

#[test]
fn only_subtracting_a_mailbox_from_itself_clears_it() {
    let mut adding = SUBLEQ;
    adding.arithmetic = Arithmetic::Add;
    for (rules, operands) in [(SUBLEQ, DEVICES), (adding, [DEVICES[0]; 2])] {
        assert!(fill_mailboxes(rules, operands) > 1000);
    }
}

/// A guard that is made stricter finds the result in its cell, and an output device keeps none.
#[test]
fn a_branch_on_what_was_written_out_may_be_followed_by_a_narrower_test() {
    let mut twins = Twins::new(&case(SUBLEQ, DeviceKind::Output, |code| {
        let [value, tested, bound] = [0, 0, -9].map(|value| code.number(value));
        code.load_by_turns(value, &[&[-20; 40][..], &[-5, 0, 5]].concat());
        code.op(tested, tested);
        code.op(value, tested);
        code.add_constant(-18, tested);
        for (source, destination) in [(value, DEVICES[0]), (bound, tested)] {
            let skip = code.label();
            code.branch(source, destination, skip);
            code.add_constant(3, code.checksum);
            code.place(skip);
        }
    }));
    twins.run(20_000);
    assert!(twins.stats().native_steps > 10_000);
}
