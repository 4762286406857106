//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use expanse_asm::Language;
use tempfile::NamedTempFile;

use crate::exit::UsageError;

/// A place to write to. Making one checks the path, so that a long run cannot end in a typo.
pub(crate) struct OutputFile {
    path: PathBuf,
}

impl OutputFile {
    pub(crate) fn new(path: &Path) -> anyhow::Result<Self> {
        if path.is_file() && Language::from_extension(path).is_some() {
            let message =
                format!("{} is a source, and would be lost; choose another name", path.display());
            return Err(UsageError(message).into());
        }
        // Through a symbolic link, it is the target that gets replaced.
        let file = Self { path: fs::canonicalize(path).unwrap_or_else(|_| path.into()) };
        let check = if path.is_dir() {
            Err(io::ErrorKind::IsADirectory.into())
        } else if file.is_stream() {
            Ok(())
        } else {
            file.temporary().map(drop)
        };
        check.with_context(|| format!("cannot write {}", path.display()))?;
        Ok(file)
    }

    pub(crate) fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let fill = |file: &File| {
            let mut buffered = BufWriter::new(file);
            content(&mut buffered)?;
            buffered.flush()
        };
        let written = if self.is_stream() {
            File::options().append(true).open(&self.path).and_then(|file| fill(&file))
        } else {
            self.temporary().and_then(|temporary| {
                fill(temporary.as_file())?;
                if let Ok(older) = fs::metadata(&self.path) {
                    temporary.as_file().set_permissions(older.permissions())?;
                }
                temporary.persist(&self.path).map(drop).map_err(|failure| failure.error)
            })
        };
        written.with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// A device or a pipe must be written to, never replaced.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|metadata| !metadata.is_file())
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        // Unlike the default, this gives the permissions of an ordinary new file.
        tempfile::Builder::new().make_in(folder, |path| File::create_new(path))
    }
}
