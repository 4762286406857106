//! The running flags, and a run from its start to its exit code.

pub(crate) mod input;
pub(crate) mod interrupt;
mod machine_flags;
mod progress;
mod report;
mod trace_back;

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Context;
use expanse_engine::{Access, Limits, Machine, Outcome};
use expanse_image::{Endian, Format, Image, Trap};
use expanse_inspect::Tracer;

use self::input::StandardInput;
pub(crate) use self::machine_flags::MachineFlags;
use self::progress::Progress;
use self::report::Report;
use self::trace_back::trace_back;
use crate::build_flags::output_file;
use crate::exit::{Status, tell};
use crate::start::Start;

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub(crate) struct RunFlags {
    #[command(flatten)]
    pub(crate) machine_flags: MachineFlags,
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
    /// Save the machine when it stops, for `expanse exec FILE` to go on from
    #[arg(long, value_name = "FILE")]
    snapshot: Option<PathBuf>,
    /// Write a line for each step; `-` is standard error
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl RunFlags {
    /// Runs on standard input and output. `endian` is the byte order of the dump.
    pub(crate) fn run(&self, start: Start, endian: Endian) -> anyhow::Result<Status> {
        let mut machine = self.machine_flags.machine(&start, false)?;
        let mut image = start.into_image();
        // The machine has its own copy of the words; the image is only kept to explain the run.
        let explains = image.source_map().is_some() || !image.traps().is_empty();
        if !explains && image.symbols().iter().len() == 0 && self.trace.is_none() {
            image = Image::new(image.word_size());
        }
        self.run_machine(&mut machine, &image, endian, &mut io::stdout().lock())
    }

    /// Runs `machine`, which was made from `image`, on standard input and `output`.
    pub(crate) fn run_machine(
        &self,
        machine: &mut Machine,
        image: &Image,
        endian: Endian,
        output: &mut dyn Write,
    ) -> anyhow::Result<Status> {
        let file = |path: &Option<PathBuf>| path.as_deref().map(|it| output_file(it, image));
        let report_file = file(&self.report).transpose()?;
        let dump_file = file(&self.dump).transpose()?;
        let snapshot_file = file(&self.snapshot).transpose()?;
        let trace_file = file(&self.trace.clone().filter(|path| path != "-")).transpose()?;

        let (started, first_step) = (Instant::now(), machine.steps());
        let mut result = Ok(Outcome::Interrupted);
        let mut trace_to = |lines: &mut dyn Write| {
            let mut tracer = Tracer::new(image, lines);
            result = self.run_to_a_stop(machine, Some(&mut tracer), output, started);
            tracer.finish()
        };
        let traced = match (trace_file, &self.trace) {
            (Some(file), _) => file.write(trace_to),
            (None, Some(_)) => {
                trace_to(&mut BufWriter::new(io::stderr())).context("cannot write the trace")
            }
            (None, None) => {
                result = self.run_to_a_stop(machine, None, output, started);
                Ok(())
            }
        };
        // A run that its input or output cut short still leaves its report and its dump.
        let outcome = result.as_ref().unwrap_or(&Outcome::Interrupted);
        let ended = matches!(outcome, Outcome::Halted | Outcome::Fault(_));
        let trap = image.trap_at(machine.pc()).filter(|_| ended);
        let report = Report::new(machine, outcome, trap, first_step, started.elapsed());
        let status = match result {
            Ok(outcome) => Ok(announce(&outcome, machine, image, trap)),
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
        let saved = snapshot_file
            .map(|file| file.write(|out| machine.snapshot().described_by(image).write(out)));
        saved.transpose().and(reported.transpose()).and(dumped.transpose()).and(traced).and(status)
    }

    fn run_to_a_stop(
        &self,
        machine: &mut Machine,
        mut tracer: Option<&mut Tracer>,
        output: &mut dyn Write,
        started: Instant,
    ) -> io::Result<Outcome> {
        let deadline = self.timeout.and_then(|timeout| started.checked_add(timeout));
        let mut input = self.machine_flags.input(StandardInput::default(), machine);
        let mut progress = Progress::new(started, self.max_steps);
        let first_step = machine.steps();
        let mut limits = Limits::default();
        limits.interrupt = Some(interrupt::flag());
        loop {
            limits.steps = self.max_steps.map(|steps| steps - (machine.steps() - first_step));
            limits.deadline = deadline.into_iter().chain(progress.next_update()).min();
            let outcome = match &mut tracer {
                Some(tracer) => tracer.run(machine, &mut input, output, &limits),
                None => machine.run(&mut input, output, &limits),
            };
            match outcome? {
                Outcome::TimeLimit if limits.deadline != deadline => {
                    progress.update(machine.steps() - first_step);
                }
                outcome => return Ok(outcome),
            }
        }
    }
}

/// Says why the run stopped, unless the guest simply halted.
fn announce(outcome: &Outcome, machine: &Machine, image: &Image, trap: Option<&Trap>) -> Status {
    let source_of = |address| trace_back(image, address);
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
