//! What the command line needs of the operating system beyond the standard library.

mod allocator;
#[cfg_attr(not(unix), path = "no_keyboard.rs")]
mod keyboard;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod platform;

pub(crate) use self::keyboard::{Keyboard, RawKeys};
pub(crate) use self::platform::{
    guest_output, names_an_open_stream, output_stays_off_the_terminal, restore_interrupt,
    survive_file_size_limit,
};
