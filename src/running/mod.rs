//! The running flags, and a run from its start to its exit code.

mod ending;
mod files;
pub(crate) mod input;
pub(crate) mod interrupt;
mod progress;
mod report;

use std::io::{self, ErrorKind, Read, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Context;
use expanse_engine::{Limits, Machine, Outcome};
use expanse_image::{Endian, Image};
use expanse_inspect::Tracer;

use self::ending::announce;
pub(crate) use self::files::RunFiles;
use self::files::{FileFlags, Text};
use self::input::StandardInput;
use self::progress::Progress;
use self::report::Report;
use crate::advice::Watch;
use crate::display::Window;
use crate::exit::{Status, all_of};
use crate::flags::values::{number, seconds};
use crate::flags::{DeviceFlags, MachineFlags};
use crate::load::Start;
use crate::output::{Destinations, buffered, tell};
use crate::system::{Keyboard, guest_output};

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub(crate) struct RunFlags {
    #[command(flatten)]
    machine_flags: MachineFlags,
    /// Stop after exactly N steps, such as 5000, 1_000_000 or 1e9
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = number::<u64>)]
    max_steps: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = seconds)]
    timeout: Option<Duration>,
    /// Print steps, time and what the JIT did on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    file_flags: FileFlags,
    #[command(flatten)]
    device_flags: DeviceFlags,
}

impl RunFlags {
    /// The files to leave after a run of `inputs`. `endian` is the byte order of the dump.
    pub(crate) fn files(
        &self,
        destinations: &mut Destinations,
        inputs: &[PathBuf],
        endian: Endian,
    ) -> anyhow::Result<RunFiles> {
        self.file_flags.claim(destinations, inputs, endian, &self.device_flags)
    }

    /// The machine, and an image with its labels, source map and traps.
    pub(crate) fn machine(
        &self,
        start: Start,
        count_steps: bool,
    ) -> anyhow::Result<(Machine, Image)> {
        self.machine_flags.machine(start, &self.device_flags, count_steps)
    }

    /// Runs on standard input and output.
    pub(crate) fn run(&self, start: Start, files: &RunFiles) -> anyhow::Result<Status> {
        let (mut machine, image) = self.machine(start, false)?;
        self.run_machine(&mut machine, &image, files, &mut guest_output())
    }

    /// Runs `machine`, which was made from `image`, on standard input and `output`.
    pub(crate) fn run_machine(
        &self,
        machine: &mut Machine,
        image: &Image,
        files: &RunFiles,
        output: &mut dyn Write,
    ) -> anyhow::Result<Status> {
        let mut window = self.device_flags.window(machine, interrupt::flag())?;
        let raw_keys = self.machine_flags.begin_raw_keys()?;
        let (started, first_step) = (Instant::now(), machine.steps());
        let mut result = Ok(Outcome::Interrupted);
        let trace_to = |lines: &mut dyn Write| {
            let mut tracer = Tracer::new(image, lines);
            result = self.run_to_a_stop(
                machine,
                image,
                Some(&mut tracer),
                window.as_mut(),
                output,
                started,
            );
            tracer.finish()
        };
        let traced = match &files.trace {
            Some(Text::File(file)) => file.write(trace_to),
            Some(Text::StandardError) => {
                buffered(io::stderr(), trace_to).context("cannot write the trace")
            }
            None => {
                result = self.run_to_a_stop(machine, image, None, window.as_mut(), output, started);
                Ok(())
            }
        };
        drop((window, raw_keys));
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
        warn_of_jit_failure(machine);
        if self.stats {
            tell(&report);
        }
        all_of(status, files.write(machine, image, &report).chain([traced]))
    }

    fn run_to_a_stop(
        &self,
        machine: &mut Machine,
        image: &Image,
        mut tracer: Option<&mut Tracer>,
        mut window: Option<&mut Window>,
        output: &mut dyn Write,
        started: Instant,
    ) -> io::Result<Outcome> {
        let deadline = self.timeout.and_then(|timeout| started.checked_add(timeout));
        let source: Box<dyn Read> = match self.machine_flags.takes_raw_keys() {
            true => Box::new(Keyboard),
            false => Box::new(StandardInput::default()),
        };
        let input = self.machine_flags.input(source, machine);
        let mut input = Watch::new(input, machine, image, self.device_flags.io.is_none());
        let mut progress = Progress::new(started, self.max_steps);
        let first_step = machine.steps();
        let mut limits = Limits::default();
        limits.interrupt = Some(interrupt::flag());
        loop {
            limits.steps = self.max_steps.map(|steps| steps - (machine.steps() - first_step));
            let next_frame = window.as_deref().map(Window::next_update);
            limits.deadline = [deadline, next_frame, progress.next_update(), input.next_look()]
                .into_iter()
                .flatten()
                .min();
            let outcome = match &mut tracer {
                Some(tracer) => tracer.run(machine, &mut input, output, &limits),
                None => machine.run(&mut input, output, &limits),
            };
            // At the end too, so that a snapshot has the release of the keys that closed the window.
            if let Some(window) = &mut window {
                window.update(machine);
            }
            match outcome {
                Ok(Outcome::TimeLimit) if limits.deadline != deadline => {
                    progress.update(machine.steps() - first_step);
                    input.look(machine);
                }
                outcome => {
                    input.last_look(machine);
                    return outcome;
                }
            }
        }
    }
}

/// Says so, and gives `true`, if the interpreter has had to take over.
pub(crate) fn warn_of_jit_failure(machine: &Machine) -> bool {
    let Some(reason) = machine.stats().jit_failure else { return false };
    tell(format_args!("warning: the JIT failed ({reason}), so the interpreter took over"));
    true
}
