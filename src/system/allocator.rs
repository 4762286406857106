//! The system's allocator, with an error and exit code 1 where Rust would abort.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::process;

use crate::exit::Status;

#[global_allocator]
static ALLOCATOR: ExitWhenRefused = ExitWhenRefused;

struct ExitWhenRefused;

// SAFETY: each call goes to `System` as it is, and nothing here unwinds or allocates.
unsafe impl GlobalAlloc for ExitWhenRefused {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Hands back the pages of small blocks that have been freed, which glibc would otherwise keep.
pub(crate) fn release_memory() {
    // SAFETY: the call takes only a number, and concerns only memory that is free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    let _ = unsafe { libc::malloc_trim(0) };
}

#[inline]
fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() { refused(bytes) } else { block }
}

#[cold]
fn refused(bytes: usize) -> ! {
    let _ = writeln!(
        io::stderr(),
        "error: out of memory: the system refused {bytes} more bytes; free some, or raise `ulimit -v`"
    );
    process::exit(Status::Failure as i32)
}
