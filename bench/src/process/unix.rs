//! A process on Unix, where its peak memory is known and all that it starts can be ended.
#![allow(unsafe_code)]

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{io, mem, thread};

use super::Finished;

const RSS_UNIT: u64 = if cfg!(target_vendor = "apple") { 1 } else { 1024 };

/// Dropping it kills the process and all that it started.
pub(super) struct Process {
    pub(super) started: Instant,
    group: libc::pid_t,
    end: Receiver<io::Result<Finished>>,
}

impl Process {
    pub(super) fn start(command: &mut Command) -> io::Result<Self> {
        // Having a hook also makes this a fork. After a vfork, Linux would count this
        // process's own peak memory as the child's.
        // SAFETY: the hook makes one system call, and takes no lock and no memory.
        unsafe { command.process_group(0).pre_exec(die_with_parent) };
        let started = Instant::now();
        let group = command.spawn()?.id().cast_signed();
        let (sender, end) = mpsc::channel();
        let process = Self { started, group, end };
        thread::Builder::new().spawn(move || sender.send(reap(group, started)))?;
        Ok(process)
    }

    pub(super) fn wait(&mut self, patience: Duration) -> io::Result<Option<Finished>> {
        match self.end.recv_timeout(patience) {
            Ok(finished) => finished.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // SAFETY: this touches no memory, and the group is the one that `start` made.
        if unsafe { libc::killpg(self.group, libc::SIGKILL) } == 0 {
            let _ = self.end.recv();
        }
    }
}

/// In a group of its own, the child would miss a signal that ends this process.
fn die_with_parent() -> io::Result<()> {
    // SAFETY: this request takes a signal's number and no pointer.
    #[cfg(target_os = "linux")]
    let _ = unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong) };
    Ok(())
}

fn reap(pid: libc::pid_t, started: Instant) -> io::Result<Finished> {
    // SAFETY: `rusage` is all integers.
    let (mut status, mut usage) = (0, unsafe { mem::zeroed::<libc::rusage>() });
    // SAFETY: both pointers are to locals of the right types.
    while unsafe { libc::wait4(pid, &mut status, 0, &mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(Finished {
        status: ExitStatus::from_raw(status),
        time: started.elapsed(),
        peak_bytes: u64::try_from(usage.ru_maxrss).ok().map(|units| units * RSS_UNIT),
    })
}

/// Hands freed memory back, now and from now on, because a child's peak starts at what its
/// parent holds.
pub(crate) fn release_memory() {
    // SAFETY: both calls take only numbers, and concern only memory that is free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        // Trimming misses the ends of other threads' heaps, which only this setting bounds.
        libc::mallopt(libc::M_TRIM_THRESHOLD, 128 << 10);
        libc::malloc_trim(0);
    }
}
