//! A run that leaves a line of text for each step.

use std::io::{self, Read, Write};

use expanse_engine::{Limits, Machine, Operation, Outcome};
use expanse_image::Image;

use crate::instruction::Instruction;
use crate::names::Names;

/// Runs a machine and writes a line a step: `STEP PC A B C EFFECT NEXT`, then the label of the pc
/// if the image has one.
pub struct Tracer<'a> {
    names: Names<'a>,
    lines: &'a mut dyn Write,
    failure: Option<io::Error>,
}

impl<'a> Tracer<'a> {
    /// A tracer that takes labels from `image`. Give it a buffered writer.
    pub fn new(image: &'a Image, lines: &'a mut dyn Write) -> Self {
        Self { names: Names(image), lines, failure: None }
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
        let last_step = limits.steps.map(|steps| machine.steps().saturating_add(steps));
        let mut limits = limits.clone();
        while self.failure.is_none() {
            let (before, input_before) = (machine.steps(), machine.input_taken());
            let instruction = Instruction::fetch(machine, machine.pc());
            limits.steps = Some(u64::from(last_step != Some(before)));
            let outcome = machine.run(input, output, &limits);
            if let Some(instruction) = instruction.filter(|_| machine.steps() > before) {
                let took_input = machine.input_taken() > input_before;
                self.failure = self.write_line(machine, &instruction, took_input).err();
            }
            match outcome? {
                Outcome::StepLimit if last_step != Some(machine.steps()) => {}
                outcome => return Ok(outcome),
            }
        }
        Ok(Outcome::Interrupted)
    }

    /// Flushes the lines.
    ///
    /// # Errors
    ///
    /// If any could not be written.
    pub fn finish(self) -> io::Result<()> {
        self.failure.map_or_else(|| self.lines.flush(), Err)
    }

    fn write_line(&mut self, after: &Machine, taken: &Instruction, took: bool) -> io::Result<()> {
        let (out, size) = (&mut *self.lines, after.word_size());
        let value = |address| size.signed(after.cell(address).unwrap_or_default());
        let [a, b, c] = taken.numbers(size, self.names.0.len());
        write!(out, "{} {} {a} {b} {c} ", after.steps(), taken.address())?;
        let [source, destination] =
            [taken.source, taken.destination].map(|operand| taken.named_by(operand));
        match taken.meaning().operation {
            Operation::Write => write!(out, "out={}", value(source) as u8)?,
            Operation::WriteNumber => write!(out, "out={}", value(source))?,
            Operation::Skip | Operation::Echo => {
                write!(out, "{}", if took { "in" } else { "end" })?
            }
            Operation::Read | Operation::ReadAndAdd => {
                let event = if took { "in" } else { "end" };
                write!(out, "{event}[{destination}]={}", value(destination))?;
            }
            _ => write!(out, "[{destination}]={}", value(destination))?,
        }
        let next = if after.pc() == size.mask() { -1 } else { i128::from(after.pc()) };
        match self.names.place(taken.address()) {
            Some(place) => writeln!(out, " {next} {place}"),
            None => writeln!(out, " {next}"),
        }
    }
}
