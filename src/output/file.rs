//! Files that are written whole or not at all.

use std::env;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{self, Path, PathBuf};

use anyhow::{Context, anyhow};

use super::temporary::Temporary;
use super::{LONG_PATIENCE, SHORT_PATIENCE, Stream, buffered};
use crate::stopping::Hold;
use crate::system;

/// A place to write to, from [`Destinations::claim`](super::Destinations::claim).
pub(crate) struct OutputFile {
    path: PathBuf,
    /// The file that gets replaced. A device or a pipe has none, and is written to.
    target: Option<PathBuf>,
    is_running_record: bool,
}

impl OutputFile {
    pub(super) fn new(path: &Path) -> anyhow::Result<Self> {
        let target = checked_target(path).with_context(|| cannot_write(path))?;
        Ok(Self { path: path.into(), target, is_running_record: false })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn target(&self) -> Option<&Path> {
        self.target.as_deref()
    }

    /// For what is written all through a run. A stop does not wait for it to reach the disk, or
    /// long for its reader.
    pub(crate) fn for_running_record(self) -> Self {
        Self { is_running_record: true, ..self }
    }

    pub(crate) fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let written = match &self.target {
            Some(target) => self.replace(target, content),
            None => self.open_stream().and_then(|stream| buffered(stream, content)),
        };
        written.with_context(|| cannot_write(&self.path))
    }

    /// As `write`, for what a long run has made. If that fails, the content goes to the temporary
    /// folder, and the error says where.
    pub(crate) fn write_result(
        &self,
        content: impl Fn(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        self.write(&content).map_err(|error| match self.rescue(&content) {
            Ok(path) => anyhow!("{error:#}; it is in {} instead", path.display()),
            Err(_) => error,
        })
    }

    /// Empties the file, for what must be seen as it is written.
    pub(crate) fn create(self) -> anyhow::Result<impl Write> {
        let file = match &self.target {
            Some(target) => File::create(target).map(Stream::file),
            None => self.open_stream(),
        };
        Ok(GrowingFile { file: file.with_context(|| cannot_write(&self.path))?, path: self.path })
    }

    fn open_stream(&self) -> io::Result<Stream> {
        Stream::open(
            &self.path,
            if self.is_running_record { SHORT_PATIENCE } else { LONG_PATIENCE },
        )
    }

    fn replace(
        &self,
        target: &Path,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let new = Temporary::new(folder_of(target))?;
        if let Ok(older) = fs::metadata(target) {
            new.file.set_permissions(older.permissions())?;
        }
        buffered(&new.file, content)?;
        if !self.is_running_record {
            new.file.sync_all()?;
        }
        new.replace(target)
    }

    fn rescue(&self, content: impl Fn(&mut dyn Write) -> io::Result<()>) -> io::Result<PathBuf> {
        let _hold = Hold::on();
        let suffix = format!("-{}", self.path.file_name().unwrap_or_default().display());
        let mut builder = tempfile::Builder::new();
        let spare = builder.prefix("expanse-").suffix(&suffix).tempfile_in(env::temp_dir())?;
        buffered(spare.as_file(), content)?;
        Ok(spare.keep()?.1)
    }
}

/// Tries all that a write will need, short of the room for its whole content.
fn checked_target(path: &Path) -> io::Result<Option<PathBuf>> {
    if system::names_an_open_stream(path)? {
        return Ok(None);
    }
    let ends_in_separator = path.to_string_lossy().ends_with(path::is_separator);
    let target = match fs::metadata(path) {
        Ok(older) if older.is_dir() => return Err(ErrorKind::IsADirectory.into()),
        Ok(older) if !older.is_file() => return Ok(None),
        Ok(older) if older.permissions().readonly() => {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
        }
        // Through a symbolic link, it is the link's target that gets replaced.
        Ok(_) => path.canonicalize()?,
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
        Err(_) if ends_in_separator => return Err(ErrorKind::IsADirectory.into()),
        Err(error) => {
            let folder = folder_of(path).canonicalize()?;
            match fs::read_link(path) {
                Ok(link) => return checked_target(&folder.join(link)),
                Err(_) => folder.join(path.file_name().ok_or(error)?),
            }
        }
    };
    // One byte shows up a disk that is full already.
    let mut trial = Temporary::new(folder_of(&target))?;
    trial.file.write_all(&[0])?;
    drop(trial.into_named()?);
    Ok(Some(target))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// A file whose errors name it.
struct GrowingFile {
    file: Stream,
    path: PathBuf,
}

impl Write for GrowingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {error}", cannot_write(&self.path)))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
