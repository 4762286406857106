//! A run that leaves a line of text for each step.

mod line;
mod tap;

use std::io::{self, Read, Write};
use std::sync::atomic::Ordering;
use std::time::Instant;

use expanse_engine::{Encoding, Limits, Machine, Outcome};
use expanse_image::Image;

use self::line::{Lines, Step};
use self::tap::Tail;

/// The steps between looks at the limits. All that they can write fits the engine's buffer.
const BATCH_STEPS: u64 = 1 << 10;

/// Runs a machine and writes a line a step: `STEP PC A B C EFFECT NEXT`, then the label of the pc
/// if the image has one.
pub struct Tracer<'a> {
    lines: Lines<'a>,
    out: &'a mut dyn Write,
    failure: Option<io::Error>,
    input: Tail,
    shares_output: bool,
}

impl<'a> Tracer<'a> {
    /// A tracer that takes labels from `image`.
    pub fn new(image: &'a Image, lines: &'a mut dyn Write) -> Self {
        let input = Tail::default();
        Self { lines: Lines::new(image), out: lines, failure: None, input, shares_output: false }
    }

    /// Has what a step writes come straight after its line, for when both go to one stream. That
    /// costs two writes for each such step.
    pub fn share_output(&mut self) {
        self.shares_output = true;
    }

    /// As [`Machine::run`]. If a line cannot be written, the run ends as interrupted, and
    /// [`Tracer::finish`] says why.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        input: &mut dyn Read,
        output: &mut dyn Write,
        limits: &Limits,
    ) -> io::Result<Outcome> {
        let last_step = machine.steps().saturating_add(limits.steps.unwrap_or(u64::MAX));
        let mut stop = None;
        loop {
            // A run of no steps sends the guest's output.
            let standing = machine.run(input, output, &Limits::steps(0))?;
            if let Some(outcome) = stop {
                return Ok(outcome);
            } else if standing == Outcome::Halted || machine.steps() == last_step {
                return Ok(standing);
            } else if self.failure.is_some()
                || limits.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
            {
                return Ok(Outcome::Interrupted);
            } else if limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(Outcome::TimeLimit);
            }
            let steps = BATCH_STEPS.min(last_step - machine.steps());
            let result = self.take_steps(machine, input, output, steps);
            self.failure = self.lines.send(self.out).err();
            stop = result?;
        }
    }

    /// Flushes the lines.
    ///
    /// # Errors
    ///
    /// If any could not be written.
    pub fn finish(self) -> io::Result<()> {
        self.failure.map_or_else(|| self.out.flush(), Err)
    }

    /// Takes at most so many `steps`, and fewer if the input has to be waited for.
    fn take_steps(
        &mut self,
        machine: &mut Machine,
        input: &mut dyn Read,
        output: &mut dyn Write,
        steps: u64,
    ) -> io::Result<Option<Outcome>> {
        let encoding = machine.config_for_resuming().io.unwrap_or(Encoding::Bytes);
        let (has_devices, mut taken) = (!machine.kind().rules().devices.is_empty(), None);
        for _ in 0..steps {
            let (before, input_before) = (machine.steps(), machine.input_taken());
            let (unsent, reads) = (machine.unsent_output().len(), self.input.reads);
            let stop = machine.step(&mut self.input.tap(input), output, &mut taken)?;
            let Some(instruction) = taken.as_ref().filter(|_| machine.steps() > before) else {
                return Ok(stop);
            };
            // Looking for a number takes the white space before the end too.
            let took_input = machine.input_taken() > input_before
                && !(encoding == Encoding::Numbers && self.input.has_ended_in_space());
            // The engine sends all output before it reads.
            let sent = machine.unsent_output();
            let sent = sent.get(if self.input.reads == reads { unsent } else { 0 }..);
            let sent = sent.unwrap_or_default();
            self.lines.add(machine, &Step { instruction, encoding, has_devices, took_input, sent });
            if stop.is_some() || (self.shares_output && !sent.is_empty()) {
                return Ok(stop);
            }
        }
        Ok(None)
    }
}
