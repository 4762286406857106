//! Notices a raw image that was read at the wrong word size, or in the wrong byte order.
//!
//! Such an image may fault at once, but with 2-byte words it is as likely to loop for good. So the
//! hint comes before the run.

use expanse_image::machine::{ASA, BUILT_IN, Rules, SUBLEQ};
use expanse_image::{Endian, Format, Image, LoadOptions, WordSize};

use super::rehearsal::{Ending, Rehearsal};

/// Code comes first in nearly every image. This is a whole number of words of each size but 7.
const SAMPLE_BYTES: usize = 6000;

/// The start of the file, read in one way.
struct Reading {
    size: WordSize,
    endian: Endian,
    words: Vec<u64>,
    /// How many words the whole file has.
    len: u64,
}

impl Reading {
    fn new(sample: &[u8], file_bytes: u64, size: WordSize, endian: Endian) -> Option<Self> {
        let mut options = LoadOptions::default();
        (options.format, options.word_size, options.endian) =
            (Some(Format::Raw), Some(size), endian);
        let (width, len) = (size.bytes(), file_bytes / size.bytes() as u64);
        let image = Image::parse(&sample[..sample.len() - sample.len() % width], &options).ok()?;
        let is_whole =
            file_bytes.is_multiple_of(width as u64) && len.saturating_sub(1) <= size.mask();
        is_whole.then(|| Self { size, endian, words: image.words().collect(), len })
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
        let targets = (1..).zip(&self.words).skip(2).step_by(3);
        targets.filter(|&(next, &word)| word == next * addresses).count()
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
            && filled().count() >= 4
            && 10 * filled().filter(is_small).count() >= 9 * filled().count()
    }
}

/// What to try, if `image`, read as `endian`, makes far more sense read in another way.
pub(super) fn hint(image: &Image, endian: Endian) -> Option<String> {
    let size = image.word_size();
    let mut sample = Vec::new();
    let start = Image::from_words(size, image.words().take(SAMPLE_BYTES / size.bytes())).ok()?;
    start.write(Format::Raw, endian, &mut sample).ok()?;
    let read =
        |as_size, endian| Reading::new(&sample, image.len() * size.bytes() as u64, as_size, endian);
    let as_read = read(size, endian)?;
    let machine = image.machine().and_then(Rules::named).unwrap_or(&SUBLEQ);
    let counts_bytes = |rules: &Rules| rules.addressing.counts_bytes();
    if image.machine().is_none() {
        let fits = |rules: &&Rules| {
            let links =
                read(rules.word_size, rules.endian).map(|it| it.links(it.size.bytes() as u64));
            links.is_some_and(|links| links >= 2 && links > 4 * as_read.links(1))
        };
        if let Some(rules) = BUILT_IN.into_iter().filter(|it| counts_bytes(it)).find(fits) {
            return Some(format!("seems to have byte addresses; try --machine {}", rules.name));
        }
    }
    let is_fixed = machine.has_fixed_word_size || counts_bytes(machine);
    let best = (WordSize::all().filter(|&other| other == size || !is_fixed))
        .flat_map(|size| Endian::all().filter_map(move |endian| read(size, endian)))
        .filter(|other| other.words != as_read.words && other.beats(&as_read))
        .max_by_key(|other| (other.links(1), other.size, other.endian == endian))?;
    Some(describe(&best, &as_read, image.machine().is_none()))
}

fn describe(best: &Reading, as_read: &Reading, may_name_a_machine: bool) -> String {
    let Reading { size, endian, ref words, len } = *best;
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
    let rehearsal = Rehearsal { cell: &cell, size, image_len: len, keeps_size: false };
    let is_whole = may_name_a_machine && words.len() as u64 == len;
    let sign =
        is_whole.then(|| rehearsal.sign(0, Ending::Unknown, Rehearsal::FIRST_STEPS)).flatten();
    let more = match sign.filter(|sign| sign.flags.starts_with("--machine")) {
        Some(sign) if flags.contains("--word-size") => format!(" {}", sign.flags),
        Some(sign) => format!(" --word-size {size} {}", sign.flags),
        None if (size, endian) == (ASA.word_size, ASA.endian) => {
            ", or --machine asa if asa made it".into()
        }
        None => String::new(),
    };
    format!("looks {looks}; try {flags}{more}")
}
