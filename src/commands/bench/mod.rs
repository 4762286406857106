//! `expanse bench`: time the engines and outside runners.

mod progress;
mod workloads;

use std::env;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, ensure};
use expanse_bench::{Error, Peer, Plan, Run, Verdict, Workload};
use expanse_corpus::Program;
use expanse_engine::Engine;
use expanse_text::{Column, write_row};

use self::progress::ProgressLine;
use self::workloads::WorkloadFlags;
use crate::exit::{Status, UsageError, all_of};
use crate::flags::values::{number, positive, seconds};
use crate::output::{Destinations, OutputFile, print, tell};
use crate::{stopping, system};

/// Time the engines and outside runners side by side
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse bench
  expanse bench sieve queens:10 --peer plain='./plain{bits} {image}' --svg chart.svg
  expanse bench forth.dec --input life.fth --input crc.fth --json today.json
  expanse bench sieve --warmup 2 --repeats 10 --markdown table.md
  expanse bench suite.toml --jit --compare yesterday.json")]
pub(super) struct Bench {
    #[command(flatten)]
    workloads: WorkloadFlags,
    #[command(flatten)]
    timing: TimingFlags,
    #[command(flatten)]
    results: ResultFlags,
    /// List the programs of the corpus
    #[arg(long, exclusive = true, help_heading = "Instead of timing")]
    list: bool,
    /// Write the workloads' images, inputs and outputs, and a manifest, to a new folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["TimingFlags", "ResultFlags"], help_heading = "Instead of timing")]
    export: Option<PathBuf>,
    /// Present a saved run
    #[arg(long, value_name = "FILE", conflicts_with_all = ["TimingFlags", "export"], help_heading = "Instead of timing")]
    load: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Timing")]
struct TimingFlags {
    /// An outside runner, as NAME='CMD {image}', or NAME@2,4='CMD {image}' if it has only some
    /// word sizes or machines. Also replaced: {raw} {input} {bits} {bytes} {machine}
    #[arg(long = "peer", value_name = "NAME=CMD")]
    peers: Vec<Peer>,
    /// Of the engines, time only the JIT
    #[arg(long)]
    jit: bool,
    /// Of the engines, time only the interpreter
    #[arg(long)]
    interpret: bool,
    /// Runs of each workload on each runner [default: 3]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = positive::<u32>)]
    repeats: Option<u32>,
    /// Runs before those, which are checked but not timed [default: 0]
    #[arg(long, short, value_name = "N", allow_negative_numbers = true, value_parser = number::<u32>)]
    warmup: Option<u32>,
    /// Give up on a run after this long [default: 300]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = seconds)]
    timeout: Option<Duration>,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
struct ResultFlags {
    /// The runner that ratios are against [default: the first peer, else the interpreter]
    #[arg(long, value_name = "NAME")]
    baseline: Option<String>,
    /// Show how the times have changed since a saved run
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,
    /// Save the run as JSON; `-` prints it in place of the table
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the results as CSV; `-` as above
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write the table in Markdown; `-` as above
    #[arg(long, alias = "export-markdown", value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Draw a chart; `-` as above
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

type Writer = fn(&Run, &mut dyn Write) -> io::Result<()>;

impl Bench {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        match self.carry_out().map_err(anyhow::Error::downcast) {
            Ok(status) => Ok(status),
            Err(Ok(Error::Usage(message))) => Err(UsageError(message).into()),
            Err(Ok(Error::Interrupted)) => Ok(Status::Interrupted),
            Err(Ok(error)) => Err(error.into()),
            Err(Err(error)) => Err(error),
        }
    }

