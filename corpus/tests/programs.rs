//! Every program, small, on both engines.

use expanse_asm::{Options, Source, assemble};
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

#[test]
fn the_sieve_refuses_what_two_byte_words_cannot_hold() {
    let source = Source::bytes("sieve.exn", include_str!("../programs/sieve.exn"));
    let image = assemble(&source, &Options::default()).unwrap().into_image();
    let run = |input: &str| {
        let (mut machine, mut output) = (Machine::new(&image, &Config::default()).unwrap(), vec![]);
        let ended = machine.run(&mut input.as_bytes(), &mut output, &Limits::steps(MOST_STEPS));
        assert_eq!(ended.unwrap(), Outcome::Halted, "{input}");
        image.trap_at(machine.pc()).is_none().then_some(output)
    };
    assert_eq!(run("15000\n"), Some(b"1754 14983\n".into()));
    assert_eq!(["17000\n", "30000\n", "40000\n"].map(run), [None, None, None]);
}
