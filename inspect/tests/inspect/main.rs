//! Tests of the library, on hand-written images, generated ones and the corpus.

mod calls;
mod debugger;
mod disassembly;
mod machines;
mod profile;
mod snapshot;
mod values;

use expanse_asm::{Options, Source, assemble};
use expanse_corpus::{Case, Program};
use expanse_engine::{Config, Engine, Limits, Machine, Outcome};
use expanse_image::{Image, LoadOptions};

const ENGINES: [Engine; 2] = [Engine::Interpreter, Engine::Jit];
const STARS: &str = include_str!("../../../examples/stars.exn");

fn bare(text: &str) -> Image {
    Image::parse(text.as_bytes(), &LoadOptions::default()).unwrap()
}

fn built(name: &str, source: &str) -> Image {
    assemble(&Source::bytes(name, source.to_owned()), &Options::default()).unwrap().into_image()
}

fn config(engine: Engine) -> Config {
    let mut config = Config::default();
    config.engine = Some(engine);
    config
}

fn corpus() -> impl Iterator<Item = (&'static str, Case)> {
    Program::all().map(|program| (program.name(), program.build(program.small_size()).unwrap()))
}

/// A machine that has run `image` to its end, counting its steps.
fn counted(image: &Image, mut input: &[u8], engine: Engine) -> Machine {
    let mut config = config(engine);
    config.count_steps = true;
    let mut machine = Machine::new(image, &config).unwrap();
    let outcome = machine.run(&mut input, &mut std::io::sink(), &Limits::default()).unwrap();
    assert_eq!(outcome, Outcome::Halted);
    machine
}

fn text_of(write: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}
