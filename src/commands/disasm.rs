//! `expanse disasm`: list a program, or turn it back into source.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::ensure;
use expanse_engine::MachineKind;
use expanse_inspect::Disassembly;

use crate::exit::Status;
use crate::flags::ProgramFlags;
use crate::output::{Destinations, print};

/// List a program's code and data
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse disasm hello.dec
  expanse disasm --source --word-size 4 image.bin -o image.exn")]
pub(super) struct Disasm {
    /// Print Expanse source that builds back to the same image
    #[arg(long)]
    source: bool,
    /// Write to a file, and not to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    program: ProgramFlags,
}

impl Disasm {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let destinations = &mut Destinations::default();
        destinations.spare(&self.program.files);
        let file = destinations.claim_unless_dash(self.output.as_deref())?;
        let Some((start, endian)) = self.program.load(destinations)? else {
            return Ok(Status::Failure);
        };
        let (image, pc) = start.into_image()?;
        let kind = image.machine().map_or(Ok(MachineKind::default()), str::parse)?;
        let disassembly = Disassembly::new(&image, kind, pc);
        ensure!(
            !self.source || disassembly.has_source(),
            "the image has a word at every address, and Expanse can make one fewer; \
             list it without --source"
        );
        let write = |out: &mut dyn Write| -> io::Result<()> {
            if self.source {
                disassembly.write_source(endian, out)
            } else {
                disassembly.write_listing(out)
            }
        };
        match file {
            Some(file) => file.write(write)?,
            None => print(write)?,
        }
        Ok(Status::Success)
    }
}
