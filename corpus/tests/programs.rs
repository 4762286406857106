//! Every program, small, on both engines.

use expanse_corpus::Program;
use expanse_engine::{Config, Engine, Limits, Machine, Outcome};

/// Far more than any small size takes: it only keeps a broken program from hanging.
const MOST_STEPS: u64 = 200_000_000;

#[test]
fn both_engines_give_the_expected_output_in_the_same_steps() {
    for program in Program::all() {
        for size in [*program.sizes().start(), program.small_size()] {
            let case = program.build(size).unwrap_or_else(|error| panic!("{error}"));
            let name = format!("{} at size {size}", program.name());
            let [interpreted, compiled] = [Engine::Interpreter, Engine::Jit].map(|engine| {
                let mut config = Config::default();
                config.engine = Some(engine);
                let mut machine = Machine::new(&case.image, &config).unwrap();
                let mut output = Vec::new();
                let ended =
                    machine.run(&mut &case.input[..], &mut output, &Limits::steps(MOST_STEPS));
                assert_eq!(ended.unwrap(), Outcome::Halted, "{name} on {engine:?}");
                assert!(case.image.trap_at(machine.pc()).is_none(), "{name} on {engine:?}");
                let [found, expected] =
                    [&output, &case.output].map(|it| it.escape_ascii().to_string());
                assert_eq!(found, expected, "{name} on {engine:?}");
                (machine.steps(), machine.memory().words().collect::<Vec<_>>())
            });
            assert!(interpreted == compiled, "the engines' steps or memory differ on {name}");
        }
    }
}

#[test]
fn the_usual_sizes_are_allowed_and_others_are_refused() {
    for program in Program::all() {
        assert!(program.sizes().contains(&program.default_size()), "{}", program.name());
    }
    let error = Program::named("queens").unwrap().build(15).unwrap_err();
    assert_eq!(error.to_string(), "the size of queens must be from 1 to 14, not 15");
}
