//! `expanse build`: assemble a source into an image.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use expanse_asm::Assembly;
use expanse_image::Format;

use crate::exit::{Status, UsageError};
use crate::flags::{BuildFlags, ImageFlags};
use crate::output::{Destinations, print};

/// Assemble a source into an image
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse build hello.exn -o hello.rsl --listing hello.lst
  expanse build hello.exn --word-size 4 --format text -o -")]
pub(super) struct Build {
    /// The source; `-` is standard input
    source: PathBuf,
    /// The image; `-` is standard output [default: SOURCE with the format's extension]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Leave the symbols and the source map, which holds the source's text, out of an .rsl file
    #[arg(long)]
    strip: bool,
    /// Print a KSASM or Spasm source with its macros expanded, and build nothing
    #[arg(long, conflicts_with_all = ["output", "strip", "listing"])]
    expand: bool,
    #[command(flatten)]
    image_flags: ImageFlags,
    #[command(flatten)]
    build_flags: BuildFlags,
}

impl Build {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let image = self.image_flags.options(self.output.as_slice());
        let implied = self.output.as_deref().and_then(Format::from_extension);
        let options = self.build_flags.options(&self.source, image, implied)?;
        if self.expand {
            let Some(text) = self.build_flags.expand(&self.source, &options)? else {
                return Ok(Status::Failure);
            };
            return print(|out| out.write_all(text.as_bytes())).map(|()| Status::Success);
        }
        let destinations = &mut Destinations::default();
        let mut file = destinations.claim_unless_dash(self.output.as_deref())?;
        let Some(mut assembly) = self.build_flags.assemble(&self.source, &options, destinations)?
        else {
            return Ok(Status::Failure);
        };
        if self.output.is_none() {
            file =
                destinations.claim_unless_dash(Some(&default_output(&self.source, &assembly)))?;
        }
        if self.strip {
            assembly.strip();
        }
        match file {
            Some(file) => file.write(|out| assembly.write(out))?,
            None => write_to_standard_output(&assembly)?,
        }
        Ok(Status::Success)
    }
}

fn default_output(source: &Path, assembly: &Assembly) -> PathBuf {
    match assembly.format() {
        _ if source == "-" => source.into(),
        Format::Text => source.with_extension(assembly.image().text_style().extension),
        Format::Reloc => source.with_extension("rsl"),
        _ => source.with_extension("bin"),
    }
}

fn write_to_standard_output(assembly: &Assembly) -> anyhow::Result<()> {
    if assembly.format() != Format::Text && io::stdout().is_terminal() {
        let message = "a binary image would garble the terminal; use -o FILE or --format text";
        return Err(UsageError(message.into()).into());
    }
    print(|out| assembly.write(out))
}
