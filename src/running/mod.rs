//! The running flags.

mod autosave;
mod ending;
mod files;
mod output;
mod progress;
mod report;
mod run;

use std::path::PathBuf;
use std::time::Duration;

use expanse_engine::Machine;
use expanse_image::{Endian, Image};

use self::files::FileFlags;
pub(crate) use self::files::RunFiles;
use self::run::Run;
use crate::exit::Status;
use crate::flags::values::{number, seconds};
use crate::flags::{DeviceFlags, MachineFlags};
use crate::load::Start;
use crate::output::{Destinations, SHORT_PATIENCE, Stream, tell};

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

    /// See [`MachineFlags::check_room`].
    pub(crate) fn check_room(&self, outline: Option<Image>) -> anyhow::Result<()> {
        Ok(self.machine_flags.check_room(outline)?)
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
        self.run_machine(&mut machine, &image, files, Stream::standard_output(SHORT_PATIENCE))
    }

    /// Runs `machine`, which was made from `image`, on standard input and `output`.
    pub(crate) fn run_machine(
        &self,
        machine: &mut Machine,
        image: &Image,
        files: &RunFiles,
        output: Stream,
    ) -> anyhow::Result<Status> {
        Run::begin(self, machine, image, files, output)?.complete()
    }
}

/// Says so, and gives `true`, if the interpreter has had to take over.
pub(crate) fn warn_of_jit_failure(machine: &Machine) -> bool {
    let Some(reason) = machine.stats().jit_failure else { return false };
    tell(format_args!("warning: the JIT failed ({reason}), so the interpreter took over"));
    true
}
