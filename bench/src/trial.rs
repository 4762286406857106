//! One runner on one workload, once: timed, and checked against the others.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::Ordering;
use std::time::Duration;

use expanse_engine::Engine;
use serde::Deserialize;

use crate::prepare::Prepared;
use crate::process::{self, Finished};
use crate::run::Status;
use crate::{Peer, Plan, output};

/// The exit code by which a peer says that it cannot run a workload, as in Automake's tests.
const SKIP_CODE: i32 = 77;
/// A runner that prints without end must not fill the disk.
const MOST_OUTPUT_BYTES: u64 = 1 << 30;

#[derive(Clone, Copy)]
pub(crate) enum Runner<'a> {
    Engine(Engine),
    Peer(&'a Peer),
}

impl<'a> Runner<'a> {
    pub(crate) fn name(self) -> &'a str {
        match self {
            Self::Engine(engine) => engine.name(),
            Self::Peer(peer) => &peer.name,
        }
    }
}

/// Why a trial gave no time, as a status and a sentence.
pub(crate) type Setback = (Status, String);

/// A workload's files, and what its runs have to agree on.
pub(crate) struct Track {
    pub(crate) files: Prepared,
    /// The right output, and how to speak of it.
    reference: Option<(PathBuf, String)>,
    /// The step count, and the runner that first gave it.
    pub(crate) steps: Option<(u64, String)>,
}

/// The part of `expanse exec --report` that matters here.
#[derive(Deserialize)]
struct Report {
    steps: u64,
    pc: u64,
}

impl Track {
    pub(crate) fn new(files: Prepared) -> Self {
        let reference = files.expected.clone().map(|path| (path, "the expected one".into()));
        Self { files, reference, steps: None }
    }