    fn carry_out(self) -> anyhow::Result<Status> {
        if self.list {
            return print(list).map(|()| Status::Success);
        }
        if let Some(folder) = &self.export {
            let workloads = self.workloads.workloads()?;
            stopping::hold_to_the_end();
            expanse_bench::export_unless(&stopping::flag(), &workloads, folder)?;
            system::sync_folder(folder)
                .with_context(|| format!("cannot write {}", folder.display()))?;
            return Ok(Status::Success);
        }
        let workloads =
            if self.load.is_some() { Vec::new() } else { self.workloads.workloads()? };
        let (printed, files) = self.destinations(&workloads)?;
        let saved = self.results.compare.as_deref().map(Run::load).transpose()?;
        let mut run = self.load_or_measure(workloads)?;
        if let Some(saved) = &saved {
            run.compare_with(saved);
        }
        // One file that fails must not cost the others, or the table.
        let mut written: Vec<_> =
            files.iter().map(|(file, write)| file.write_result(|out| write(&run, out))).collect();
        written.push(print(|out| printed(&run, out)));
        run.problems().for_each(|problem| tell(format_args!("error: {problem}")));
        let status = match run.verdict() {
            _ if self.load.is_some() => Status::Success,
            Verdict::Agreed => Status::Success,
            Verdict::TimedOut => Status::Limit,
            Verdict::Interrupted => Status::Interrupted,
            _ => Status::Failure,
        };
        all_of(Ok(status), written)
    }

    fn load_or_measure(&self, workloads: Vec<Workload>) -> anyhow::Result<Run> {
        if let Some(path) = &self.load {
            if self.workloads.any_given() {
                return Err(UsageError("--load runs nothing, so give no workloads".into()).into());
            }
            let mut run = Run::load(path)?;
            self.results.baseline.iter().try_for_each(|name| run.set_baseline(name))?;
            return Ok(run);
        }
        let timing = &self.timing;
        let mut plan = Plan::new(env::current_exe().context("cannot find this program's file")?);
        plan.workloads = workloads;
        if timing.jit != timing.interpret {
            plan.engines = vec![if timing.jit { Engine::Jit } else { Engine::Interpreter }];
        }
        plan.peers.clone_from(&timing.peers);
        plan.baseline.clone_from(&self.results.baseline);
        plan.repeats = timing.repeats.unwrap_or(plan.repeats);
        plan.warmup = timing.warmup.unwrap_or(plan.warmup);
        plan.timeout = timing.timeout.unwrap_or(plan.timeout);
        plan.interrupt = stopping::flag();
        stopping::hold_to_the_end();
        let mut line = (!timing.quiet).then(ProgressLine::new);
        if line.is_some() && cfg!(debug_assertions) {
            tell("warning: this is a debug build, so the engines are slow; build with --release");
        }
        Ok(plan.run(&mut |progress| line.iter_mut().for_each(|line| line.show(progress)))?)
    }

    /// What goes to standard output, and what to files. Their paths are checked before the run.
    fn destinations(
        &self,
        workloads: &[Workload],
    ) -> anyhow::Result<(Writer, Vec<(OutputFile, Writer)>)> {
        let ResultFlags { json, csv, markdown, svg, compare, .. } = &self.results;
        let wanted: [(_, Writer); 4] = [
            (json, Run::write_json),
            (csv, Run::write_csv),
            (markdown, Run::write_markdown),
            (svg, Run::write_svg),
        ];
        let (mut printed, mut files, mut destinations) =
            (None, Vec::new(), Destinations::default());
        destinations
            .spare(self.workloads.files().chain(workloads.iter().flat_map(Workload::files)));
        for (path, write) in wanted {
            match destinations.claim_unless_dash(path.as_deref())? {
                Some(file) => files.push((file, write)),
                None => ensure!(
                    path.is_none() || printed.replace(write).is_none(),
                    UsageError("only one of --json, --csv, --markdown and --svg can be -".into())
                ),
            }
            // Only the JSON, which comes first, may replace a saved run.
            destinations.spare(compare.iter().chain(&self.load));
        }
        Ok((printed.unwrap_or(Run::write_table), files))
    }
}

fn list(out: &mut dyn Write) -> io::Result<()> {
    let columns = [Column::Left(10), Column::Right(9), Column::Left(0)];
    write_row(out, &columns, &["name", "size", "load"])?;
    Program::all().try_for_each(|it| {
        write_row(out, &columns, &[it.name(), &it.default_size().to_string(), it.description()])
    })
}
