//! Telling files apart, and putting a new one in place so that no crash leaves a trace.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd};
use std::path::{Path, PathBuf};

use rustix::fs::{self, AtFlags, CWD, Stat};
use rustix::stdio::{stderr, stdin, stdout};

/// A file, whatever name it is reached by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct FileId([i128; 2]);

impl FileId {
    pub(crate) fn at(path: &Path) -> Option<Self> {
        fs::stat(path).ok().map(Self::from)
    }

    /// What standard input, output and error are.
    pub(crate) fn standard() -> [Option<Self>; 3] {
        [stdin(), stdout(), stderr()].map(Self::of)
    }

    pub(super) fn of(file: impl AsFd) -> Option<Self> {
        fs::fstat(file).ok().map(Self::from)
    }

    fn from(file: Stat) -> Self {
        Self([file.st_dev.into(), file.st_ino.into()])
    }
}

/// A new file that is gone with the process unless it is [given a name](give_name), where the
/// system has such a thing.
#[cfg(target_os = "linux")]
pub(crate) fn unnamed_file_in(folder: &Path) -> Option<File> {
    use fs::{Mode, OFlags};
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?;
    linux_path_to(&file).exists().then(|| file.into())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn unnamed_file_in(_folder: &Path) -> Option<File> {
    None
}

/// Fails if there is a file at `path`.
pub(crate) fn give_name(unnamed: &File, path: &Path) -> io::Result<()> {
    Ok(fs::linkat(CWD, linux_path_to(unnamed), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

pub(super) fn linux_path_to(file: impl AsFd) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_fd().as_raw_fd()).into()
}

/// Has the names in `folder` reach the disk. Not every folder can be read, or synced.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}
