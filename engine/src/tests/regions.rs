//! Several regions at once, in the cache or with the compiler, while what they rely on changes.

use std::io;

use expanse_image::Image;

use super::case::Case;
use super::comparison::compare;
use super::corners::looping;
use super::generator::Generator;
use crate::{Config, Engine, Limits, Machine, Outcome};

const LOOPS: usize = 3;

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
    let (case, tops) = separate_loops(30_000, 50);
    let image = Image::from_words(case.size, case.words.iter().copied()).unwrap();
    for top in tops {
        let [interpreted, native] = [Engine::Interpreter, Engine::Jit].map(|engine| {
            let config = Config { engine: Some(engine), ..case.config };
            let mut machine = Machine::with_setup(&image, &config, case.setup()).unwrap();
            let run = |machine: &mut Machine| {
                machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(1000)).unwrap()
            };
            run(&mut machine);
            assert_eq!(machine.stats().regions_compiled, 0);
            machine.set_breakpoint(top + 3, true).unwrap();
            let stops = (0..3000).map(|_| {
                assert_eq!(run(&mut machine), Outcome::Breakpoint);
                machine.steps()
            });
            let stops: Vec<_> = stops.collect();
            let stats = machine.stats();
            let has_recovered = stats.regions_invalidated > 1 && stats.native_steps > 0;
            assert_eq!(has_recovered, engine == Engine::Jit, "{stats:?}");
            stops
        });
        assert!(interpreted == native, "they stop at different steps");
    }
}
