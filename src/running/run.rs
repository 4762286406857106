//! A run, from its start to its exit code.

use std::io::{self, ErrorKind, Read, Write};
use std::sync::atomic::Ordering;
use std::time::Instant;

use anyhow::Context;
use expanse_engine::{Limits, Machine, Outcome};
use expanse_image::Image;
use expanse_inspect::Tracer;
use expanse_text::counted;

use super::autosave::Autosave;
use super::ending::announce;
use super::files::Text;
use super::output::GuestOutput;
use super::progress::Progress;
use super::report::{IoError, Report};
use super::{RunFiles, RunFlags, warn_of_jit_failure};
use crate::advice::Watch;
use crate::display::Window;
use crate::exit::{Status, all_of};
use crate::output::{SHORT_PATIENCE, Stalled, Stream, buffered, tell};
use crate::stopping;
use crate::system::{Keyboard, RawKeys, Source};

pub(super) struct Run<'a> {
    flags: &'a RunFlags,
    machine: &'a mut Machine,
    image: &'a Image,
    files: &'a RunFiles,
    output: GuestOutput,
    window: Option<Window>,
    raw_keys: Option<RawKeys>,
    first_step: u64,
    started: Instant,
    deadline: Option<Instant>,
}

impl<'a> Run<'a> {
    pub(super) fn begin(
        flags: &'a RunFlags,
        machine: &'a mut Machine,
        image: &'a Image,
        files: &'a RunFiles,
        output: Stream,
    ) -> anyhow::Result<Self> {
        let window = flags.device_flags.window(machine, stopping::flag())?;
        let raw_keys = flags.machine_flags.begin_raw_keys()?;
        let (output, first_step, started) =
            (GuestOutput::new(output), machine.steps(), Instant::now());
        let deadline = flags.timeout.and_then(|timeout| started.checked_add(timeout));
        stopping::hold_to_the_end();
        stopping::set_deadline(deadline);
        Ok(Self {
            flags,
            machine,
            image,
            files,
            output,
            window,
            raw_keys,
            first_step,
            started,
            deadline,
        })
    }

