//! From the arguments of `expanse bench` to workloads.

use std::path::{Path, PathBuf};

use expanse_bench::{Error, FileOptions, ImageOptions, Workload, read_manifest};
use expanse_corpus::Program;
use expanse_text::parse_count;

use crate::flags::ImageFlags;

#[derive(clap::Args)]
pub(super) struct WorkloadFlags {
    /// An image, a source, a .toml manifest, or a program of the corpus as NAME or NAME:SIZE
    /// [default: the whole corpus]
    #[arg(value_name = "WORKLOAD")]
    arguments: Vec<PathBuf>,
    /// Run the corpus at sizes that take milliseconds
    #[arg(long)]
    small: bool,
    /// The input of the images and sources; each further one makes further workloads [default:
    /// NAME.in beside the file, else none]
    #[arg(long = "input", value_name = "FILE")]
    inputs: Vec<PathBuf>,
    /// The right output, once for each input [default: NAME.out beside the file, without --input]
    #[arg(long, value_name = "FILE")]
    expected: Vec<PathBuf>,
    /// Key events for the images and sources, as for `exec`
    #[arg(long, value_name = "FILE")]
    keys: Option<PathBuf>,
    /// Look for imports in DIR too
    #[arg(short = 'I', value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    #[command(flatten)]
    image: ImageFlags,
}

impl WorkloadFlags {
    pub(super) fn any_given(&self) -> bool {
        !self.arguments.is_empty() || self.small || self.describes_files()
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.arguments.iter().filter(|argument| argument.is_file())
    }

    fn describes_files(&self) -> bool {
        [&self.inputs, &self.expected, &self.include_dirs].iter().any(|paths| !paths.is_empty())
            || self.keys.is_some()
            || self.image_options() != ImageOptions::default()
    }

    fn image_options(&self) -> ImageOptions {
        let (flags, mut options) = (self.image, ImageOptions::default());
        (options.word_size, options.endian) = (flags.word_size, flags.endian);
        (options.machine, options.format) = (flags.machine, flags.format);
        options
    }

    pub(super) fn workloads(&self) -> Result<Vec<Workload>, Error> {
        let (mut workloads, mut any_file) = (Vec::new(), false);
        if !self.expected.is_empty() && self.expected.len() != self.inputs.len().max(1) {
            return Err(Error::Usage("give --expected once for each --input".into()));
        }
        if self.arguments.is_empty() {
            workloads.extend(Program::all().map(|program| self.at_usual_size(program)));
        }
        for argument in &self.arguments {
            if let Some(workload) = self.of_corpus(argument)? {
                workloads.push(workload);
            } else if argument.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml")) {
                workloads.extend(read_manifest(argument)?);
            } else {
                workloads.extend(self.of_file(argument));
                any_file = true;
            }
        }
        if self.describes_files() && !any_file {
            return Err(Error::Usage(
                "--input, --expected, --keys, -I and the image flags apply to images and sources, \
                 and none was given; the corpus and manifests bring their own"
                    .into(),
            ));
        }
        Ok(workloads)
    }

    fn at_usual_size(&self, program: &'static Program) -> Workload {
        let size = if self.small { program.small_size() } else { program.default_size() };
        Workload::corpus(program, size)
    }

    /// Gives `None` for whatever is a file, or looks like the path of one.
    fn of_corpus(&self, argument: &Path) -> Result<Option<Workload>, Error> {
        let Some(text) = argument.to_str().filter(|_| !argument.is_file()) else { return Ok(None) };
        let (name, size) =
            text.split_once(':').map_or((text, None), |(name, size)| (name, Some(size)));
        let Some(program) = Program::named(name) else {
            if text.contains(['.', '/', '\\']) || argument.exists() {
                return Ok(None);
            }
            return Err(Error::Usage(format!(
                "{text} is neither a file nor a program of the corpus; --list shows those"
            )));
        };
        let Some(size) = size else { return Ok(Some(self.at_usual_size(program))) };
        let size = parse_count(size).ok_or_else(|| {
            Error::Usage(format!("{text}: the size must be a whole number, such as 5000 or 1e6"))
        })?;
        Ok(Some(Workload::corpus(program, size).named(text)))
    }

    fn of_file(&self, path: &Path) -> Vec<Workload> {
        let workload = |input, expected| {
            let mut options = FileOptions::default();
            (options.input, options.expected) = (input, expected);
            options.keys.clone_from(&self.keys);
            options.image = self.image_options();
            options.include_dirs.clone_from(&self.include_dirs);
            Workload::file(path.into(), options)
        };
        if self.inputs.is_empty() {
            let beside = |extension| {
                Some(path.with_extension(extension)).filter(|it| it.is_file() && it != path)
            };
            return vec![workload(beside("in"), self.expected.first().cloned().or(beside("out")))];
        }
        let with_input = |(index, input): (usize, &PathBuf)| {
            let workload = workload(Some(input.clone()), self.expected.get(index).cloned());
            let input = input.file_stem().unwrap_or_default().display();
            let name = format!("{}/{input}", workload.name());
            workload.named(name)
        };
        self.inputs.iter().enumerate().map(with_input).collect()
    }
}
