//! Runs an image on the interpreter.

use expanse_engine::{Config, Engine, Limits, Machine, Outcome};
use expanse_image::Image;

const MOST_STEPS: u64 = 200_000_000;

pub(crate) struct Finished {
    pub(crate) output: Vec<u8>,
    pub(crate) pc: u64,
}

/// Runs `image` until it halts or reaches a trap.
pub(crate) fn run(image: &Image, mut input: &[u8]) -> Result<Finished, String> {
    let mut config = Config::default();
    config.engine = Some(Engine::Interpreter);
    let mut machine = Machine::new(image, &config).map_err(|error| error.to_string())?;
    let mut output = Vec::new();
    let outcome = machine.run(&mut input, &mut output, &Limits::steps(MOST_STEPS));
    let pc = machine.pc();
    match outcome.map_err(|error| error.to_string())? {
        Outcome::Halted => Ok(Finished { output, pc }),
        Outcome::Fault(_) if image.trap_at(pc).is_some() => Ok(Finished { output, pc }),
        outcome => Err(format!("{outcome:?} at {pc}, after printing `{}`", output.escape_ascii())),
    }
}
