//! `expanse build`: assemble a source into an image.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::bail;
use expanse_asm::{Assembly, Options, Verdict, recognise};
use expanse_image::{Format, ImageSpec};

use crate::advice::{command, flags_to_run};
use crate::exit::{Status, UsageError};
use crate::flags::{BuildFlags, ImageFlags};
use crate::load::{Input, Start, as_image};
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
        let options = self.build_flags.options(image, implied)?;
        let input = self.build_flags.input(&self.source)?;
        if self.expand {
            let Some(text) = self.build_flags.expand(&input, &options)? else {
                return Ok(Status::Failure);
            };
            return print(|out| out.write_all(text.as_bytes())).map(|()| Status::Success);
        }
        let destinations = &mut Destinations::default();
        let mut file = destinations.claim_unless_dash(self.output.as_deref())?;
        self.check_is_no_image(&input, &options)?;
        let Some(mut assembly) = self.build_flags.assemble(&input, &options, destinations)? else {
            return Ok(Status::Failure);
        };
        let output = self.output.clone().unwrap_or_else(|| default_output(&self.source, &assembly));
        if self.output.is_none() {
            file = destinations.claim_unless_dash(Some(&output))?;
        }
        self.check_name(&output, assembly.format())?;
        if self.strip {
            assembly.strip();
        }
        match file {
            Some(file) => file.write(|out| assembly.write(out))?,
            None => write_to_standard_output(&assembly)?,
        }
        let flags = flags_to_run(&assembly, &output);
        if !flags.is_empty() {
            let command = command(&format!("exec {}", flags.join(" ")), &output);
            self.build_flags.note(&format!("run it with `{command}`"));
        }
        Ok(Status::Success)
    }

    /// Bare numbers fit several languages, each of which may make other words of them.
    fn check_is_no_image(&self, input: &Input, options: &Options) -> anyhow::Result<()> {
        let is_unsaid = !self.build_flags.is_source(&self.source);
        let loaded = is_unsaid.then(|| as_image(input, ImageSpec::default(), options)).flatten();
        let Some(Ok(Start::Image(image))) = loaded else { return Ok(()) };
        let (name, exec) = (input.name(), command("exec", input.path));
        match image.provenance().format {
            Some(Format::Text) if matches!(recognise(&input.to_source()), Verdict::Fits(_)) => {
                Ok(())
            }
            Some(Format::Text) => bail!(
                "{name} is an image already: run it with `{exec}`; \
                 to build its numbers as they are, pass `--lang wiki`, or name sqasm if it is for that"
            ),
            _ => bail!("{name} is an image already: run it with `{exec}`"),
        }
    }

    fn check_name(&self, output: &Path, format: Format) -> Result<(), UsageError> {
        let is_asked_for = self.image_flags.format.is_some();
        if is_asked_for || !format.is_binary() || !Format::is_named_for_hardware(output) {
            return Ok(());
        }
        Err(UsageError(format!(
            "{} is no name for a binary image, and Expanse writes neither MIF nor COE; \
             pass --format hex, or --format {} if that is meant",
            output.display(),
            format.name()
        )))
    }
}

fn default_output(source: &Path, assembly: &Assembly) -> PathBuf {
    match assembly.format() {
        _ if source == "-" => source.into(),
        Format::Text => source.with_extension(assembly.image().text_style().extension),
        Format::Reloc => source.with_extension("rsl"),
        Format::Hex | Format::Logisim => source.with_extension("hex"),
        _ => source.with_extension("bin"),
    }
}

fn write_to_standard_output(assembly: &Assembly) -> anyhow::Result<()> {
    if assembly.format().is_binary() && io::stdout().is_terminal() {
        let message = "a binary image would garble the terminal; use -o FILE or --format text";
        return Err(UsageError(message.into()).into());
    }
    print(|out| assembly.write(out))
}