    /// Runs, says why it stopped, and writes the files, even if its input or output cut it short.
    pub(super) fn complete(mut self) -> anyhow::Result<Status> {
        let (mut result, mut traced) = self.run_with_trace();
        (self.window, self.raw_keys) = (None, None);
        let mut unwritten = Vec::new();
        if result.as_ref().is_err_and(Stalled::is_cause_of) {
            let bytes = counted(self.machine.unsent_output().len(), "byte");
            unwritten.push(format!("the last {bytes} of the guest's output"));
            result = Ok(reason_for_giving_up());
        }
        if traced
            .as_ref()
            .is_err_and(|error| error.downcast_ref().is_some_and(Stalled::is_cause_of))
        {
            unwritten.push("the rest of the trace".into());
            result = result
                .map(|it| if it == Outcome::Interrupted { reason_for_giving_up() } else { it });
            traced = Ok(());
        }
        // What sent a signal may have ended the other side of a pipe too, or hung up the terminal.
        if result.is_err() && stopping::signal().is_some() {
            result = Ok(Outcome::Interrupted);
        }
        let (machine, image) = (&*self.machine, self.image);
        let outcome = result.as_ref().unwrap_or(&Outcome::Interrupted);
        let ended = matches!(outcome, Outcome::Halted | Outcome::Fault(_));
        let trap = image.trap_at(machine.pc()).filter(|_| ended);
        let mut report =
            Report::new(machine, outcome, trap, self.first_step, self.started.elapsed());
        let stream = if self.output.has_failed() { "output" } else { "input" };
        report.io_error = match (&result, &traced) {
            (Err(error), _) => Some(IoError { stream, message: error.to_string() }),
            (Ok(Outcome::Interrupted), Err(error)) => {
                Some(IoError { stream: "trace", message: error.root_cause().to_string() })
            }
            _ => None,
        };

        let write_files = || self.files.write(machine, image, &report);
        // Messages may be bound for the same reader that has stopped reading.
        let written = (!unwritten.is_empty()).then(write_files);
        let status = match result {
            Ok(outcome) => Ok(announce(&outcome, machine, image, trap)),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Status::Success),
            Err(error) => Err(error).context(format!("the guest's {stream} failed")),
        };
        unwritten.iter().for_each(|what| tell(format_args!("warning: nothing read {what}")));
        warn_of_jit_failure(machine);
        if self.flags.stats {
            tell(&report);
        }
        let written = written.unwrap_or_else(write_files);
        if unwritten.is_empty() {
            // A profile may go to a pager, whose reader is in no hurry.
            stopping::set_deadline(None);
        }
        all_of(status, written.into_iter().chain([traced]))
    }

    /// How the run ended, and whether its trace was written.
    fn run_with_trace(&mut self) -> (io::Result<Outcome>, anyhow::Result<()>) {
        let Some(place) = &self.files.trace else { return (self.run_to_a_stop(None), Ok(())) };
        let mut result = Ok(Outcome::Interrupted);
        let trace_to = |lines: &mut dyn Write| {
            let mut tracer = Tracer::new(self.image, lines);
            if place.stream().is_some_and(|stream| self.output.stream.id() == Some(stream)) {
                tracer.share_output();
            }
            result = self.run_to_a_stop(Some(&mut tracer));
            tracer.finish()
        };
        let traced = match place {
            Text::File(file) => file.write(trace_to),
            Text::StandardError => buffered(Stream::standard_error(SHORT_PATIENCE), trace_to)
                .context("cannot write the trace"),
        };
        (result, traced)
    }

    fn run_to_a_stop(&mut self, mut tracer: Option<&mut Tracer>) -> io::Result<Outcome> {
        let Self { flags, image, first_step, deadline, .. } = *self;
        let (machine, output) = (&mut *self.machine, &mut self.output);
        let source: Box<dyn Read> = match flags.machine_flags.takes_raw_keys() {
            true => Box::new(Keyboard),
            false => Box::new(Source::standard()),
        };
        let input = flags.machine_flags.input(source, machine);
        let mut input = Watch::new(input, machine, image, flags.device_flags.io.is_none());
        let mut progress = Progress::new(self.started, flags.max_steps);
        let mut autosave = self.files.autosave();
        let mut limits = Limits::default();
        limits.interrupt = Some(stopping::flag());
        loop {
            limits.steps = flags.max_steps.map(|steps| steps - (machine.steps() - first_step));
            let next_frame = self.window.as_ref().map(Window::next_update);
            let next_save = autosave.as_ref().and_then(Autosave::next);
            let chores = [next_frame, next_save, progress.next_update(), input.next_look()];
            output.pause = chores.into_iter().flatten().min();
            limits.deadline = deadline.into_iter().chain(output.pause).min();
            let outcome = match &mut tracer {
                Some(tracer) => tracer.run(machine, &mut input, output, &limits),
                None => machine.run(&mut input, output, &limits),
            };
            // At the end too, so that a snapshot has the release of the keys that closed the window.
            if let Some(window) = &mut self.window {
                window.update(machine);
            }
            let is_for_a_chore = match outcome {
                Ok(Outcome::TimeLimit) => deadline.is_none_or(|it| Instant::now() < it),
                Ok(_) => false,
                Err(_) => output.has_paused(),
            };
            if !is_for_a_chore {
                input.last_look(machine);
                return outcome;
            }
            progress.update(machine.steps() - first_step);
            input.look(machine);
            autosave.iter_mut().for_each(|autosave| autosave.update(machine, image));
        }
    }
}

/// Why a stop was due, when a stream was given up.
fn reason_for_giving_up() -> Outcome {
    if stopping::flag().load(Ordering::Relaxed) { Outcome::Interrupted } else { Outcome::TimeLimit }
}
