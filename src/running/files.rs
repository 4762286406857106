//! The files that a run leaves.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;
use expanse_engine::Machine;
use expanse_image::{Endian, Format, Image};

use super::report::Report;
use crate::flags::{DeviceFlags, ScreenshotFile};
use crate::output::{Destinations, OutputFile, buffered};

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub(super) struct FileFlags {
    /// Write the outcome and the same figures as JSON; `-` is standard error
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

/// The files of a run, with their paths checked.
pub(crate) struct RunFiles {
    snapshot: Option<OutputFile>,
    dump: Option<(OutputFile, Endian)>,
    screenshot: ScreenshotFile,
    report: Option<Text>,
    pub(super) trace: Option<Text>,
}

/// Where something goes that a person can read.
pub(super) enum Text {
    File(OutputFile),
    StandardError,
}

impl FileFlags {
    /// Only a snapshot or a dump may replace one of `inputs`. `endian` is the dump's byte order.
    pub(super) fn claim(
        &self,
        destinations: &mut Destinations,
        inputs: &[PathBuf],
        endian: Endian,
        devices: &DeviceFlags,
    ) -> anyhow::Result<RunFiles> {
        destinations.spare(devices.keys_file());
        let snapshot = self.snapshot.as_deref().map(|path| destinations.claim(path)).transpose()?;
        let dump = self.dump.as_deref().map(|path| destinations.claim(path)).transpose()?;
        destinations.spare(inputs);
        let screenshot = devices.claim_screenshot(destinations)?;
        let mut text = |path: &Path| match path == "-" {
            true => Ok(Text::StandardError),
            false => destinations.claim(path).map(Text::File),
        };
        Ok(RunFiles {
            snapshot: snapshot.map(OutputFile::synced),
            dump: dump.map(|file| (file, endian)),
            screenshot,
            report: self.report.as_deref().map(&mut text).transpose()?,
            trace: self.trace.as_deref().map(&mut text).transpose()?,
        })
    }
}

impl RunFiles {
    /// Writes all but the trace. One that fails does not cost the others.
    pub(super) fn write(
        &self,
        machine: &Machine,
        image: &Image,
        report: &Report,
    ) -> impl Iterator<Item = anyhow::Result<()>> + use<> {
        let saved = self.snapshot.as_ref().map(|file| {
            let snapshot = machine.snapshot().described_by(image);
            file.write_result(|out| snapshot.write(out))
        });
        let reported = self.report.as_ref().map(|place| match place {
            Text::File(file) => file.write_result(|out| report.write_json(out)),
            Text::StandardError => buffered(io::stderr(), |out| report.write_json(out))
                .context("cannot write the report"),
        });
        let dumped = self.dump.as_ref().map(|(file, endian)| {
            let memory = machine.memory();
            file.write_result(|out| memory.write(Format::Raw, *endian, out))
        });
        [saved, reported, dumped, self.screenshot.write(machine)].into_iter().flatten()
    }
}
