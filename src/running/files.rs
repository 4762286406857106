//! The files that a run leaves.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, ensure};
use expanse_engine::Machine;
use expanse_image::{Endian, Image};

use super::autosave::Autosave;
use super::report::Report;
use crate::exit::UsageError;
use crate::flags::values::interval;
use crate::flags::{DeviceFlags, ScreenshotFile};
use crate::output::{Content, Destinations, OutputFile, print_aside};
use crate::system::FileId;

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
    /// Save it this often too, in case the run is killed
    #[arg(long, value_name = "SECONDS", requires = "snapshot", allow_negative_numbers = true, value_parser = interval)]
    snapshot_every: Option<Duration>,
    /// Write a line for each step; `-` is standard error
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

/// The files of a run, with their paths checked.
pub(crate) struct RunFiles {
    snapshot: Option<OutputFile>,
    snapshot_every: Option<Duration>,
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

impl Text {
    /// The open stream or the device that it is written to, unless it replaces a file.
    pub(super) fn stream(&self) -> Option<FileId> {
        match self {
            Self::File(file) => FileId::at(file.path()).filter(|_| file.target().is_none()),
            Self::StandardError => FileId::standard()[2],
        }
    }
}

impl FileFlags {
    /// Only a snapshot or a dump may replace one of `inputs`, and only one of its own kind.
    /// `endian` is the dump's byte order.
    pub(super) fn claim(
        &self,
        destinations: &mut Destinations,
        inputs: &[PathBuf],
        endian: Endian,
        devices: &DeviceFlags,
    ) -> anyhow::Result<RunFiles> {
        destinations.spare(devices.keys_file());
        let mut claim = |path: &Option<PathBuf>, content| {
            path.as_deref().map(|path| destinations.claim_for(path, Some(content))).transpose()
        };
        let snapshot = claim(&self.snapshot, Content::Snapshot)?;
        let dump = claim(&self.dump, Content::RawImage)?;
        ensure!(
            self.snapshot_every.is_none() || snapshot.iter().all(|file| file.target().is_some()),
            UsageError("--snapshot-every needs a file that it can replace, not a stream".into())
        );
        destinations.spare(inputs);
        let screenshot = devices.claim_screenshot(destinations)?;
        let mut text = |path: &Path, adapt: fn(OutputFile) -> OutputFile| match path == "-" {
            true => Ok(Text::StandardError),
            false => destinations.claim(path).map(adapt).map(Text::File),
        };
        Ok(RunFiles {
            snapshot,
            snapshot_every: self.snapshot_every,
            dump: dump.map(|file| (file, endian)),
            screenshot,
            report: self.report.as_deref().map(|path| text(path, |file| file)).transpose()?,
            trace: self
                .trace
                .as_deref()
                .map(|path| text(path, OutputFile::for_running_record))
                .transpose()?,
        })
    }
}

impl RunFiles {
    pub(super) fn autosave(&self) -> Option<Autosave<'_>> {
        Some(Autosave::new(self.snapshot.as_ref()?, self.snapshot_every?))
    }

    /// Writes all but the trace. One that fails does not cost the others.
    pub(super) fn write(
        &self,
        machine: &Machine,
        image: &Image,
        report: &Report,
    ) -> Vec<anyhow::Result<()>> {
        let write_report = |place: &Text| match place {
            Text::File(file) => file.write_result(|out| report.write_json(out)),
            Text::StandardError => {
                print_aside(|out| report.write_json(out)).context("cannot write the report")
            }
        };
        // The report goes first, since the others may use up the disk or the time that is left.
        // On a stream it goes last, since its reader could hold them up.
        let (first, last) = match &self.report {
            Some(place) if place.stream().is_some() => (None, Some(place)),
            place => (place.as_ref(), None),
        };
        let written = [
            first.map(write_report),
            self.snapshot
                .as_ref()
                .map(|it| it.write_result(|out| machine.write_snapshot(image, out))),
            self.dump
                .as_ref()
                .map(|(it, endian)| it.write_result(|out| machine.write_memory(*endian, out))),
            self.screenshot.write(machine),
            last.map(write_report),
        ];
        written.into_iter().flatten().collect()
    }
}
