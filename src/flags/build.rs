//! The building flags, and assembling a source by them.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use expanse_asm::{Assembly, Error, Language, Limits, Options, Warning, assemble};
use expanse_image::{Endian, Format, ImageSpec};

use super::message_format::MessageFormat;
use super::values::{by_name, number, one_of, positive};
use crate::exit::UsageError;
use crate::load::{Input, Start};
use crate::output::{Destinations, print_aside};

#[derive(clap::Args)]
#[command(next_help_heading = "Building")]
pub(crate) struct BuildFlags {
    /// The source's language [default: by its extension, else the one that fits]
    #[arg(long, value_parser = by_name(Language::all(), Language::name))]
    lang: Option<Language>,
    /// Look for imports in DIR too
    #[arg(short = 'I', value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    /// Give an Expanse constant a number, a 'c' or a "string" [default: 1]
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Turn a kind of warning off
    #[arg(short = 'A', long, value_name = "WARNING", value_delimiter = ',', value_parser = by_name(Warning::all(), Warning::name))]
    allow: Vec<Warning>,
    /// BUILD_MODE: bare words, or an .rsl file with sections [default: by the format]
    #[arg(long, value_name = "MODE")]
    build_mode: Option<BuildMode>,
    /// MAX_FILESIZE: the most words in the output [default: MAX_UWORD]
    #[arg(long, value_name = "WORDS", value_parser = number::<u64>, allow_negative_numbers = true)]
    max_filesize: Option<u64>,
    /// MAX_ADDRESS: the highest address in the output [default: MAX_FILESIZE]
    #[arg(long, value_name = "ADDRESS", value_parser = number::<u64>, allow_negative_numbers = true)]
    max_address: Option<u64>,
    /// DIAGNOSTIC_BASE: how `info` and `error` print numbers [default: 16]
    #[arg(long, value_name = "BASE", value_parser = one_of([("2", 2u32), ("8", 8), ("10", 10), ("16", 16)]))]
    diagnostic_base: Option<u32>,
    /// Let a Sublang macro take arguments of any type, and too many
    #[arg(long)]
    no_type_check: bool,
    /// Write addresses, words and source lines side by side; `-` is standard error
    #[arg(long, value_name = "FILE")]
    listing: Option<PathBuf>,
    /// How messages are printed on standard error
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    message_format: MessageFormat,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits on a build")]
struct LimitFlags {
    /// MAX_DEPTH: macro calls inside one another
    #[arg(long, value_name = "N", value_parser = number::<u32>, allow_negative_numbers = true, default_value_t = Limits::default().max_depth)]
    max_depth: u32,
    /// Brackets, blocks or imports inside one another
    #[arg(long, value_name = "N", value_parser = number::<u32>, default_value_t = Limits::default().max_nesting)]
    max_nesting: u32,
    /// Words in the output, and elements in all arrays at one time
    #[arg(long, value_name = "N", value_parser = number::<u32>, default_value_t = Limits::default().max_words)]
    max_words: u32,
    /// Steps of compile-time evaluation, for each 256 KiB of source up to 2 MiB
    #[arg(long, value_name = "N", value_parser = number::<u64>, default_value_t = Limits::default().max_work)]
    max_work: u64,
    /// Attempts at a layout in which every label keeps its address
    #[arg(long, value_name = "N", value_parser = positive::<u32>, default_value_t = Limits::default().max_passes)]
    max_passes: u32,
    /// Bytes in all the source files together
    #[arg(long, value_name = "BYTES", value_parser = number::<u32>, default_value_t = Limits::default().max_source_size)]
    max_source_size: u32,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BuildMode {
    Raw,
    Relocation,
}

impl BuildFlags {
    /// Whether `--lang` or its extension says that the file at `path` is a source.
    pub(crate) fn is_source(&self, path: &Path) -> bool {
        self.lang.or_else(|| Language::from_extension(path)).is_some()
    }

    /// Whether a listing is wanted, which only a source has.
    pub(crate) fn wants_listing(&self) -> bool {
        self.listing.is_some()
    }

    /// Opens what is likely to be a source.
    pub(crate) fn input<'a>(&self, path: &'a Path) -> anyhow::Result<Input<'a>> {
        Input::source(path, self.limits.max_source_size)
    }

