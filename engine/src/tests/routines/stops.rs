//! What the host does to a routine whose closed form has already been made.

use super::sample::Sample;
use super::style::{Division, Operation};
use crate::Outcome;
use crate::tests::case::Case;
use crate::tests::generator::Word;
use crate::tests::twins::Twins;

/// A program, and the addresses of the parts of its routine.
struct Target {
    case: Case,
    instructions: Vec<u64>,
    constants: Vec<u64>,
    variables: Vec<u64>,
}

impl Target {
    /// A mask writes its result only in stages that a scan does not get to.
    fn all() -> [Self; 3] {
        [Operation::Multiply, Operation::Divide(Division::Restoring), Operation::LowBits]
            .map(Self::new)
    }

    fn new(operation: Operation) -> Self {
        let (mut instructions, mut constants, mut variables) = Default::default();
        let case = Sample::new(operation, 12).steady(|code, routine| {
            // Cells move with every instruction that is added, and one more is to come.
            let address = |cell: Word| code.resolve(cell) as u64 + 3;
            instructions = routine.code.step_by(3).map(|pc| pc as u64).collect();
            constants = routine.parts.constants.iter().map(|it| address(it.0)).collect();
            variables = routine.parts.variables.into_iter().map(address).collect();
        });
        Self { case, instructions, constants, variables }
    }

    fn warmed_up(&self) -> Twins {
        let mut twins = Twins::new(&self.case);
        twins.run(6000);
        assert!(twins.stats().loops_summed > 0);
        twins
    }
}

/// Runs until the routine has been compiled again, and says how often it stopped early.
fn count_stops(twins: &mut Twins) -> usize {
    (0..60).filter(|_| twins.run(1000) != Outcome::StepLimit).count()
}

#[test]
fn a_step_limit_may_fall_anywhere_in_a_closed_form() {
    for target in Target::all() {
        let mut twins = target.warmed_up();
        let before = twins.stats().native_steps;
        (0..900).for_each(|steps| _ = twins.run(steps));
        assert!(twins.stats().native_steps > before + 100_000);
    }
}

#[test]
fn a_new_breakpoint_holds_inside_a_closed_form() {
    for target in Target::all() {
        let stops = target.instructions.iter().rev().step_by(5).take(10).map(|&pc| {
            let mut twins = target.warmed_up();
            twins.each(|machine| machine.set_breakpoint(pc, true).unwrap());
            count_stops(&mut twins)
        });
        assert!(stops.sum::<usize>() > 300);
    }
}

#[test]
fn a_new_watchpoint_holds_inside_a_closed_form() {
    for target in Target::all() {
        let stops = target.variables.iter().map(|&cell| {
            let mut twins = target.warmed_up();
            twins.each(|machine| machine.set_watchpoint(cell, true).unwrap());
            (0..5).map(|_| count_stops(&mut twins)).sum::<usize>()
        });
        assert!(stops.sum::<usize>() > 900);
    }
}

#[test]
fn the_host_may_change_a_constant_or_an_instruction_of_a_closed_form() {
    for target in Target::all() {
        let parts = [&target.instructions, &target.constants];
        for &cell in parts.into_iter().flat_map(|cells| cells.iter().rev().step_by(3).take(5)) {
            let mut twins = target.warmed_up();
            twins.each(|machine| machine.set_cell(cell, machine.cell(cell).unwrap() + 1).unwrap());
            count_stops(&mut twins);
            assert!(twins.stats().regions_invalidated > 0, "cell {cell}");
        }
    }
}
