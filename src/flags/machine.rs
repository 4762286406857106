//! The flags that say how a machine is made, and how it gets its input.

use std::io::{self, ErrorKind, IsTerminal, Read};

use anyhow::Context;
use expanse_engine::{Config, Engine, Error, Machine};
use expanse_image::Image;
use expanse_text::counted;

use super::DeviceFlags;
use super::values::positive;
use crate::exit::UsageError;
use crate::load::Start;
use crate::output::tell;
use crate::system::{RawKeys, release_memory};

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub(crate) struct MachineFlags {
    /// Compile hot code to native code [default, where the host allows]
    #[arg(long, conflicts_with = "interpret")]
    jit: bool,
    /// Use the interpreter alone
    #[arg(long)]
    interpret: bool,
    /// Cells of memory, for words of 4 bytes or more [default: 268435456; on asa, the image's length]
    #[arg(long, value_name = "CELLS", allow_negative_numbers = true, value_parser = positive::<u64>)]
    memory: Option<u64>,
    /// Going on from a snapshot, pass over as much input as had been read
    #[arg(long)]
    skip_input: bool,
    /// At a terminal, give the guest each key as it is pressed, and do not echo it
    #[arg(long)]
    raw_keys: bool,
}

impl MachineFlags {
    /// Refuses the image that has this [`outline`](crate::load::outline), if memory is too small.
    pub(crate) fn check_room(&self, outline: Option<Image>) -> Result<(), Error> {
        let mut config = Config::default();
        (config.memory_cells, config.engine) = (self.memory, Some(Engine::Interpreter));
        match outline.map(|outline| Machine::new(&outline, &config)) {
            Some(Err(error @ Error::ImageTooLarge { .. })) => Err(error),
            _ => Ok(()),
        }
    }

    /// The machine, and an image with its labels, source map and traps.
    pub(crate) fn machine(
        &self,
        start: Start,
        devices: &DeviceFlags,
        count_steps: bool,
    ) -> anyhow::Result<(Machine, Image)> {
        let mut config = Config::default();
        config.memory_cells = self.memory;
        config.count_steps = count_steps;
        config.engine = match (self.jit, self.interpret) {
            (true, _) => Some(Engine::Jit),
            (_, true) => Some(Engine::Interpreter),
            _ => None,
        };
        devices.configure(&mut config);
        let is_resumed = matches!(start, Start::Snapshot(_));
        let made = match start {
            Start::Image(mut image) => {
                Machine::take_and_release(&mut image, &config, release_memory).map(|it| (it, image))
            }
            Start::Snapshot(file) => file.resume(&config),
        };
        let (mut machine, image) = made.map_err(|error| match error {
            Error::UnaddressableMemory { .. } => UsageError(error.to_string()).into(),
            _ => anyhow::Error::from(error),
        })?;
        devices.check(machine.kind())?;
        devices.queue_keys(&mut machine)?;
        if self.memory.is_some_and(|cells| cells != machine.memory_cells()) {
            tell(
                "warning: --memory is ignored: words of 1 to 3 bytes have their whole address space",
            );
        }
        if is_resumed {
            let (steps, pc, bytes) = (machine.steps(), machine.signed_pc(), machine.input_taken());
            let read = counted(bytes, "byte");
            tell(format_args!(
                "resuming after {steps} steps, at pc {pc}; {read} of input had been read"
            ));
        }
        Ok((machine, image))
    }

    /// Whether standard input is to be read a key at a time.
    pub(crate) fn takes_raw_keys(&self) -> bool {
        self.raw_keys && io::stdin().is_terminal()
    }

    /// Sets the terminal up for that, until the result is dropped.
    pub(crate) fn begin_raw_keys(&self) -> anyhow::Result<Option<RawKeys>> {
        let raw_keys = self.takes_raw_keys().then(RawKeys::begin).transpose();
        raw_keys.context("cannot set the terminal up for --raw-keys")
    }

    /// What `machine` has yet to read of `source`.
    pub(crate) fn input<R: Read>(&self, source: R, machine: &Machine) -> Skipping<R> {
        Skipping { source, left: if self.skip_input { machine.input_taken() } else { 0 } }
    }
}

/// Drops the first bytes of `source` when it is first read, so that limits still stop a wait.
pub(crate) struct Skipping<R> {
    source: R,
    left: u64,
}

impl<R: Read> Read for Skipping<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left > 0 && !buffer.is_empty() {
            match (&mut self.source).take(self.left).read(buffer)? {
                0 => {
                    let message = "the input is shorter than what --skip-input should pass over";
                    return Err(io::Error::new(ErrorKind::UnexpectedEof, message));
                }
                skipped => self.left -= skipped as u64,
            }
        }
        self.source.read(buffer)
    }
}
