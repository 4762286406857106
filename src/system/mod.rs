//! What the command line needs of the operating system beyond the standard library.

mod allocator;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(not(unix), path = "portable/mod.rs")]
mod platform;

pub(crate) use self::allocator::release_memory;
pub(crate) use self::platform::{
    FileId, Keyboard, Prompt, RawKeys, Sink, Source, catch_signals, exit_at_once, give_name,
    names_an_open_stream, output_stays_off_the_terminal, sync_folder, unnamed_file_in,
};
