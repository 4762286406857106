//! Several regions at once, in the cache or with the compiler, while what they rely on changes.

use std::io;

use expanse_image::Image;

use super::case::Case;
use super::comparison::compare;
use super::corners::{case, looping};
use super::generator::Generator;
use crate::{Cause, Checkpoint, Config, Engine, Limits, Machine, Outcome};

const LOOPS: usize = 3;
/// More turns than any run takes.
const NEVER: i64 = 30_000;

/// Loops by turns, each of which reads a constant and becomes a region of its own. Every `period`
/// turns all the constants change. Also gives the address of each loop.
fn separate_loops(period: i64, latency: u64) -> (Case, Vec<u64>) {
    let mut tops = Vec::new();
    let mut case = looping(0, "subleq", 2, |generator: &mut Generator| {
        let constants = [5; LOOPS].map(|value| generator.number(value));
        for constant in constants {
            let (counter, done) = (generator.number(0), generator.label());
            generator.add_constant(20, counter);
            let top = generator.jump_here();
            tops.push(generator.code.len() as u64);
            generator.observe(constant);
            generator.double(generator.checksum);
            generator.count_down(counter, done);
            generator.jump(top);
            generator.place(done);
            generator.op(generator.checksum, generator.variables[0]);
        }
        generator.after_turns(period, |generator| {
            constants.into_iter().for_each(|constant| generator.add_constant(1, constant));
        });
    });
    let tuning = &mut case.tuning;
    (tuning.region_size, tuning.merged_size, tuning.queue_length) = (8, 8, LOOPS);
    tuning.prices.op = latency;
    (case, tops)
}

fn engines(case: &Case) -> [Machine; 2] {
    let image = Image::from_words(case.size, case.words.iter().copied()).unwrap();
    [Engine::Interpreter, Engine::Jit].map(|engine| {
        let config = Config { engine: Some(engine), ..case.config };
        Machine::with_setup(&image, &config, case.setup()).unwrap()
    })
}

fn run(machine: &mut Machine, steps: u64) -> Outcome {
    machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(steps)).unwrap()
}

fn run_until(machine: &mut Machine, stride: u64, is_done: impl Fn(&Machine) -> bool) {
    let mut strides = 0..2000;
    while !is_done(machine) {
        assert!(strides.next().is_some(), "{:?}", machine.stats());
        run(machine, stride);
    }
}

#[test]
fn constants_of_several_regions_may_change_during_one_back_off() {
    let mut resumptions = 0;
    for run_seed in 0..120 {
        let (mut case, _) =
            separate_loops(4 + run_seed as i64 % 20, [0, 20, 50][run_seed as usize % 3]);
        (case.run_seed, case.tuning.first_allowance) = (run_seed, 2000);
        resumptions += u32::from(compare(&case).resumed);
    }
    assert!(resumptions >= 30, "only {resumptions}");
}

#[test]
fn a_new_breakpoint_holds_in_every_region_that_is_being_compiled() {
    let (case, tops) = separate_loops(NEVER, 50);
    for top in tops {
        let [interpreted, native] = engines(&case).map(|mut machine| {
            run(&mut machine, 1000);
            assert_eq!(machine.stats().regions_compiled, 0);
            machine.set_breakpoint(top + 3, true).unwrap();
            let stops = (0..3000).map(|_| {
                assert_eq!(run(&mut machine, 1000), Outcome::Breakpoint);
                machine.steps()
            });
            let stops: Vec<_> = stops.collect();
            let stats = machine.stats();
            let has_recovered = stats.regions_invalidated > 1 && stats.native_steps > 0;
            assert_eq!(has_recovered, machine.engine() == Engine::Jit, "{stats:?}");
            stops
        });
        assert!(interpreted == native, "they stop at different steps");
    }
}

/// The cache compares its own regions after the back-off, before the late one is among them.
#[test]
fn a_constant_may_change_in_a_back_off_that_ends_before_its_region_arrives() {
    #[rustfmt::skip]
    let words = [
        24, 25, 3,   26, 27, 15,              // the main loop
        29, 25, 9,   26, 27, 15,  30, 30, 6,  // while cell 27 is set, read the constant
        26, 28, 0,   28, 29, 21,  28, 28, 0,  // if cell 28 is set, change it
        1, 0, 0, 0, 0, 5, 0,
    ];
    let (reads, changes) = (27, 28);
    let mut case = case(4, &words);
    (case.tuning.first_allowance, case.tuning.prices.op) = (2000, 1000);
    case.tuning.region_size = 8;
    let [mut interpreter, mut jit] = engines(&case);
    let mut set_and_run = |jit: &mut Machine, cell, word, steps| {
        let behind = jit.steps() - interpreter.steps();
        run(&mut interpreter, behind);
        for machine in [&mut interpreter, jit] {
            machine.set_cell(cell, word).unwrap();
            run(machine, steps);
        }
        assert!((0..words.len() as u64).all(|cell| jit.cell(cell) == interpreter.cell(cell)));
    };
    let backed_off_steps =
        |jit: &Machine| jit.stats().interpreted.into_iter().find(|cause| cause.0 == Cause::Resting);
    run_until(&mut jit, 1000, |jit| jit.stats().native_steps > 10_000);
    set_and_run(&mut jit, reads, 1, 1000);
    set_and_run(&mut jit, reads, 0, 100);
    let before = backed_off_steps(&jit);
    run_until(&mut jit, 1, |jit| backed_off_steps(jit) != before);
    assert_eq!(jit.stats().regions_compiled, 1);
    set_and_run(&mut jit, changes, 1, 2_000_000);
    set_and_run(&mut jit, reads, 1, 1000);
    assert_eq!(jit.stats().regions_invalidated, 1);
}

#[test]
fn going_back_keeps_a_region_only_if_its_constants_are_the_same() {
    let (constant, sum) = (6, 7);
    let case = case(4, &[constant, sum, 3, 8, 8, 0, 1, 0, 0]);
    for word in [1, 2] {
        let [mut interpreter, mut jit] = engines(&case);
        run_until(&mut jit, 1000, |jit| jit.stats().native_steps > 10_000);
        let before = jit.stats();
        interpreter.set_cell(constant as u64, word).unwrap();
        Checkpoint::new(&interpreter, None).restore(&mut jit);
        run(&mut jit, 20_000);
        assert_eq!(jit.cell(sum as u64), Some((1 << 32) - 10_000 * word));
        assert!(jit.stats().native_steps > before.native_steps + 10_000);
        assert_eq!(jit.stats().regions_compiled == before.regions_compiled, word == 1);
    }
}
