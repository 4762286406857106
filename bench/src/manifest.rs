//! A list of workloads in a TOML file.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use expanse_corpus::Program;
use expanse_engine::MachineKind;
use expanse_image::machine::Rules;
use expanse_image::{Endian, Format, WordSize};
use serde::{Deserialize, Serialize};

use crate::error::{Error, at};
use crate::files::read_text;
use crate::{FileOptions, ImageOptions, Workload};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Manifest {
    #[serde(default)]
    pub(crate) workload: Vec<Entry>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Entry {
    pub(crate) name: Option<String>,
    pub(crate) corpus: Option<String>,
    pub(crate) size: Option<u64>,
    pub(crate) file: Option<PathBuf>,
    pub(crate) input: Option<PathBuf>,
    pub(crate) keys: Option<PathBuf>,
    pub(crate) expected: Option<PathBuf>,
    pub(crate) word_size: Option<u8>,
    pub(crate) machine: Option<String>,
    pub(crate) endian: Option<String>,
    pub(crate) format: Option<String>,
    pub(crate) include: Option<Vec<PathBuf>>,
}

/// The workloads that the manifest at `path` lists. Its paths are relative to its folder.
pub fn read_manifest(path: &Path) -> Result<Vec<Workload>, Error> {
    let manifest = Manifest::parse(&read_text(path)?).map_err(at(path))?;
    if manifest.workload.is_empty() {
        return Err(at(path)("the manifest has no [[workload]]"));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let read = |(number, entry): (usize, Entry)| {
        entry.workload(folder).map_err(|reason| at(path)(format!("workload {number}: {reason}")))
    };
    (1..).zip(manifest.workload).map(read).collect()
}

impl Manifest {
    /// Comments may be in a legacy code page. Values may not, since nothing says which it is.
    fn parse(bytes: &[u8]) -> Result<Self, String> {
        let decoded = String::from_utf8_lossy(bytes);
        let text = decoded.replace("\r\n", "\n").replace('\r', "\n");
        let manifest = toml::from_str(&text).map_err(|error| error.to_string())?;
        let values = toml::to_string(&manifest).unwrap_or_default();
        match values.lines().find(|line| line.contains(char::REPLACEMENT_CHARACTER)) {
            Some(line) if matches!(decoded, Cow::Owned(_)) => {
                Err(format!("`{line}` is in a legacy code page; save the manifest as UTF-8"))
            }
            _ => Ok(manifest),
        }
    }
}

impl Entry {
    fn workload(mut self, folder: &Path) -> Result<Workload, String> {
        let name = self.name.take();
        let workload = match (self.corpus.take(), self.size.take(), self.file.take()) {
            (Some(_), _, None) if self != Self::default() => {
                return Err("with `corpus`, give only `name` and `size`".into());
            }
            (Some(name), size, None) => {
                let program = Program::named(&name)
                    .ok_or_else(|| format!("the corpus has no program called {name}"))?;
                Workload::corpus(program, size.unwrap_or(program.default_size()))
            }
            (None, None, Some(file)) => Workload::file(folder.join(file), self.options(folder)?),
            (None, Some(_), Some(_)) => return Err("`size` goes only with `corpus`".into()),
            _ => return Err("give either `file` or `corpus`".into()),
        };
        Ok(match name {
            Some(name) => workload.named(name),
            None => workload,
        })
    }

    fn options(self, folder: &Path) -> Result<FileOptions, String> {
        let word_size = |bytes| WordSize::new(bytes).ok_or("`word-size` must be from 1 to 8");
        let machine = self.machine.as_deref().map(|given| machine(given, folder)).transpose()?;
        Ok(FileOptions {
            input: self.input.map(|path| folder.join(path)),
            keys: self.keys.map(|path| folder.join(path)),
            expected: self.expected.map(|path| folder.join(path)),
            image: ImageOptions {
                word_size: self.word_size.map(word_size).transpose()?,
                endian: choose("endian", self.endian, Endian::all(), Endian::name)?,
                machine,
                format: choose("format", self.format, Format::all(), Format::name)?,
            },
            include_dirs: self.include.iter().flatten().map(|path| folder.join(path)).collect(),
        })
    }
}

fn machine(given: &str, folder: &Path) -> Result<MachineKind, String> {
    if Rules::is_path(given) {
        let rules =
            Rules::load(&folder.join(given)).map_err(|error| format!("{given}: {error}"))?;
        return Ok(MachineKind::from_rules(rules));
    }
    given.parse().map_err(|error: expanse_engine::Error| error.to_string())
}

fn choose<T: Copy>(
    key: &str,
    given: Option<String>,
    choices: impl Iterator<Item = T>,
    name: fn(T) -> &'static str,
) -> Result<Option<T>, String> {
    let Some(given) = given else { return Ok(None) };
    let (names, values): (Vec<_>, Vec<_>) = choices.map(|value| (name(value), value)).unzip();
    match names.iter().position(|name| *name == given) {
        Some(index) => Ok(Some(values[index])),
        None => Err(format!("`{key}` must be one of {}, not {given}", names.join(", "))),
    }
}
