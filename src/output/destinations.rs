//! Keeps a command's outputs off its inputs, and off one another.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use expanse_asm::Language;
use expanse_image::Image;
use expanse_image::machine::Rules;

use super::OutputFile;
use crate::exit::UsageError;
use crate::system::FileId;

/// The files that a command must not write over, each by its real path and with the reason.
#[derive(Clone, Default)]
pub(crate) struct Destinations {
    taken: Vec<(PathBuf, Reason)>,
}

/// What an input may be replaced by more of.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    RawImage,
    Snapshot,
}

#[derive(Clone, Copy, PartialEq)]
enum Reason {
    Source,
    Input,
    /// What is run, and its content if an output can have the same.
    Program(Option<Content>),
    Output,
    /// An output that goes to a stream, with a file behind it.
    Stream,
}

impl Reason {
    fn text(self) -> &'static str {
        match self {
            Self::Source => "is a source, and would be lost",
            Self::Input => "is an input of this command",
            Self::Program(_) => "is an input of this command, in another format",
            Self::Output | Self::Stream => {
                "is named twice, and two outputs cannot be the same file"
            }
        }
    }
}

impl Destinations {
    /// Keeps later outputs off `inputs`. Those that are claimed already may replace them.
    pub(crate) fn spare(&mut self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) {
        let inputs = inputs.into_iter().filter_map(|path| path.as_ref().canonicalize().ok());
        self.taken.extend(inputs.map(|path| (path, Reason::Input)));
    }

    /// Keeps later outputs off the image or snapshot at `path`, unless they have its `content`.
    pub(crate) fn spare_program(&mut self, path: &Path, content: Option<Content>) {
        let path = path.canonicalize().ok().filter(|_| path != "-");
        self.taken.extend(path.map(|path| (path, Reason::Program(content))));
    }

    /// Keeps all outputs, earlier ones too, off the sources of `image`.
    pub(crate) fn spare_sources(&mut self, image: &Image) -> anyhow::Result<()> {
        for file in image.source_map().into_iter().flat_map(|map| map.files()) {
            let Ok(path) = Path::new(file.name()).canonicalize() else { continue };
            let source = (path.clone(), Reason::Source);
            let is_claimed = self.taken.contains(&(path, Reason::Output));
            ensure!(!is_claimed, refusal(file.name().as_ref(), Reason::Source.text()));
            self.taken.push(source);
        }
        Ok(())
    }

    /// A place to write to, checked now so that a long run cannot end in a typo.
    pub(crate) fn claim(&mut self, path: &Path) -> anyhow::Result<OutputFile> {
        self.claim_for(path, None)
    }

    /// The same, for `content` that may replace a program's file if that has the same.
    pub(crate) fn claim_for(
        &mut self,
        path: &Path,
        content: Option<Content>,
    ) -> anyhow::Result<OutputFile> {
        ensure!(path != "-", refusal(path, "stands for a stream, and this output needs a file"));
        let is_source = path.is_file() && Language::from_extension(path).is_some();
        ensure!(!is_source, refusal(path, Reason::Source.text()));
        ensure!(!is_machine_file(path), refusal(path, "is a machine file, and would be lost"));
        let file = OutputFile::new(path)?;
        let (place, purpose) = match (file.target(), path.canonicalize()) {
            (Some(target), _) => (target.to_owned(), Reason::Output),
            (None, Ok(behind)) if behind.is_file() => (behind, Reason::Stream),
            _ => return Ok(file),
        };
        let stands_in_the_way = |reason: &Reason| match (purpose, *reason) {
            (Reason::Stream, other) => other == Reason::Output,
            (_, Reason::Program(held)) => held.is_none() || held != content,
            _ => true,
        };
        let reasons = self.taken.iter().filter(|(taken, _)| *taken == place);
        if let Some(reason) = reasons.map(|&(_, reason)| reason).find(stands_in_the_way) {
            return Err(refusal(path, reason.text()).into());
        } else if let Some(stream) = file.target().and_then(redirected_stream) {
            return Err(refusal(path, &format!("is this command's standard {stream}")).into());
        }
        self.taken.push((place, purpose));
        Ok(file)
    }

    /// As `claim`, for an output that may be unwanted, or be `-` for a standard stream.
    pub(crate) fn claim_unless_dash(
        &mut self,
        path: Option<&Path>,
    ) -> anyhow::Result<Option<OutputFile>> {
        path.filter(|path| *path != "-").map(|path| self.claim(path)).transpose()
    }
}

/// The standard stream that the file at `path` is redirected to, if any.
fn redirected_stream(path: &Path) -> Option<&'static str> {
    let file = FileId::at(path)?;
    let mut streams = FileId::standard().into_iter().zip(["input", "output", "error"]);
    streams.find(|(stream, _)| *stream == Some(file)).map(|(_, name)| name)
}

fn is_machine_file(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"))
        && path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
        && Rules::load(path).is_ok()
}

fn refusal(path: &Path, reason: &str) -> UsageError {
    UsageError(format!("{} {reason}; choose another name", path.display()))
}
