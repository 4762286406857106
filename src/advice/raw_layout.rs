//! Notices a raw image that was read at the wrong word size, or in the wrong byte order.
//!
//! Such an image may fault at once, but with 2-byte words it is as likely to loop for good. So the
//! hint comes before the run.

use expanse_image::machine::{ASA, BUILT_IN, Rules};
use expanse_image::{Endian, WordSize};

use super::rehearsal::{Ending, Rehearsal};
use crate::load::Sample;

const CONVINCING_LINKS: usize = 8;

/// The start of the file, read in one way.
struct Reading {
    size: WordSize,
    endian: Endian,
    words: Vec<u64>,
    /// How many words the whole file has.
    len: u64,
    /// Whether those are a whole number, and few enough.
    loads: bool,
}

impl Reading {
    fn new(sample: &Sample, size: WordSize, endian: Endian) -> Self {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let words = sample.start.chunks_exact(size.bytes()).map(|word| match endian {
            Endian::Little => word.iter().rev().fold(0, append),
            Endian::Big => word.iter().fold(0, append),
        });
        let width = size.bytes() as u64;
        let len = sample.bytes / width;
        let loads = sample.bytes.is_multiple_of(width) && len.saturating_sub(1) <= size.mask();
        Self { size, endian, words: words.collect(), len, loads }
    }

    /// Most words of code are addresses inside the image, or ports.
    fn is_plausible(&self, word: u64) -> bool {
        word < self.len || word >= self.size.mask() - 1
    }

    fn starts_plausibly(&self) -> bool {
        self.words.len() >= 3 && self.words[..3].iter().all(|&word| self.is_plausible(word))
    }

    /// How many instructions have the next one as their target, where a cell has so many addresses.
    fn links(&self, addresses: u64) -> usize {
        // Data shifts the code after it, but a few links out of step may be chance.
        let links = || (1..).zip(&self.words).filter(|&(next, &word)| word == next * addresses);
        match links().count() {
            all @ CONVINCING_LINKS.. => all,
            _ => links().filter(|(next, _)| next % 3 == 0).count(),
        }
    }

    /// Whether this makes far more sense than `other` does.
    fn beats(&self, other: &Self) -> bool {
        if self.links(1) >= 2 && self.links(1) > 4 * other.links(1) {
            return self.size.bytes() > 1 || self.starts_plausibly();
        }
        if self.size == other.size {
            let pairs = || std::iter::zip(&self.words, &other.words);
            let verdicts = || pairs().map(|(&a, &b)| (self.is_plausible(a), other.is_plausible(b)));
            let count = |wanted| verdicts().filter(|&verdict| verdict == wanted).count();
            return !verdicts().take(3).any(|verdict| verdict == (false, true))
                && count((true, false)) > 4 * count((false, true));
        }
        // Narrow words are small numbers when read in pairs only if they are halves of wide ones.
        let filled = || self.words.iter().filter(|&&word| word != 0);
        let is_small =
            |&&word: &&u64| self.is_plausible(word) || self.size.signed(word).unsigned_abs() < 256;
        self.size > other.size
            && self.starts_plausibly()
            && self.links(1) >= other.links(1)
            && (filled().count() >= 4 || !other.starts_plausibly())
            && 10 * filled().filter(is_small).count() >= 9 * filled().count()
    }
}

/// What to try, if a raw file makes far more sense read in another way than at `size` and `endian`.
pub(crate) fn hint(
    sample: &Sample,
    size: WordSize,
    endian: Endian,
    machine: Option<&Rules>,
) -> Option<String> {
    let as_read = Reading::new(sample, size, endian);
    let counts_bytes = machine.is_some_and(|rules| rules.addressing.counts_bytes());
    let links = as_read.links(if counts_bytes { size.bytes() as u64 } else { 1 });
    if as_read.loads && links >= CONVINCING_LINKS {
        return None;
    }
    let read = |size, endian| Some(Reading::new(sample, size, endian)).filter(|it| it.loads);
    let has_byte_addresses = |rules: &&Rules| {
        let reading =
            read(rules.word_size, rules.endian).filter(|_| rules.addressing.counts_bytes());
        let links = reading.map_or(0, |it| it.links(it.size.bytes() as u64));
        machine.is_none() && links >= 2 && links > 4 * as_read.links(1)
    };
    if let Some(rules) = BUILT_IN.into_iter().find(has_byte_addresses) {
        return Some(format!("seems to have byte addresses; try --machine {}", rules.name));
    }
    let is_fixed = counts_bytes || machine.is_some_and(|rules| rules.has_fixed_word_size);
    let best = (WordSize::all().filter(|&other| other == size || !is_fixed))
        .flat_map(|size| Endian::all().filter_map(move |endian| read(size, endian)))
        .filter(|other| other.words != as_read.words && other.beats(&as_read))
        .max_by_key(|other| (other.links(1).max(1), other.size, other.endian == endian))?;
    Some(describe(&best, &as_read, machine.is_none()))
}

fn describe(best: &Reading, as_read: &Reading, may_name_a_machine: bool) -> String {
    let Reading { size, endian, ref words, len, .. } = *best;
    let order = endian.name();
    let (looks, flags) = match (size == as_read.size, endian == as_read.endian) {
        (true, _) => ("byte-swapped".into(), format!("--endian {order}")),
        (_, true) => (format!("like {size}-byte words"), format!("--word-size {size}")),
        _ => (
            format!("like {size}-byte {order}-endian words"),
            format!("--word-size {size} --endian {order}"),
        ),
    };
    // So that one retry is enough, look at what would happen next.
    let cell = |address: u64| Some(words.get(address as usize).copied().unwrap_or(0));
    let rehearsal =
        Rehearsal { cell: &cell, size, image_len: len, keeps_size: size == as_read.size };
    let is_whole = may_name_a_machine && words.len() as u64 == len;
    let sign =
        is_whole.then(|| rehearsal.sign(0, Ending::Reached, Rehearsal::FIRST_STEPS)).flatten();
    let more = match sign.filter(|sign| sign.flags.starts_with("--machine")) {
        Some(sign) => format!(" {}", sign.flags),
        None if (size, endian) == (as_read.size, ASA.endian) => {
            ", or --machine asa if asa made it".into()
        }
        None => String::new(),
    };
    format!("looks {looks}; try {flags}{more}")
}
