//! Reads and writes that never block for long, whether or not the descriptor would.
//!
//! After a moment's wait, each fails as interrupted. A descriptor's own mode is never changed,
//! since other processes share it.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{self, FileType, Mode, OFlags};
use rustix::io::Errno;
use rustix::stdio::{stderr, stdin, stdout};

use super::FileId;
use super::files::linux_path_to;
use super::stream_names::{is_open_for, stream_at};

const MOMENT: Timespec = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };
const OWN_MODE: OFlags = OFlags::NONBLOCK.union(OFlags::NOCTTY).union(OFlags::CLOEXEC);

/// It has no buffer, so a guest that takes no input leaves it all for the next command in a script.
pub(crate) struct Source(Descriptor);

/// It has no buffer, which would take bytes from the guest that a full disk then refuses, and so
/// keep them out of the snapshot.
pub(crate) struct Sink(Descriptor);

struct Descriptor {
    stream: Box<dyn AsFd>,
    /// Whether a call may wait for another process, unless `poll` has allowed it.
    may_block: bool,
}

impl Descriptor {
    /// `access` is read-only or write-only.
    fn new(stream: impl AsFd + 'static, access: OFlags) -> Self {
        let kind = kind(&stream);
        let may_block = kind.is_fifo() || kind.is_socket() || stream.as_fd().is_terminal();
        match may_block.then(|| reopen(stream.as_fd(), access)).flatten() {
            Some(own) => Self { stream: Box::new(own), may_block: false },
            None => Self { stream: Box::new(stream), may_block },
        }
    }

    fn attempt(
        &self,
        event: PollFlags,
        call: impl FnOnce(BorrowedFd) -> Result<usize, Errno>,
    ) -> io::Result<usize> {
        if self.may_block {
            // A terminal can seem ready just as Ctrl-C empties it, so it is asked twice.
            self.wait(event).and_then(|()| self.wait(event))?;
        }
        match call(self.stream.as_fd()) {
            Err(Errno::AGAIN) => self.wait(event).and(Err(ErrorKind::Interrupted.into())),
            done => Ok(done?),
        }
    }

    /// An error or a hang-up counts as ready, and the read or the write then says which it is.
    fn wait(&self, event: PollFlags) -> io::Result<()> {
        match poll(&mut [PollFd::new(&self.stream, event)], Some(&MOMENT))? {
            0 => Err(ErrorKind::Interrupted.into()),
            _ => Ok(()),
        }
    }
}

impl Source {
    pub(crate) fn standard() -> Self {
        Self(Descriptor::new(stdin(), OFlags::RDONLY))
    }

    pub(crate) fn file(file: File) -> Self {
        Self(Descriptor::new(file, OFlags::RDONLY))
    }

    /// How many bytes are left, if it is a plain file.
    pub(crate) fn size(&self) -> Option<u64> {
        let stream = &self.0.stream;
        let size = fs::fstat(stream).ok().filter(|_| kind(stream).is_file())?.st_size;
        u64::try_from(size).ok()?.checked_sub(fs::tell(stream).ok()?)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.attempt(PollFlags::IN, |stream| rustix::io::read(stream, buffer))
    }
}

impl Sink {
    pub(crate) fn standard_output() -> Self {
        Self::shared(stdout())
    }

    pub(crate) fn standard_error() -> Self {
        Self::shared(stderr())
    }

    /// A device, a pipe or a stream that is open already. A pipe is waited for until it has a reader.
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        if let Some(stream) = stream_at(path)? {
            return Ok(Self::shared(stream));
        }
        let is_pipe =
            || fs::stat(path).is_ok_and(|it| FileType::from_raw_mode(it.st_mode).is_fifo());
        match fs::open(path, OWN_MODE | OFlags::WRONLY | OFlags::APPEND, Mode::empty()) {
            Err(Errno::NXIO) if is_pipe() => {
                poll(&mut [], Some(&MOMENT))?;
                Err(ErrorKind::Interrupted.into())
            }
            opened => Ok(Self::file(opened?.into())),
        }
    }

    /// A plain file, or one that does not block.
    pub(crate) fn file(file: File) -> Self {
        Self(Descriptor { stream: Box::new(file), may_block: false })
    }

    pub(crate) fn id(&self) -> Option<FileId> {
        FileId::of(&self.0.stream)
    }

    fn shared(stream: BorrowedFd<'static>) -> Self {
        Self(Descriptor::new(stream, OFlags::WRONLY))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // `poll` promises room for no more than this.
        let most = if self.0.may_block { bytes.len().min(libc::PIPE_BUF) } else { bytes.len() };
        self.0.attempt(PollFlags::OUT, |stream| rustix::io::write(stream, &bytes[..most]))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// On Linux a pipe or a terminal can be opened again, with a mode of its own.
fn reopen(stream: BorrowedFd, access: OFlags) -> Option<OwnedFd> {
    // `/dev/tty` and `/dev/ptmx` may lead to another terminal each time.
    const TERMINAL_ALIASES: u32 = 5;
    let is_alias = fs::major(fs::fstat(stream).ok()?.st_rdev) == TERMINAL_ALIASES;
    let can_be = cfg!(target_os = "linux") && !is_alias && is_open_for(access, stream);
    can_be.then(|| fs::open(linux_path_to(stream), OWN_MODE | access, Mode::empty()).ok()).flatten()
}

fn kind(stream: impl AsFd) -> FileType {
    fs::fstat(stream).map_or(FileType::Unknown, |it| FileType::from_raw_mode(it.st_mode))
}

/// A pipe does not count, since the command at its other end may print to the terminal.
pub(crate) fn output_stays_off_the_terminal() -> bool {
    let kind = kind(stdout());
    !stdout().is_terminal() && (kind.is_file() || kind.is_char_device())
}
