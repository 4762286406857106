//! The seeded tests of routines.

use std::io;

use expanse_image::{Image, WordSize};

use super::operands::Operands;
use super::style::{Operation, Style};
use crate::tests::case::named_kinds;
use crate::tests::choices::Choices;
use crate::tests::described::Family;
use crate::tests::generator::{Generator, PORT, Theme};
use crate::tests::runs::{Run, Runs};
use crate::{Config, Engine, Limits, Machine, Outcome};

fn has_closed_form(run: &Run) -> bool {
    run.stats.loops_summed > 0
}

#[test]
fn on_named_machines() {
    let runs = Runs::on_named_machines(Theme::Routines, 168);
    runs.expect(4, "a closed form", has_closed_form);
    // Addleq jumps on a cell that it cannot clear, so no jump is known to be taken.
    for kind in named_kinds().filter(|kind| kind.name() != "addleq") {
        runs.expect(200, kind.name(), |run| run.machine == kind.name() && has_closed_form(run));
    }
    for bytes in 1..=8 {
        runs.expect(200, &format!("{bytes} bytes"), |run| {
            run.bytes == bytes && has_closed_form(run)
        });
    }
    for operator in ["Multiply", "Divide", "CountOnes"] {
        runs.expect(50, operator, |run| run.lists(operator));
    }
}

#[test]
fn with_flaws() {
    let runs = Runs::on_named_machines(Theme::FlawedRoutines, 168);
    runs.expect(6, "a closed form", has_closed_form);
    runs.expect(30, "a closed form that was dropped", |run| {
        has_closed_form(run) && run.stats.regions_invalidated > 0
    });
}

#[test]
fn medleys() {
    let runs = Runs::on_named_machines(Theme::Medleys, 224);
    runs.expect(5, "a closed form", has_closed_form);
}

#[test]
fn medleys_on_other_machines() {
    let runs = Runs::on(&[Family::Muxleq32, Family::Muxleq32, Family::File], Theme::Medleys, 240);
    runs.expect(8, "a closed form", has_closed_form);
}

#[test]
fn under_a_timer() {
    for theme in [Theme::Routines, Theme::FlawedRoutines] {
        let runs = Runs::on(&[Family::Plus], theme, 32);
        runs.expect(32, "a closed form and an interrupt", |run| {
            has_closed_form(run) && run.was_interrupted
        });
    }
}

#[test]
fn on_other_machines() {
    use Family::{File, Muxleq32, Noontide, PlusConsole};

    let families = [Muxleq32, Noontide, File, Muxleq32, Noontide, PlusConsole];
    for theme in [Theme::Routines, Theme::FlawedRoutines] {
        let runs = Runs::on(&families, theme, 36);
        for machine in ["muxleq32", "noontide"] {
            runs.expect(30, machine, |run| run.machine == machine && has_closed_form(run));
        }
    }
}

/// The result and the remainder, as the host has them.
fn expected(style: &Style, operands: Operands, size: WordSize) -> [u64; 2] {
    let [first, second] = [operands.first, operands.second].map(|it| it as u64 & size.mask());
    let result = match style.operation {
        Operation::Divide(_) => return [first / second, first % second],
        Operation::SignedDivide(_) => {
            let Operands { first, second, .. } = operands;
            return [first / second, first % second].map(|it| it as u64 & size.mask());
        }
        Operation::Multiply => first.wrapping_mul(second),
        Operation::And => first & second,
        Operation::Or => first | second,
        Operation::Xor => first ^ second,
        Operation::CountOnes => first.count_ones().into(),
        Operation::ShiftRight => first >> style.amount,
        Operation::SignedShiftRight => (size.signed(first) >> style.amount) as u64,
        Operation::LowBits => first % (1 << style.amount),
        Operation::Byte => first >> (style.amount.min(style.width - 8) / 8 * 8) & 0xFF,
        Operation::ShiftRightBy => first >> second,
        Operation::ShiftLeftBy => first << second,
        Operation::Medley => unreachable!("it is named for nothing"),
    };
    [result & size.mask(), 0]
}

/// Otherwise the JIT would only be tried on near misses.
#[test]
fn the_generated_routines_compute_what_they_are_named_for() {
    for seed in 0..1500 {
        let mut choose = Choices::seeded(seed);
        let machine = choose.among(&["subleq", "subneg", "muxleq", "muxleq32"]);
        let bytes = if machine == "muxleq32" { 4 } else { choose.within(2..9) };
        let mut code = Generator::new(&mut choose, machine.trim_end_matches("32"), bytes);
        code.has_moves = machine == "muxleq32";
        let (style, size) = (Style::random(&mut code), WordSize::new(bytes).unwrap());
        let (design, operands) =
            (code.design(style), Operands::proper(code.choose, &style, size.bits()));
        code.routine_and_callers(design, &mut |_| vec![operands]);
        code.jump(PORT);

        let image = Image::from_words(size, code.words()).unwrap();
        let config = Config {
            kind: machine.parse().ok(),
            engine: Some(Engine::Interpreter),
            ..Config::default()
        };
        let mut guest = Machine::new(&image, &config).unwrap();
        let outcome = guest.run(&mut io::empty(), &mut io::sink(), &Limits::steps(100_000));
        let found = [design.cells.result, design.cells.remainder]
            .map(|cell| guest.cell(code.resolve(cell) as u64).unwrap());
        assert_eq!(
            (outcome.unwrap(), found),
            (Outcome::Halted, expected(&style, operands, size)),
            "{machine}, {bytes} bytes, {style:?}, {operands:?}"
        );
    }
}
