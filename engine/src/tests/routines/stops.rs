//! What the host does to a routine whose closed form has already been made.

use std::io;

use expanse_image::Image;

use super::operands::Operands;
use super::style::{Division, Layout, Operation, Style, Walk};
use super::{Design, Routine};
use crate::tests::corners::looping;
use crate::tests::generator::Word;
use crate::tests::tables::TURNS;
use crate::{Config, Engine, Limits, Machine, Outcome};

const BYTES: u8 = 4;
const WIDTH: u32 = 12;
/// No operand has it, so its arm is in the closed form and yet never runs.
const QUIET_BIT: u32 = 2;

/// Both engines on one routine, and the addresses of its parts.
struct Pair {
    engines: [Machine; 2],
    cells: u64,
    instructions: Vec<u64>,
    constants: Vec<u64>,
    variables: Vec<u64>,
}

impl Pair {
    fn warmed_up(operation: Operation) -> Self {
        let style = Style {
            operation,
            walk: Walk::Biased,
            layout: Layout::Unrolled,
            width: WIDTH,
            amount: 1,
            adds_weights: false,
            is_tidy: true,
            tests_a_copy: false,
            adds_bits: false,
        };
        let (mut instructions, mut constants, mut variables) = Default::default();
        let mut case = looping(0, "subleq", BYTES, |code| {
            let design = Design { callers: 1, ..code.design(style) };
            let Routine { code: range, parts } = code.routine_and_callers(design, &mut |code| {
                let proper = |_| Operands::proper(code.choose, &style, code.word_bits);
                let quiet = |it: Operands| Operands { first: it.first & !(1 << QUIET_BIT), ..it };
                (0..TURNS).map(proper).map(quiet).collect()
            });
            // Cells move with every instruction that is added, and one more is to come.
            let address = |cell: Word| code.resolve(cell) as u64 + 3;
            instructions = range.step_by(3).map(|pc| pc as u64).collect();
            constants = parts.constants.iter().map(|it| address(it.0)).collect();
            variables = parts.variables.into_iter().map(address).collect();
        });
        case.tuning.loss_before_regrowth = 1;
        let image = Image::from_words(case.size, case.words.iter().copied()).unwrap();
        let engines = [Engine::Interpreter, Engine::Jit].map(|engine| {
            let config = Config { engine: Some(engine), ..case.config };
            Machine::with_setup(&image, &config, case.setup()).unwrap()
        });
        let mut pair = Self { engines, cells: image.len(), instructions, constants, variables };
        pair.run(6000);
        assert!(pair.engines[1].stats().loops_summed > 0, "{operation:?}");
        pair
    }

    fn each() -> impl Iterator<Item = impl Fn() -> Self> {
        let operations = [Operation::Multiply, Operation::Divide(Division::Restoring)];
        operations.into_iter().map(|operation| move || Self::warmed_up(operation))
    }

    fn run(&mut self, steps: u64) -> Outcome {
        let [interpreted, native] = self.engines.each_mut().map(|machine| {
            let outcome = machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(steps));
            (outcome.unwrap(), machine.steps(), machine.pc())
        });
        assert_eq!(interpreted, native);
        assert_eq!(self.engines[1].stats().jit_failure, None);
        native.0
    }

    /// Runs until the routine has been compiled again, and says how often it stopped with `outcome`.
    fn count(&mut self, outcome: &Outcome) -> usize {
        let stops = (0..60).filter(|_| self.run(1000) == *outcome).count();
        self.compare_cells();
        stops
    }

    fn compare_cells(&self) {
        for cell in 0..self.cells {
            assert_eq!(self.engines[0].cell(cell), self.engines[1].cell(cell), "cell {cell}");
        }
    }
}

#[test]
fn a_step_limit_may_fall_anywhere_in_a_closed_form() {
    for new_pair in Pair::each() {
        let mut pair = new_pair();
        let before = pair.engines[1].stats().native_steps;
        for steps in 0..900 {
            pair.run(steps);
            pair.compare_cells();
        }
        assert!(pair.engines[1].stats().native_steps > before + 100_000);
    }
}

#[test]
fn a_new_breakpoint_holds_inside_a_closed_form() {
    for new_pair in Pair::each() {
        let stops = new_pair().instructions.into_iter().rev().step_by(11).map(|pc| {
            let mut pair = new_pair();
            pair.engines.iter_mut().for_each(|it| it.set_breakpoint(pc, true).unwrap());
            pair.count(&Outcome::Breakpoint)
        });
        assert!(stops.sum::<usize>() > 300);
    }
}

#[test]
fn a_new_watchpoint_holds_inside_a_closed_form() {
    for new_pair in Pair::each() {
        let stops = new_pair().variables.into_iter().map(|cell| {
            let mut pair = new_pair();
            pair.engines.iter_mut().for_each(|it| it.set_watchpoint(cell, true).unwrap());
            let stops = (0..1500).filter(|_| pair.run(1000) != Outcome::StepLimit).take(1000);
            stops.count()
        });
        assert!(stops.sum::<usize>() > 3000);
    }
}

#[test]
fn the_host_may_change_a_constant_or_an_instruction_of_a_closed_form() {
    for new_pair in Pair::each() {
        let Pair { instructions, constants, .. } = new_pair();
        let late = |cells: Vec<u64>| cells.into_iter().rev().step_by(3).take(5);
        for cell in late(instructions).chain(late(constants)) {
            let mut pair = new_pair();
            let word = pair.engines[0].cell(cell).unwrap();
            pair.engines.iter_mut().for_each(|it| it.set_cell(cell, word + 1).unwrap());
            pair.count(&Outcome::StepLimit);
            assert!(pair.engines[1].stats().regions_invalidated > 0, "cell {cell}");
        }
    }
}
