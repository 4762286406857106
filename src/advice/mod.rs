//! Notices that a program is being run as something that it is not, and says what to try.

mod command;
mod raw_layout;
mod rehearsal;
mod watch;

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};

use expanse_image::machine::Rules;
use expanse_image::{Endian, Format, Image};

pub(crate) use self::command::{command, flags_to_run};
pub(crate) use self::raw_layout::hint as raw_layout_hint;
pub(crate) use self::watch::Watch;
use crate::load::Input;
use crate::output::tell;

/// Once a program is misread, whatever else seems wrong follows from that.
static HAS_WARNED: AtomicBool = AtomicBool::new(false);

fn warn_once(warning: impl Display) {
    if !HAS_WARNED.swap(true, Ordering::Relaxed) {
        tell(format_args!("warning: {warning}"));
    }
}

fn has_warned() -> bool {
    HAS_WARNED.load(Ordering::Relaxed)
}

/// Warns if `input` seems not to mean the `image` that was read from it.
pub(crate) fn check_reading(input: &Input, image: &Image, endian: Endian) {
    let (read, machine) = (image.provenance(), image.machine().and_then(Rules::named));
    let sample = (read.format == Some(Format::Raw)).then(|| input.sample()).flatten();
    let layout = sample.and_then(|it| raw_layout_hint(&it, image.word_size(), endian, machine));
    if let Some(doubt) = layout.or(read.doubt.clone()) {
        warn_once(format_args!("{} {doubt}", input.name()));
    }
}
