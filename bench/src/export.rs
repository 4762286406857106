//! Workloads as plain files, for other tools.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use crate::error::{Error, at};
use crate::files::write;
use crate::manifest::{Entry, Manifest};
use crate::prepare::{Forms, prepare_unless};
use crate::workload::{Workload, check_names};

/// Writes each workload to `folder` as a text image (`NAME.dec`), a raw one (`NAME.bin`), its input
/// (`NAME.in`) and its expected output (`NAME.out`), and lists them in `bench.toml`.
///
/// The folder is made if need be, and has to be empty, so that nothing is overwritten.
pub fn export(workloads: &[Workload], folder: &Path) -> Result<(), Error> {
    export_unless(&AtomicBool::new(false), workloads, folder)
}

/// As [`export`], but once `interrupt` is set it fails, and leaves the folder empty.
pub fn export_unless(
    interrupt: &AtomicBool,
    workloads: &[Workload],
    folder: &Path,
) -> Result<(), Error> {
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
        let files = prepare_unless(
            interrupt,
            workload,
            &staging.path().join(&stem),
            Forms { text: true, raw: true },
        )?;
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
            keys: files.keys.and_then(local),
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
