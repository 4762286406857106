//! Paths that stand for what the process has open, such as `/dev/stdout`.
#![allow(unsafe_code)]

use std::io::{self, ErrorKind};
use std::os::fd::{BorrowedFd, RawFd};
use std::path::{self, Path};

use rustix::fs::{OFlags, fcntl_getfl};
use rustix::io::{FdFlags, fcntl_getfd};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Whether `path` names such a stream. It is an error if that cannot be written to.
pub(crate) fn names_an_open_stream(path: &Path) -> io::Result<bool> {
    Ok(stream_at(path)?.is_some())
}

/// Opening the path would give a second place in the file, and the two would overwrite each other.
pub(super) fn stream_at(path: &Path) -> io::Result<Option<BorrowedFd<'static>>> {
    let Some(number) = number_at(path).filter(|&number| number >= 0) else { return Ok(None) };
    let not_open =
        || io::Error::new(ErrorKind::NotFound, format!("descriptor {number} is not open"));
    path.metadata().map_err(|_| not_open())?;
    // SAFETY: it is open. It is kept only if it was inherited, and nothing closes those.
    let stream = unsafe { BorrowedFd::borrow_raw(number) };
    if fcntl_getfd(stream)?.contains(FdFlags::CLOEXEC) {
        Err(not_open())
    } else if is_open_for(OFlags::WRONLY, stream) {
        Ok(Some(stream))
    } else {
        Err(io::Error::new(ErrorKind::PermissionDenied, "that stream is open only for reading"))
    }
}

/// `access` is read-only or write-only.
pub(super) fn is_open_for(access: OFlags, stream: BorrowedFd) -> bool {
    fcntl_getfl(stream)
        .is_ok_and(|flags| [access, OFlags::RDWR].contains(&(flags & OFlags::RWMODE)))
}

fn number_at(path: &Path) -> Option<RawFd> {
    let folders = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];
    let folders = folders.map(|folder| Path::new(folder).canonicalize().ok());
    let mut path = path::absolute(path).ok()?;
    for _ in 0..MOST_LINKS {
        let folder = path.parent()?.canonicalize().ok()?;
        if folders.iter().flatten().any(|known| *known == folder) {
            return path.file_name()?.to_str()?.parse().ok();
        }
        path = folder.join(path.read_link().ok()?);
    }
    None
}
