//! Keeps a command's outputs off its inputs, and off one another.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use expanse_asm::Language;
use expanse_image::Image;
use expanse_image::machine::Rules;

use super::OutputFile;
use crate::exit::UsageError;

/// The files that a command must not write over, each by its real path and with the reason.
#[derive(Default)]
pub(crate) struct Destinations {
    taken: Vec<(PathBuf, &'static str)>,
}

const SOURCE: &str = "is a source, and would be lost";
const INPUT: &str = "is an input of this command";
const OUTPUT: &str = "is named twice, and two outputs cannot be the same file";

impl Destinations {
    /// Keeps later outputs off `inputs`. Those that are claimed already may replace them.
    pub(crate) fn spare(&mut self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) {
        let inputs = inputs.into_iter().filter_map(|path| path.as_ref().canonicalize().ok());
        self.taken.extend(inputs.map(|path| (path, INPUT)));
    }

    /// Keeps all outputs, earlier ones too, off the sources of `image`.
    pub(crate) fn spare_sources(&mut self, image: &Image) -> anyhow::Result<()> {
        for file in image.source_map().into_iter().flat_map(|map| map.files()) {
            let Ok(path) = Path::new(file.name()).canonicalize() else { continue };
            let source = (path.clone(), SOURCE);
            ensure!(!self.taken.contains(&(path, OUTPUT)), refusal(file.name().as_ref(), SOURCE));
            self.taken.push(source);
        }
        Ok(())
    }

    /// A place to write to, checked now so that a long run cannot end in a typo.
    pub(crate) fn claim(&mut self, path: &Path) -> anyhow::Result<OutputFile> {
        ensure!(path != "-", refusal(path, "stands for a stream, and this output needs a file"));
        let is_source = path.is_file() && Language::from_extension(path).is_some();
        ensure!(!is_source, refusal(path, SOURCE));
        ensure!(!is_machine_file(path), refusal(path, "is a machine file, and would be lost"));
        let file = OutputFile::new(path)?;
        if let Some(target) = file.target() {
            if let Some((_, reason)) = self.taken.iter().find(|(taken, _)| taken == target) {
                return Err(refusal(path, reason).into());
            }
            self.taken.push((target.into(), OUTPUT));
        }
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

fn is_machine_file(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"))
        && path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
        && Rules::load(path).is_ok()
}

fn refusal(path: &Path, reason: &str) -> UsageError {
    UsageError(format!("{} {reason}; choose another name", path.display()))
}
