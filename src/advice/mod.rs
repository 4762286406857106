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
use self::rehearsal::{Ending, Rehearsal};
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

/// The flag for the machine that the first steps of `image` show it to be for, if it names none.
pub(crate) fn machine_hint(image: &Image) -> Option<String> {
    /// A rehearsal that reaches further sees nothing.
    const SAMPLE_WORDS: usize = 1 << 20;
    let words = Vec::from_iter(image.words().take(SAMPLE_WORDS));
    let cell = |address: u64| match address < image.len() {
        true => words.get(address as usize).copied(),
        false => Some(0),
    };
    let (size, image_len) = (image.word_size(), image.len());
    let rehearsal = Rehearsal { cell: &cell, size, image_len, keeps_size: false };
    let flags = rehearsal.sign(0, Ending::Unknown, Rehearsal::FIRST_STEPS)?.flags;
    (image.machine().is_none() && flags.starts_with("--machine")).then_some(flags)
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
