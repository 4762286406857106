//! Signals, streams, files and the terminal on Unix.

mod files;
mod keyboard;
mod prompt;
mod signals;
mod stream_names;
mod streams;

pub(crate) use self::files::{FileId, give_name, sync_folder, unnamed_file_in};
pub(crate) use self::keyboard::{Keyboard, RawKeys};
pub(crate) use self::prompt::Prompt;
pub(crate) use self::signals::{catch_signals, exit_at_once};
pub(crate) use self::stream_names::names_an_open_stream;
pub(crate) use self::streams::{Sink, Source, output_stays_off_the_terminal};