    /// `tick` is called now and then while the runner is at work.
    pub(crate) fn trial(
        &mut self,
        runner: Runner,
        plan: &Plan,
        scratch: &Path,
        tick: &mut dyn FnMut(),
    ) -> io::Result<Result<Finished, Setback>> {
        let [printed, errors] = ["stdout", "stderr"].map(|it| scratch.join(it));
        let words = match runner {
            Runner::Engine(engine) => self.engine_command(&plan.binary, engine),
            Runner::Peer(peer) => match peer.command(&self.files) {
                Ok(words) => words,
                Err(reason) => return Ok(Err((Status::Skipped, reason))),
            },
        };
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).stdin(File::open(&self.files.input)?);
        command.stdout(File::create(&printed)?).stderr(File::create(&errors)?);
        let too_long = |path| fs::metadata(path).is_ok_and(|file| file.len() > MOST_OUTPUT_BYTES);
        let ended = process::run(&mut command, |time| {
            tick();
            if plan.interrupt.load(Ordering::Relaxed) {
                Some((Status::NotRun, String::new()))
            } else if too_long(&printed) || too_long(&errors) {
                Some((Status::Failed, "it printed more than 1 GiB".into()))
            } else {
                overtime(time, plan.timeout)
            }
        });
        let finished = match ended {
            Ok(Ok(finished)) => finished,
            Ok(Err(setback)) => return Ok(Err(setback)),
            Err(error) => {
                let reason = format!("cannot start {}: {error}", words[0].display());
                return Ok(Err((Status::Failed, reason)));
            }
        };
        let mut messages = output::last_lines(&errors)?;
        messages.pop_if(|last| matches!(runner, Runner::Engine(_)) && last.ends_with('}'));
        let steps = exit_check(runner, &finished, &messages).and_then(|()| match runner {
            Runner::Engine(_) => self.reported_steps(&errors).map(Some),
            Runner::Peer(_) => Ok(stated_steps(&messages)),
        });
        let setback = match steps {
            Ok(steps) => self.disagreement(runner.name(), &printed, steps)?,
            Err(setback) => Some(setback),
        };
        Ok(setback.or(overtime(finished.time, plan.timeout)).map_or(Ok(finished), Err))
    }

    fn engine_command(&self, binary: &Path, engine: Engine) -> Vec<OsString> {
        let Prepared { image: (image, format), word_size, machine, endian, .. } = &self.files;
        let engine = if engine == Engine::Jit { "--jit" } else { "--interpret" };
        let word_size = word_size.to_string();
        let mut flags =
            vec!["exec", engine, "--word-size", &word_size, "--machine", machine.name()];
        flags.extend(["--endian", endian.name()]);
        // A run has to repeat, and to cost the same with a desktop as without one.
        if machine.has_clock() {
            flags.extend(["--clock", "steps"]);
        }
        if machine.screen_size().is_some() {
            flags.extend(["--display", "none"]);
        }
        flags.extend(format.iter().flat_map(|format| ["--format", format.name()]));
        let mut words = vec![binary.into()];
        words.extend(flags.into_iter().map(OsString::from));
        words.extend(self.files.keys.iter().flat_map(|keys| ["--keys".into(), keys.into()]));
        // A report in a file would be timed on its way to the disk.
        words.extend(["--report".into(), "-".into(), "--".into(), image.into()]);
        words
    }

    fn reported_steps(&self, errors: &Path) -> Result<u64, Setback> {
        let read = || -> io::Result<Report> {
            let said = fs::read(errors)?;
            let last_line = said.trim_ascii_end().rsplit(|&byte| byte == b'\n').next();
            Ok(serde_json::from_slice(last_line.unwrap_or_default())?)
        };
        let report = read().map_err(|error| (Status::Failed, format!("no report: {error}")))?;
        match self.files.traps.trap_at(report.pc) {
            Some(trap) => Err((Status::Failed, format!("the guest faulted: {}", trap.reason()))),
            None => Ok(report.steps),
        }
    }

    /// The first runner to finish sets the steps, and the output if none is expected.
    fn disagreement(
        &mut self,
        runner: &str,
        printed: &Path,
        steps: Option<u64>,
    ) -> io::Result<Option<Setback>> {
        match &self.reference {
            Some((reference, whose)) => {
                if let Some(offset) = output::first_difference(reference, printed)? {
                    let reason = format!("its output differs from {whose} at byte {offset}");
                    return Ok(Some((Status::Mismatch, reason)));
                }
            }
            None => {
                let kept = self.files.input.with_extension("out");
                fs::rename(printed, &kept)?;
                self.reference = Some((kept, format!("that of {runner}")));
            }
        }
        let Some(steps) = steps else { return Ok(None) };
        let (agreed, first) = self.steps.get_or_insert_with(|| (steps, runner.into()));
        let reason = format!("it took {steps} steps, but {first} took {agreed}");
        Ok((steps != *agreed).then_some((Status::Mismatch, reason)))
    }
}

fn overtime(time: Duration, timeout: Duration) -> Option<Setback> {
    let reason = || format!("it took more than {} s (--timeout)", timeout.as_secs_f64());
    (time > timeout).then(|| (Status::TimedOut, reason()))
}

fn exit_check(runner: Runner, finished: &Finished, messages: &[String]) -> Result<(), Setback> {
    let said = messages.iter().find(|line| line.starts_with("error")).or(messages.last());
    let said = said.map(|line| format!(": {line}")).unwrap_or_default();
    match (runner, finished.status.code()) {
        // The interpreter's time must not pass for the JIT's.
        (Runner::Engine(Engine::Jit), Some(0)) if said.starts_with(": warning: the JIT") => {
            Err((Status::Failed, format!("it could not compile{said}")))
        }
        (_, Some(0)) => Ok(()),
        (Runner::Peer(_), Some(SKIP_CODE)) => Err((Status::Skipped, format!("it declined{said}"))),
        (_, Some(code)) => Err((Status::Failed, format!("it ended with code {code}{said}"))),
        (_, None) => Err((Status::Failed, format!("it was ended by {}{said}", finished.status))),
    }
}

/// A peer may give its count on standard error, as a line `steps N`.
fn stated_steps(messages: &[String]) -> Option<u64> {
    messages.iter().rev().find_map(|line| line.strip_prefix("steps ")?.parse().ok())
}