    /// Prints a `message` that is no error or warning.
    pub(crate) fn note(&self, message: &str) {
        self.message_format.note(message);
    }

    /// The assembler's options. `implied` is the format that the output's name stands for.
    pub(crate) fn options(
        &self,
        image: ImageSpec,
        implied: Option<Format>,
    ) -> Result<Options, UsageError> {
        let mut options = Options::for_image(image);
        options.language = self.lang;
        options.format = self.format(image.format, implied)?;
        options.include_dirs = self.include_dirs.clone();
        for define in &self.defines {
            let (name, value) = define.split_once('=').unwrap_or((define, "1"));
            options.defines.push((name.into(), value.into()));
        }
        options.allowed_warnings = self.allow.clone();
        options.max_filesize = self.max_filesize;
        options.max_address = self.max_address;
        options.diagnostic_base = self.diagnostic_base;
        options.no_type_check = self.no_type_check;
        options.limits.max_depth = self.limits.max_depth;
        options.limits.max_nesting = self.limits.max_nesting;
        options.limits.max_words = self.limits.max_words;
        options.limits.max_work = self.limits.max_work;
        options.limits.max_passes = self.limits.max_passes;
        options.limits.max_source_size = self.limits.max_source_size;
        Ok(options)
    }

    fn format(
        &self,
        stated: Option<Format>,
        implied: Option<Format>,
    ) -> Result<Option<Format>, UsageError> {
        let conflict = |message: &str| Err(UsageError(message.into()));
        match (self.build_mode, stated, stated.or(implied)) {
            (None, _, format) => Ok(format),
            (Some(BuildMode::Raw), _, Some(Format::Reloc)) => {
                conflict("an .rsl output is built in relocation mode; leave out --build-mode raw")
            }
            (Some(BuildMode::Raw), _, format) => Ok(format.or(Some(Format::Raw))),
            (Some(BuildMode::Relocation), None | Some(Format::Reloc), _) => Ok(Some(Format::Reloc)),
            (Some(BuildMode::Relocation), ..) => {
                conflict("--build-mode relocation writes the reloc format; leave out --format")
            }
        }
    }

    /// Assembles the source in `input`, prints its messages and writes its listing. Gives `None` if
    /// the source has errors.
    pub(crate) fn assemble(
        &self,
        input: &Input,
        options: &Options,
        destinations: &mut Destinations,
    ) -> anyhow::Result<Option<Assembly>> {
        let Some(assembly) = self.or_print(assemble(&input.to_source(), options))? else {
            return Ok(None);
        };
        self.message_format.print(assembly.diagnostics())?;
        destinations.spare_sources(assembly.image())?;
        match &self.listing {
            // As with any message, a reader that has left is no reason to fail.
            Some(path) if path == "-" => _ = print_aside(|out| assembly.write_listing(out)),
            Some(path) => destinations.claim(path)?.write(|out| assembly.write_listing(out))?,
            None => {}
        }
        Ok(Some(assembly))
    }

    /// As `assemble`, for a program that must have words: its image and its byte order.
    pub(crate) fn program(
        &self,
        input: &Input,
        image: ImageSpec,
        destinations: &mut Destinations,
    ) -> anyhow::Result<Option<(Start, Endian)>> {
        let options = self.options(image, None)?;
        let Some(assembly) = self.assemble(input, &options, destinations)? else { return Ok(None) };
        let (name, endian) = (input.path.display(), assembly.endian());
        ensure!(!assembly.image().is_empty(), "{name} makes no words, so there is nothing to run");
        Ok(Some((Start::Image(assembly.into_image()), endian)))
    }

    /// The source in `input` with its macros expanded, or `None` once its errors are printed.
    pub(crate) fn expand(
        &self,
        input: &Input,
        options: &Options,
    ) -> anyhow::Result<Option<String>> {
        self.or_print(expanse_asm::expand(&input.to_source(), options))
    }

    fn or_print<T>(&self, result: Result<T, Error>) -> anyhow::Result<Option<T>> {
        match result {
            Ok(built) => Ok(Some(built)),
            Err(Error::Source(diagnostics)) => {
                self.message_format.print(&diagnostics).map(|()| None)
            }
            Err(error) => Err(UsageError(error.to_string()).into()),
        }
    }
}
