//! The figures of a run: JSON for `--report`, text for `--stats`.

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use expanse_engine::{Machine, Outcome};
use expanse_image::Trap;
use serde::Serialize;
use thousands::Separable;

use crate::stopping;

#[derive(Serialize)]
pub(super) struct Report {
    outcome: &'static str,
    steps: u64,
    /// How many of them were taken before the snapshot that the run went on from.
    #[serde(skip_serializing_if = "is_zero")]
    earlier_steps: u64,
    pc: u64,
    #[serde(skip)]
    signed_pc: i128,
    seconds: f64,
    steps_per_second: u64,
    engine: &'static str,
    machine: &'static str,
    word_size: usize,
    input_bytes: u64,
    /// Only on a machine that counts them.
    #[serde(skip_serializing_if = "Option::is_none")]
    cells_touched: Option<u64>,
    native_steps: u64,
    native_exits: u64,
    regions_compiled: u64,
    regions_invalidated: u64,
    code_bytes: u64,
    compile_seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    fault: Option<FaultReport>,
    /// Why the program stopped itself with a fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    /// Why the outcome is `interrupted`, if a read or a write failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) io_error: Option<IoError>,
    /// Or if a signal came.
    #[serde(skip_serializing_if = "Option::is_none")]
    signal: Option<i32>,
}

#[derive(Serialize)]
pub(super) struct IoError {
    /// `input`, `output` or `trace`.
    pub(super) stream: &'static str,
    pub(super) message: String,
}

#[derive(Serialize)]
struct FaultReport {
    access: String,
    address: u64,
    operands: Option<[i64; 3]>,
}

impl Report {
    pub(super) fn new(
        machine: &Machine,
        outcome: &Outcome,
        trap: Option<&Trap>,
        first_step: u64,
        elapsed: Duration,
    ) -> Self {
        let stats = machine.stats();
        let (outcome, fault) = match outcome {
            _ if trap.is_some() => ("fault", None),
            Outcome::Halted => ("halted", None),
            Outcome::Fault(fault) => ("fault", Some(fault)),
            Outcome::StepLimit => ("step-limit", None),
            Outcome::TimeLimit => ("time-limit", None),
            _ => ("interrupted", None),
        };
        Self {
            outcome,
            steps: machine.steps(),
            earlier_steps: first_step,
            pc: machine.pc(),
            signed_pc: machine.signed_pc(),
            seconds: elapsed.as_secs_f64(),
            steps_per_second: ((machine.steps() - first_step) as f64 / elapsed.as_secs_f64())
                as u64,
            engine: machine.engine().name(),
            machine: machine.kind().name(),
            word_size: machine.word_size().bytes(),
            input_bytes: machine.input_taken(),
            cells_touched: machine.cells_touched(),
            native_steps: stats.native_steps,
            native_exits: stats.native_exits,
            regions_compiled: stats.regions_compiled,
            regions_invalidated: stats.regions_invalidated,
            code_bytes: stats.code_bytes,
            compile_seconds: stats.compile_time.as_secs_f64(),
            reason: trap.map(|trap| trap.reason().into()),
            io_error: None,
            signal: stopping::signal().filter(|_| outcome == "interrupted"),
            fault: fault.map(|fault| FaultReport {
                access: fault.access.to_string(),
                address: fault.address,
                operands: fault.operands,
            }),
        }
    }

    pub(super) fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "outcome   {}, at pc {}", self.outcome, self.signed_pc)?;
        writeln!(f, "steps     {}", self.steps.separate_with_commas())?;
        if let Some(cells) = self.cells_touched {
            writeln!(f, "cells     {} touched", cells.separate_with_commas())?;
        }
        writeln!(f, "time      {:.3} s", self.seconds)?;
        writeln!(f, "speed     {} steps/s", self.steps_per_second.separate_with_commas())?;
        write!(f, "engine    {}", self.engine)?;
        if self.engine == "jit" {
            let share =
                100.0 * self.native_steps as f64 / (self.steps - self.earlier_steps).max(1) as f64;
            write!(
                f,
                "\nnative    {share:.2}% of steps, {} exits",
                self.native_exits.separate_with_commas()
            )?;
            write!(
                f,
                "\ncompiled  {} regions in {:.3} s, {} invalidated, {} bytes in use",
                self.regions_compiled,
                self.compile_seconds,
                self.regions_invalidated,
                self.code_bytes.separate_with_commas()
            )?;
        }
        Ok(())
    }
}

fn is_zero(number: &u64) -> bool {
    *number == 0
}
