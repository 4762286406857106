//! `expanse build`: assemble a source into an image.

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{self, Path, PathBuf};

use anyhow::Context;
use expanse_asm::Assembly;
use expanse_image::Format;

use crate::build_flags::{BuildFlags, output_file};
use crate::exit::{Status, UsageError};
use crate::image_flags::ImageFlags;

/// Assemble a source into an image
#[derive(clap::Args)]
#[command(after_help = "Examples:
  expanse build hello.exn -o hello.rsl --listing hello.lst
  expanse build hello.exn --word-size 4 --format text -o -")]
pub(crate) struct Build {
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
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        if let (Some(output), Some(listing)) = (&self.output, &self.build_flags.listing)
            && output != "-"
            && path::absolute(output)? == path::absolute(listing)?
        {
            return Err(UsageError("-o and --listing name the same file".into()).into());
        }
        let image_flags = self.image_flags.for_files(self.output.as_slice());
        let implied = self.output.as_deref().and_then(Format::from_extension);
        let options = self.build_flags.options(&self.source, &image_flags, implied)?;
        if self.expand {
            let Some(text) = self.build_flags.expand(&self.source, &options)? else {
                return Ok(Status::Failure);
            };
            return print(|out| out.write_all(text.as_bytes())).map(|()| Status::Success);
        }
        let Some(mut assembly) = self.build_flags.assemble(&self.source, &options)? else {
            return Ok(Status::Failure);
        };
        let path = self.output.unwrap_or_else(|| default_output(&self.source, &assembly));
        let file = (path != *"-").then(|| output_file(&path, assembly.image())).transpose()?;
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
        Format::Text if assembly.image().machine() == Some("asa") => source.with_extension("sblx"),
        Format::Text => source.with_extension("dec"),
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

pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write standard output"),
    }
}
