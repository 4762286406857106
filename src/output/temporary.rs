//! A new file, until it takes the place of another.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use crate::stopping::Hold;
use crate::system;

/// Dropping it removes the file.
pub(super) struct Temporary {
    pub(super) file: File,
    folder: PathBuf,
    /// Where it can, it goes without one until it is whole, and then not even `SIGKILL` leaves it behind.
    name: Option<(TempPath, Hold)>,
}

impl Temporary {
    pub(super) fn new(folder: &Path) -> io::Result<Self> {
        if let Some(file) = system::unnamed_file_in(folder) {
            return Ok(Self { file, folder: folder.into(), name: None });
        }
        let hold = Hold::on();
        // Unlike the default, this gives the permissions of an ordinary new file.
        let (file, path) = make_in(folder, |path| File::create_new(path))?;
        Ok(Self { file, folder: folder.into(), name: Some((path, hold)) })
    }

    /// Its hidden name, and what keeps a signal from leaving that behind.
    pub(super) fn into_named(self) -> io::Result<(TempPath, Hold)> {
        self.name.map(Ok).unwrap_or_else(|| {
            let hold = Hold::on();
            Ok((make_in(&self.folder, |path| system::give_name(&self.file, path))?.1, hold))
        })
    }

    /// `target` is in the same folder.
    pub(super) fn replace(self, target: &Path) -> io::Result<()> {
        let folder = self.folder.clone();
        let (path, _hold) = self.into_named()?;
        path.persist(target).map_err(|failure| failure.error)?;
        system::sync_folder(&folder)
    }
}

fn make_in<T>(folder: &Path, make: impl Fn(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    Ok(Builder::new().prefix(".expanse-").make_in(folder, make)?.into_parts())
}
