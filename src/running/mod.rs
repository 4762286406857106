//! The running flags, and a run from its start to its exit code.

mod input;
pub(crate) mod interrupt;
mod progress;
mod report;
mod trace_back;

use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Context;
use expanse_engine::{Access, Config, Engine, Error, Limits, Machine, Outcome};
use expanse_image::{Endian, Format, Image, Trap};

use self::input::StandardInput;
use self::progress::Progress;
use self::report::Report;
use self::trace_back::trace_back;
use crate::exit::{Status, UsageError, tell};
use crate::output_file::OutputFile;

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub(crate) struct RunFlags {
    /// Compile hot code to native code [default, where the host allows]
    #[arg(long, conflicts_with = "interpret")]
    jit: bool,
    /// Use the interpreter alone
    #[arg(long)]
    interpret: bool,
    /// Cells of memory, for words of 4 bytes or more [default: 268435456; on asa, the image's length]
    #[arg(long, value_name = "CELLS", allow_negative_numbers = true, value_parser = clap::value_parser!(u64).range(1..))]
    memory: Option<u64>,
    /// Stop after exactly N steps
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    max_steps: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = seconds)]
    timeout: Option<Duration>,
    /// Print steps, time and what the JIT did on standard error
    #[arg(long)]
    stats: bool,
    /// Write the outcome and the same figures as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write the final memory as a raw image
    #[arg(long, value_name = "FILE")]
    dump: Option<PathBuf>,
}

impl RunFlags {
    /// Runs `image` on standard input and output. `endian` is the byte order of the dump.
    pub(crate) fn run(&self, image: Image, endian: Endian) -> anyhow::Result<Status> {
        let report_file = self.report.as_deref().map(OutputFile::new).transpose()?;
        let dump_file = self.dump.as_deref().map(OutputFile::new).transpose()?;
        let mut machine = self.machine(&image)?;
        // The machine has its own copy of the words; the image is only kept to explain a fault.
        let image = Some(image).filter(|it| it.source_map().is_some() || !it.traps().is_empty());

        let started = Instant::now();
        let result = self.run_to_a_stop(&mut machine, started);
        // A run that its input or output cut short still leaves its report and its dump.
        let outcome = result.as_ref().unwrap_or(&Outcome::Interrupted);
        let ended = matches!(outcome, Outcome::Halted | Outcome::Fault(_));
        let trap = image.as_ref().filter(|_| ended).and_then(|image| image.trap_at(machine.pc()));
        let report = Report::new(&machine, outcome, trap, started.elapsed());
        let status = match result {
            Ok(outcome) => Ok(announce(&outcome, &machine, image.as_ref(), trap)),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Status::Success),
            Err(error) => Err(error).context("the guest's input or output failed"),
        };
        if let Some(reason) = machine.stats().jit_failure {
            tell(format_args!("warning: the JIT failed ({reason}), so the interpreter took over"));
        }
        if self.stats {
            tell(&report);
        }
        let reported = report_file.map(|file| file.write(|out| report.write_json(out)));
        let dumped = dump_file
            .map(|file| file.write(|out| machine.memory().write(Format::Raw, endian, out)));
        reported.transpose().and(dumped.transpose()).and(status)
    }

    fn machine(&self, image: &Image) -> anyhow::Result<Machine> {
        let mut config = Config::default();
        config.memory_cells = self.memory;
        config.engine = match (self.jit, self.interpret) {
            (true, _) => Some(Engine::Jit),
            (_, true) => Some(Engine::Interpreter),
            _ => None,
        };
        let machine = Machine::new(image, &config).map_err(|error| match error {
            Error::UnaddressableMemory { .. } => UsageError(error.to_string()).into(),
            _ => anyhow::Error::from(error),
        })?;
        if self.memory.is_some_and(|cells| cells != machine.memory_cells()) {
            tell(
                "warning: --memory is ignored: words of 1 to 3 bytes have their whole address space",
            );
        }
        Ok(machine)
    }

    fn run_to_a_stop(&self, machine: &mut Machine, started: Instant) -> io::Result<Outcome> {
        let deadline = self.timeout.and_then(|timeout| started.checked_add(timeout));
        let (mut input, mut output) = (StandardInput::default(), io::stdout().lock());
        let mut progress = Progress::new(started, self.max_steps);
        let first_step = machine.steps();
        let mut limits = Limits::default();
        limits.interrupt = Some(interrupt::flag());
        loop {
            limits.steps = self.max_steps.map(|steps| steps - (machine.steps() - first_step));
            limits.deadline = deadline.into_iter().chain(progress.next_update()).min();
            match machine.run(&mut input, &mut output, &limits)? {
                Outcome::TimeLimit if limits.deadline != deadline => {
                    progress.update(machine.steps() - first_step);
                }
                outcome => return Ok(outcome),
            }
        }
    }
}

/// Says why the run stopped, unless the guest simply halted.
fn announce(
    outcome: &Outcome,
    machine: &Machine,
    image: Option<&Image>,
    trap: Option<&Trap>,
) -> Status {
    let source_of = |address| image.map(|image| trace_back(image, address)).unwrap_or_default();
    if let Some(trap) = trap {
        let (reason, pc) = (trap.reason(), trap.address());
        tell(format_args!("error: fault at pc {pc}: {reason}{}", source_of(pc)));
        return Status::Fault;
    }
    let source = source_of(machine.pc());
    let (cause, status) = match outcome {
        Outcome::Halted => return Status::Success,
        Outcome::Fault(fault) if fault.access == Access::Breakpoint => {
            tell(format_args!("error: {fault}{source}"));
            return Status::Fault;
        }
        Outcome::Fault(fault) => {
            let cells = machine.memory_cells();
            let advice = match machine.kind().name() {
                "asa" => "on the asa machine it ends with the image, unless --memory gives more",
                _ => "check --word-size, or raise --memory",
            };
            tell(format_args!("error: {fault} ({cells} cells); {advice}{source}"));
            return Status::Fault;
        }
        Outcome::StepLimit => ("--max-steps reached", Status::Limit),
        Outcome::TimeLimit => ("--timeout reached", Status::Limit),
        _ => ("interrupted", Status::Interrupted),
    };
    tell(format_args!(
        "stopped: {cause} after {} steps, at pc {}{source}",
        machine.steps(),
        machine.pc()
    ));
    status
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, such as 2.5")
}
