//! The example in docs/jit.md, and how the JIT warms up with its real thresholds.

use std::io;

use expanse_image::{Image, LoadOptions, WordSize};

use super::choices::Choices;
use super::compilers::{Inline, Listing};
use super::generator::{Generator, Word};
use crate::jit::{Compiler, Setup};
use crate::{Config, Limits, Machine, Outcome, Stats, Term, Test};

fn run(image: &Image, steps: u64, compiler: Box<dyn Compiler>) -> Stats {
    let setup = Setup { compiler, shares_processor: false, ..Setup::default() };
    let mut machine = Machine::with_setup(image, &Config::default(), setup).unwrap();
    machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(steps)).unwrap();
    machine.stats()
}

/// The command line's tests check that the manual has both files.
#[test]
fn the_manual_shows_the_real_ir() {
    let mut options = LoadOptions::default();
    options.word_size = WordSize::new(4);
    let image = Image::parse(include_bytes!("worked_example.dec"), &options).unwrap();
    let listing = Listing::default();
    run(&image, u64::MAX, listing.of(Box::new(Inline::default())));
    assert_eq!(listing.regions(), [include_str!("worked_example.ir")]);
}

/// Counts up, and takes each number apart with a branch for each bit. Each time that the number
/// doubles, one more of those goes a way that it never has. Only with a `unit` of one are they
/// bits, which have a closed form.
fn bit_by_bit(unit: i64) -> Image {
    let mut choose = Choices::seeded(0);
    let mut code = Generator::new(&mut choose, "subleq", 4);
    let [count, rest, ones] = [0; 3].map(|value| code.number(value));
    code.add_constant(97 * unit, count);
    code.copy(count, rest);
    for bit in (0..30).rev() {
        let (less_one, clear, done) = (code.number((unit << bit) - 1), code.label(), code.label());
        code.branch(less_one, rest, clear);
        code.add_constant(-1, rest);
        code.add_constant(1, ones);
        code.jump(done);
        code.place(clear);
        code.add_constant((unit << bit) - 1, rest);
        code.place(done);
    }
    code.jump(Word::Number(0));
    Image::from_words(WordSize::new(4).unwrap(), code.words()).unwrap()
}

#[test]
fn a_chain_of_cold_edges_is_not_compiled_again_for_each() {
    let stats = run(&bit_by_bit(3), 200_000_000, Box::new(Inline::default()));
    assert!(stats.regions_compiled <= 3 && stats.native_steps > 194_000_000, "{stats:?}");
}

#[test]
fn a_closed_form_is_priced_by_the_steps_that_it_stands_for() {
    let stats = run(&bit_by_bit(1), 200_000_000, Box::new(Inline::default()));
    assert!(stats.loops_summed > 0 && stats.native_steps > 194_000_000, "{stats:?}");
}

#[test]
fn every_run_is_the_same_wherever_the_compiler_runs() {
    let compilers: [Box<dyn Compiler>; 2] =
        [Box::new(Inline::default()), Setup::default().compiler];
    let [one, other] = compilers.map(|compiler| {
        let stats = run(&bit_by_bit(3), 20_000_000, compiler);
        (stats.native_steps, stats.native_exits, stats.regions_compiled, stats.interpreted)
    });
    assert!(one.0 > 0 && one == other, "{one:?} {other:?}");
}

#[test]
fn a_breakpoint_whose_test_fails_is_passed_in_native_code() {
    let size = WordSize::new(4).unwrap();
    let counts_up = Image::from_words(size, [6, 7, 3, 8, 8, 0, size.mask(), 0, 0]).unwrap();
    let mut machine = Machine::new(&counts_up, &Config::default()).unwrap();
    machine.set_breakpoint(3, true).unwrap();
    for count in [5_000_000, 9_000_000] {
        let sides = [Term::Cell(7), Term::Number(count)];
        machine.set_breakpoint_tests([(3, vec![Test { sides, holds_if: [false, true, false] }])]);
        let outcome = machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(30_000_000));
        assert_eq!(
            (outcome.unwrap(), machine.steps()),
            (Outcome::Breakpoint, 2 * count as u64 - 1)
        );
    }
    assert!(machine.stats().native_steps > 15_000_000);
}
