//! What is to be run: a program and its input.

use std::path::{Path, PathBuf};

use expanse_asm::{Source, assemble};
use expanse_corpus::Program;
use expanse_engine::{Config, Engine, Machine};
use expanse_image::{Image, implied_machine};

use crate::ImageOptions;
use crate::error::{Error, at};

/// A program with its input: one row of the results.
#[derive(Clone, Debug)]
pub struct Workload {
    pub(crate) name: String,
    pub(crate) origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Corpus { program: &'static Program, size: u64 },
    File { path: PathBuf, options: FileOptions },
}

/// What an image or a source does not say about itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// The file to give as standard input. Without it, the input is empty.
    pub input: Option<PathBuf>,
    /// A file with the right output. Without it, the runners only have to agree.
    pub expected: Option<PathBuf>,
    /// The file to give to `--keys`. Peers skip a workload that has one.
    pub keys: Option<PathBuf>,
    /// What kind of image it is, or makes.
    pub image: ImageOptions,
    /// Where a source's imports are looked for.
    pub include_dirs: Vec<PathBuf>,
}

impl Workload {
    /// A program of the corpus at `size`.
    pub fn corpus(program: &'static Program, size: u64) -> Self {
        Self { name: program.name().into(), origin: Origin::Corpus { program, size } }
    }

    /// A source, if the extension is that of a language, or else an image. Unless `options`
    /// names a machine, an `.sblx` image is for `asa` and a `.bootimage` for `subleq-plus`.
    pub fn file(path: PathBuf, options: FileOptions) -> Self {
        let name = path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Self { name, origin: Origin::File { path, options } }
    }

    /// The same workload under another name.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The name of its row.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The files that it is read from, other than a source's imports.
    pub fn files(&self) -> Vec<&PathBuf> {
        let Origin::File { path, options } = &self.origin else { return Vec::new() };
        [path]
            .into_iter()
            .chain(&options.input)
            .chain(&options.expected)
            .chain(&options.keys)
            .collect()
    }
}

/// Rows are matched by name when runs are compared, so no two may share one.
pub(crate) fn check_names(workloads: &[Workload]) -> Result<(), Error> {
    for (index, Workload { name, .. }) in workloads.iter().enumerate() {
        if name.is_empty() || name.contains(char::is_control) {
            return Err(Error::Usage(format!("{name:?} will not do as a workload's name")));
        }
        if workloads[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(Error::Usage(format!(
                "two workloads are called {name}; a manifest can give each its own name"
            )));
        }
    }
    Ok(())
}

impl FileOptions {
    pub(crate) fn load(&self, path: &Path) -> Result<Image, Error> {
        let mut options = self.image;
        options.machine = options.machine.or_else(|| implied_machine(path)?.parse().ok());
        let (options, mut config) = (options.for_loading(), Config::default());
        config.engine = Some(Engine::Interpreter);
        match Image::outline(path, &options).map(|outline| Machine::new(&outline, &config)) {
            Some(Err(expanse_engine::Error::ImageTooLarge { words, cells, .. })) => {
                Err(at(path)(format!("the image has {words} words but memory has {cells} cells")))
            }
            _ => Image::load(path, &options).map_err(at(path)),
        }
    }

    pub(crate) fn assemble(&self, path: &Path) -> Result<Image, Error> {
        let mut options = self.image.for_building();
        options.include_dirs.clone_from(&self.include_dirs);
        let assembly = assemble(&Source::file(path), &options).map_err(|error| Error::Build {
            name: path.display().to_string(),
            messages: error.to_string(),
        })?;
        if assembly.image().is_empty() {
            return Err(at(path)("it makes no words, so there is nothing to run"));
        }
        Ok(assembly.into_image())
    }
}
