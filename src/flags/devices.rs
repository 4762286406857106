//! The flags for what only some machines have: a screen, keys, a clock and ports.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, ensure};
use expanse_engine::{Clock, Config, Encoding, Machine, MachineKind};
use expanse_image::machine::DeviceKind;
use expanse_text::counted;

use super::values::by_name;
use crate::display::{Screenshot, Window};
use crate::exit::UsageError;
use crate::keys;
use crate::output::{Destinations, OutputFile, tell};

#[derive(clap::Args)]
#[command(next_help_heading = "Devices")]
pub(crate) struct DeviceFlags {
    /// How input and output stand for words [default: the machine's, bytes for subleq]
    #[arg(long, value_parser = by_name(Encoding::all(), Encoding::name))]
    pub(crate) io: Option<Encoding>,
    /// Where the machine's screen is shown [default: window, where there is a desktop]
    #[arg(long)]
    display: Option<Display>,
    /// Write the final screen as a PNG picture
    #[arg(long, value_name = "FILE")]
    screenshot: Option<PathBuf>,
    /// Take keys from FILE, not from the window: lines like `1000 space` and `2000 -space`
    #[arg(long, value_name = "FILE")]
    keys: Option<PathBuf>,
    /// With `steps`, each step is a nanosecond, so that a run repeats [default: real]
    #[arg(long, value_parser = by_name(Clock::all(), Clock::name))]
    clock: Option<Clock>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Display {
    Window,
    None,
}

/// The file of `--screenshot`, if there is to be one.
pub(crate) struct ScreenshotFile(Option<OutputFile>);

impl ScreenshotFile {
    pub(crate) fn write(&self, machine: &Machine) -> Option<anyhow::Result<()>> {
        let (file, picture) = (self.0.as_ref()?, Screenshot::of(machine)?);
        Some(file.write_result(|out| picture.write_png(out)))
    }

    /// In case there is no later chance. A stream can take only one picture, so it gets none.
    pub(crate) fn write_in_advance(&self, machine: &Machine) {
        if let Some(file) = self.0.as_ref().filter(|file| file.target().is_some())
            && let Some(picture) = Screenshot::of(machine)
        {
            // The write at the end says what is wrong.
            let _ = file.write(|out| picture.write_png(out));
        }
    }
}

impl DeviceFlags {
    /// The file that no output may replace.
    pub(crate) fn keys_file(&self) -> Option<&PathBuf> {
        self.keys.as_ref()
    }

    pub(crate) fn claim_screenshot(
        &self,
        destinations: &mut Destinations,
    ) -> anyhow::Result<ScreenshotFile> {
        let file = self.screenshot.as_deref().map(|path| destinations.claim(path));
        file.transpose().map(ScreenshotFile)
    }

    pub(super) fn configure(&self, config: &mut Config) {
        config.io = self.io;
        config.clock = self.clock.unwrap_or(config.clock);
    }

    /// Refuses a flag for something that `kind` lacks.
    pub(super) fn check(&self, kind: MachineKind) -> anyhow::Result<()> {
        let has_screen: fn(MachineKind) -> bool = |kind| kind.screen_size().is_some();
        for (flag, is_given, device, has_it) in [
            ("--display window", self.display == Some(Display::Window), "screen", has_screen),
            ("--screenshot", self.screenshot.is_some(), "screen", has_screen),
            ("--keys", self.keys.is_some(), "keyboard", MachineKind::has_keys),
            ("--clock", self.clock.is_some(), "clock", MachineKind::has_clock),
            ("--io", self.io.is_some(), "port", has_port),
        ] {
            if is_given && !has_it(kind) {
                let example = MachineKind::all().find(|&kind| has_it(kind)).unwrap_or_default();
                let (name, example) = (kind.name(), example.name());
                return Err(UsageError(format!(
                    "the {name} machine has no {device}; leave out {flag}, or choose a --machine \
                     such as {example}"
                ))
                .into());
            }
        }
        Ok(())
    }

    /// Queues the events of `--keys`, less those that a resumed guest has taken already.
    pub(super) fn queue_keys(&self, machine: &mut Machine) -> anyhow::Result<()> {
        let Some(path) = &self.keys else { return Ok(()) };
        let (events, taken) = (keys::file::read(path)?, machine.keys_taken());
        ensure!(
            events.len() as u64 >= taken,
            "{} has {}, but the guest has taken {taken} already; give the file from its start",
            path.display(),
            counted(events.len(), "key event"),
        );
        machine.clear_keys();
        for event in &events[taken as usize..] {
            machine.queue_key(event.step, event.code);
        }
        Ok(())
    }

    /// The window, if there is to be one. Closing it sets `closed`.
    pub(crate) fn window(
        &self,
        machine: &Machine,
        closed: Arc<AtomicBool>,
    ) -> anyhow::Result<Option<Window>> {
        if self.display == Some(Display::None) || machine.kind().screen_size().is_none() {
            return Ok(None);
        }
        match Window::open(machine, closed) {
            Ok(mut window) => {
                // A stray key would keep the run from repeating.
                if self.keys.is_some() {
                    window.ignore_keys();
                }
                Ok(Some(window))
            }
            Err(error) if self.display.is_none() => {
                tell(format_args!("note: running with --display none: {error:#}"));
                Ok(None)
            }
            Err(error) => Err(error).context("cannot open a window"),
        }
    }
}

fn has_port(kind: MachineKind) -> bool {
    use DeviceKind::{Input, InputMailbox, Output, OutputMailbox};
    let rules = kind.rules();
    let is_port = |kind| matches!(kind, Input | Output | InputMailbox | OutputMailbox);
    rules.input.as_ref().is_some_and(|port| !port.reads_keys)
        || !rules.outputs.is_empty()
        || rules.devices.iter().any(|device| is_port(device.kind))
}
