//! Looks in on a run now and then, for the signs of the wrong machine or word size.

use std::io::{self, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use expanse_asm::Language;
use expanse_engine::Machine;
use expanse_image::machine::SUBLEQ;
use expanse_image::{Format, Image};

use super::rehearsal::{Ending, Rehearsal, Sign};
use super::{has_warned, warn_once};
use crate::output::tell;

const INTERVAL: Duration = Duration::from_millis(50);
/// Each rehearsal is this many times as late and as long as the last, so all cost the same small
/// share of the run.
const GROWTH: u32 = 8;
const MOST_STEPS: u64 = 1 << 18;

/// A run's input, and when next to look at the run.
pub(crate) struct Watch<'a, R> {
    input: R,
    image: &'a Image,
    /// `None` once there is nothing to look for.
    next_look: Option<Instant>,
    next_rehearsal: Option<(Instant, u64)>,
    input_has_ended: bool,
    has_seen_the_end: bool,
    /// Whether `--io` was left out, so that a wide word is cut to a byte unasked.
    cuts_output: bool,
}

impl<'a, R> Watch<'a, R> {
    /// Takes the first look at `machine`, which was made from `image` and has yet to run.
    pub(crate) fn new(input: R, machine: &Machine, image: &'a Image, cuts_output: bool) -> Self {
        let first_look = Instant::now() + INTERVAL;
        let mut watch = Self {
            input,
            image,
            next_look: machine_is_a_guess(machine, image).then_some(first_look),
            next_rehearsal: Some((first_look, Rehearsal::FIRST_STEPS)),
            input_has_ended: false,
            has_seen_the_end: false,
            cuts_output,
        };
        // Such an image gets a line in any case, so that may as well be the most useful one.
        let size_is_a_guess = image.provenance().size_is_a_guess;
        let ending = if size_is_a_guess { Ending::Supposed } else { Ending::Unknown };
        watch.rehearse(machine, ending, Rehearsal::FIRST_STEPS);
        if size_is_a_guess && !has_warned() {
            tell(format_args!(
                "note: .sq images mostly need wider words than the default {} bytes; try --word-size 4",
                machine.word_size()
            ));
        }
        watch
    }

    pub(crate) fn next_look(&self) -> Option<Instant> {
        self.next_look
    }

    /// Does nothing until it is time.
    pub(crate) fn look(&mut self, machine: &Machine) {
        let now = Instant::now();
        if self.next_look.is_none_or(|due| now < due) {
            return;
        }
        self.next_look = Some(now + INTERVAL);
        if let Some((_, steps)) = self.next_rehearsal.filter(|&(due, _)| now >= due) {
            let longer = steps * u64::from(GROWTH);
            let delay = INTERVAL * (longer / Rehearsal::FIRST_STEPS) as u32;
            self.next_rehearsal = (longer <= MOST_STEPS).then_some((now + delay, longer));
            self.look_ahead(machine, steps);
        } else if self.input_has_ended && !self.has_seen_the_end {
            self.look_ahead(machine, Rehearsal::FIRST_STEPS);
        } else if self.has_seen_the_end && self.next_rehearsal.is_none() {
            self.next_look = None;
        }
    }

    /// In case the run was stopped before it could halt.
    pub(crate) fn last_look(&mut self, machine: &Machine) {
        self.look_ahead(machine, Rehearsal::FIRST_STEPS);
    }

    fn look_ahead(&mut self, machine: &Machine, steps: u64) {
        self.has_seen_the_end = self.input_has_ended;
        let ending = if self.input_has_ended { Ending::Reached } else { Ending::Unknown };
        self.rehearse(machine, ending, steps);
    }

    fn rehearse(&mut self, machine: &Machine, ending: Ending, steps: u64) {
        if self.next_look.is_none() || has_warned() {
            self.next_look = None;
            return;
        }
        let read = self.image.provenance();
        let rehearsal = Rehearsal {
            cell: &|address| machine.cell(address),
            size: machine.word_size(),
            image_len: self.image.len(),
            keeps_size: read.shows_word_size || read.format.is_some_and(|it| it != Format::Text),
        };
        let sign = rehearsal.sign(machine.pc(), ending, steps);
        let Some(Sign { what, flags }) = sign else { return };
        let is_about_io = flags.starts_with("--io");
        let size = if is_about_io && read.size_is_a_guess { "--word-size 4 " } else { "" };
        if self.cuts_output || !is_about_io {
            warn_once(format_args!("the program {what}; try {size}{flags}"));
        }
    }
}

/// An image that names no machine gets the default. So does the wiki's dialect, which has many.
fn machine_is_a_guess(machine: &Machine, image: &Image) -> bool {
    let mut sources = image.source_map().into_iter().flat_map(|map| map.files());
    let is_foreign = sources.next().is_some_and(|main| {
        sources.next().is_none() && Language::from_extension(Path::new(main.name())).is_none()
    });
    machine.kind().rules() == &SUBLEQ && (image.machine().is_none() || is_foreign)
}

impl<R: Read> Read for Watch<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.input_has_ended |= length == 0 && !buffer.is_empty();
        Ok(length)
    }
}
