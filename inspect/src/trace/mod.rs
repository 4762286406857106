//! A run that leaves a line of text for each step.

mod tap;

use std::io::{self, Read, Write};

use expanse_engine::{Encoding, Limits, Machine, Operand, Operation, Outcome};
use expanse_image::Image;
use expanse_image::machine::DeviceKind;

use self::tap::Tail;
use crate::instruction::Instruction;
use crate::names::{Names, byte_offset};

/// Runs a machine and writes a line a step: `STEP PC A B C EFFECT NEXT`, then the label of the pc
/// if the image has one.
pub struct Tracer<'a> {
    names: Names<'a>,
    lines: &'a mut dyn Write,
    failure: Option<io::Error>,
    input: Tail,
    /// What the last step wrote.
    output: Tail,
}

impl<'a> Tracer<'a> {
    /// A tracer that takes labels from `image`. Give it a buffered writer.
    pub fn new(image: &'a Image, lines: &'a mut dyn Write) -> Self {
        let (input, output) = Default::default();
        Self { names: Names(image), lines, failure: None, input, output }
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
        let encoding = encoding_of(machine);
        while self.failure.is_none() {
            let (before, input_before) = (machine.steps(), machine.input_taken());
            let instruction = Instruction::about_to_run(machine);
            limits.steps = Some(u64::from(last_step != Some(before)));
            self.output.clear();
            let outcome = machine.run(
                &mut self.input.tap(&mut *input),
                &mut self.output.tap(&mut *output),
                &limits,
            );
            if let Some(instruction) = instruction.filter(|_| machine.steps() > before) {
                // Looking for a number takes the white space before the end too.
                let took_input = machine.input_taken() > input_before
                    && !(encoding == Encoding::Numbers && self.input.has_ended_in_space());
                let effect = effect(machine, &instruction, took_input, &self.output);
                self.failure = self.write_line(machine, &instruction, &effect).err();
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

    fn write_line(&mut self, after: &Machine, taken: &Instruction, effect: &str) -> io::Result<()> {
        let (out, size) = (&mut *self.lines, after.word_size());
        let [a, b, c] = taken.numbers(size, self.names.0.len());
        let next = after.signed_pc();
        write!(out, "{} {} {a} {b} {c} {effect} {next}", after.steps(), taken.address())?;
        match self.names.place(taken.address()) {
            Some(place) => writeln!(out, " {place}"),
            None => writeln!(out),
        }
    }
}

/// What the step `taken` did. `output` has what it wrote.
fn effect(after: &Machine, taken: &Instruction, took_input: bool, output: &Tail) -> String {
    let encoding = encoding_of(after);
    let peek = |operand: Operand| after.peek(operand).unwrap_or((operand, 0));
    let (source, (cell, word)) = (peek(taken.source).1, peek(taken.destination));
    let size = after.word_size();
    let stored = format!("[{}]{}={}", cell.cell().0, byte_offset(cell), size.signed(word));
    let event = if took_input { "in" } else { "end" };
    let devices = [taken.source, taken.destination].map(|operand| taken.device(operand));
    let is_output = matches!(devices[1], Some(DeviceKind::Output | DeviceKind::OutputMailbox));
    match (taken.meaning().operation, output.last_value(encoding)) {
        (Operation::Write, _) if encoding == Encoding::Bytes => format!("out={}", source as u8),
        (Operation::Write | Operation::WriteNumber, _) => format!("out={}", size.signed(source)),
        (Operation::Skip | Operation::Echo, _) if after.kind().has_keys() => "key".into(),
        (Operation::Skip | Operation::Echo, _) => event.into(),
        (Operation::Read, _) if after.kind().has_keys() => format!("key{stored}"),
        (Operation::Read | Operation::ReadAndAdd, _) => format!("{event}{stored}"),
        (_, Some(sent)) if is_output => format!("out={sent}"),
        _ if took_input || devices.contains(&Some(DeviceKind::Input)) => format!("{event}{stored}"),
        _ => stored,
    }
}

fn encoding_of(machine: &Machine) -> Encoding {
    machine.config_for_resuming().io.unwrap_or(Encoding::Bytes)
}
