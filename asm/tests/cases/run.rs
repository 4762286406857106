//! Runs an image on the interpreter.

use expanse_engine::{Config, Engine, Limits, Machine, Outcome};
use expanse_image::Image;

const MOST_STEPS: u64 = 200_000_000;

pub(crate) struct Finished {
    pub(crate) output: Vec<u8>,
    pub(crate) pc: u64,
    pub(crate) steps: u64,
}

/// Runs `image` until it halts or reaches a trap.
pub(crate) fn run(image: &Image, mut input: &[u8]) -> Result<Finished, String> {
    let mut config = Config::default();
    config.engine = Some(Engine::Interpreter);
    let mut machine = Machine::new(image, &config).map_err(|error| error.to_string())?;
    let mut output = Vec::new();
    let outcome = machine.run(&mut input, &mut output, &Limits::steps(MOST_STEPS));
    let finished = Finished { output, pc: machine.pc(), steps: machine.steps() };
    match outcome.map_err(|error| error.to_string())? {
        Outcome::Halted => Ok(finished),
        Outcome::Fault(_) if image.trap_at(finished.pc).is_some() => Ok(finished),
        outcome => Err(format!(
            "{outcome:?} at {}, after printing `{}`",
            finished.pc,
            finished.output.escape_ascii()
        )),
    }
}
