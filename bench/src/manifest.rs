//! A list of workloads in a TOML file.

use std::fs;
use std::path::{Path, PathBuf};

use expanse_corpus::Program;
use expanse_image::{Endian, Format, WordSize, decode_text};
use serde::{Deserialize, Serialize};

use crate::error::{Error, at};
use crate::prepare::{Forms, prepare, write};
use crate::workload::{FileOptions, Workload, check_names};

pub(crate) const ENDIANS: [(&str, Endian); 2] = [("little", Endian::Little), ("big", Endian::Big)];
pub(crate) const FORMATS: [(&str, Format); 3] =
    [("raw", Format::Raw), ("text", Format::Text), ("reloc", Format::Reloc)];

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    #[serde(default)]
    workload: Vec<Entry>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Entry {
    name: Option<String>,
    corpus: Option<String>,
    size: Option<u64>,
    file: Option<PathBuf>,
    input: Option<PathBuf>,
    expected: Option<PathBuf>,
    word_size: Option<u8>,
    machine: Option<String>,
    endian: Option<String>,
    format: Option<String>,
    include: Option<Vec<PathBuf>>,
}

/// The workloads that the manifest at `path` lists. Its paths are relative to its folder.
pub fn read_manifest(path: &Path) -> Result<Vec<Workload>, Error> {
    let bytes = fs::read(path).map_err(at(path))?;
    let bytes = decode_text(&bytes);
    let text = str::from_utf8(&bytes).map_err(|error| {
        let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
        at(path)(format!("line {line} is in a legacy code page; save the manifest as UTF-8"))
    })?;
    let manifest: Manifest = toml::from_str(text).map_err(at(path))?;
    if manifest.workload.is_empty() {
        return Err(at(path)("the manifest has no [[workload]]"));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let read = |(number, entry): (usize, Entry)| {
        entry.workload(folder).map_err(|reason| at(path)(format!("workload {number}: {reason}")))
    };
    (1..).zip(manifest.workload).map(read).collect()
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
        let machine = self.machine.as_deref().map(str::parse).transpose();
        Ok(FileOptions {
            input: self.input.map(|path| folder.join(path)),
            expected: self.expected.map(|path| folder.join(path)),
            word_size: self.word_size.map(word_size).transpose()?,
            endian: self.endian.map(|name| choose("endian", &ENDIANS, &name)).transpose()?,
            machine: machine.map_err(|error: expanse_engine::Error| error.to_string())?,
            format: self.format.map(|name| choose("format", &FORMATS, &name)).transpose()?,
            include_dirs: self.include.iter().flatten().map(|path| folder.join(path)).collect(),
        })
    }
}

fn choose<T: Copy>(key: &str, choices: &[(&str, T)], given: &str) -> Result<T, String> {
    let chosen = choices.iter().find(|(name, _)| *name == given).map(|&(_, value)| value);
    let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
    chosen.ok_or_else(|| format!("`{key}` must be one of {}, not {given}", names.join(", ")))
}

/// Writes each workload to `folder` as a text image (`NAME.dec`), a raw one (`NAME.bin`), its input
/// (`NAME.in`) and its expected output (`NAME.out`), and lists them in `bench.toml`.
///
/// The folder is made if need be, and has to be empty, so that nothing is overwritten.
pub fn export(workloads: &[Workload], folder: &Path) -> Result<(), Error> {
    check_names(workloads)?;
    fs::create_dir_all(folder).map_err(at(folder))?;
    if fs::read_dir(folder).map_err(at(folder))?.next().is_some() {
        return Err(at(folder)("the folder is not empty; choose a new one"));
    }
    // The files move up only when all are made, so a failure leaves the folder fit for a retry.
    let staging = tempfile::tempdir_in(folder).map_err(at(folder))?;
    let mut manifest = Manifest { workload: Vec::new() };
    for workload in workloads {
        let stem = workload.name.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        let path = |extension| staging.path().join(&stem).with_added_extension(extension);
        if path("in").exists() {
            return Err(Error::Usage(format!("two workloads would be written to {stem}.dec")));
        }
        let files =
            prepare(workload, &staging.path().join(&stem), Forms { text: true, raw: true })?;
        let file = match files.text {
            Some(text) if text != path("dec") => {
                fs::copy(&text, path("dec")).map_err(at(&text))?;
                path("dec")
            }
            Some(text) => text,
            None => return Err(at(Path::new(&files.name))("its gaps are too large to write out")),
        };
        let local = |path: PathBuf| path.file_name().map(PathBuf::from);
        manifest.workload.push(Entry {
            name: Some(files.name),
            file: local(file),
            input: local(files.input),
            expected: files.expected.and_then(local),
            word_size: Some(files.word_size.bytes() as u8),
            machine: Some(files.machine.name().into()),
            ..Entry::default()
        });
    }
    let path = staging.path().join("bench.toml");
    let text = toml::to_string(&manifest).map_err(at(&path))?;
    write(&path, |out| out.write_all(text.as_bytes()))?;
    let move_up = |file: fs::DirEntry| fs::rename(file.path(), folder.join(file.file_name()));
    let files = fs::read_dir(staging.path());
    files.and_then(|mut files| files.try_for_each(|file| move_up(file?))).map_err(at(folder))
}
