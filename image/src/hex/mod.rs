//! The two formats of bare hex words: Verilog's and Logisim's.

mod scan;
mod write;

pub(crate) use self::scan::Dialect;
use self::scan::{Run, scan};
pub(crate) use self::write::{write_logisim, write_verilog};
use crate::image::check_length;
use crate::load::MOST_STREAM_MIB;
use crate::machine::Rules;
use crate::text::error_at;
use crate::{Error, Image, LoadOptions, WordSize};

const LOGISIM_HEADER: &[u8] = b"v2.0 raw";

/// The offset after Logisim's header, if `text` starts with it.
pub(crate) fn after_logisim_header(text: &[u8]) -> Option<usize> {
    let rest = text.trim_ascii_start();
    let (header, rest) = rest.split_at_checked(LOGISIM_HEADER.len())?;
    header.eq_ignore_ascii_case(LOGISIM_HEADER).then_some(text.len() - rest.len())
}

/// Whether `text` has a whole instruction of hex words, and nothing else.
pub(crate) fn is_hex(text: &[u8]) -> bool {
    Survey::of(text, 0, Dialect::Verilog).is_ok_and(|survey| survey.words >= 3)
}

/// Whether `text` is words of 8 or more binary digits, as `$readmemb` reads.
pub(crate) fn is_binary_digits(text: &[u8]) -> bool {
    let is_binary = |word: &[u8]| word.len() >= 8 && word.iter().all(|it| b"01_".contains(it));
    let lines = text.split(|byte| b"\r\n".contains(byte));
    let code = lines.flat_map(|line| line.split(|byte| b"/@".contains(byte)).next());
    let mut words =
        code.flat_map(|it| it.split(u8::is_ascii_whitespace)).filter(|it| !it.is_empty());
    words.clone().take(64).all(is_binary) && words.nth(8).is_some()
}

/// What has to be known of all the words before the first is stored.
#[derive(Default)]
struct Survey {
    words: u64,
    most_digits: usize,
    /// The first of the largest words.
    largest: Option<Run>,
    end: u64,
    goes_back: bool,
}

impl Survey {
    fn of(text: &[u8], start: usize, dialect: Dialect) -> Result<Self, Error> {
        let mut survey = Self::default();
        scan(text, start, dialect, |run| {
            // A run of zeros is a gap, and takes no room.
            survey.words = survey.words.saturating_add(if run.word == 0 { 1 } else { run.count });
            survey.most_digits = survey.most_digits.max(run.digits);
            if survey.largest.is_none_or(|largest| run.word > largest.word) {
                survey.largest = Some(run);
            }
            survey.goes_back |= run.address < survey.end;
            survey.end = survey.end.max(run.address + run.count);
            Ok(())
        })?;
        Ok(survey)
    }

    fn largest_word(&self) -> u64 {
        self.largest.map_or(0, |run| run.word)
    }

    /// Hex has no minus sign, so it is the digits of -1, or of padding, that give the size. A few
    /// digits give none, since the words may just be small.
    fn word_size(&self, options: &LoadOptions) -> WordSize {
        let usual = options.usual_word_size;
        let spelt = WordSize::new(self.most_digits.div_ceil(2).clamp(1, 8) as u8).unwrap_or(usual);
        let has_minus_one = self.largest_word() == spelt.mask() && spelt.addresses(self.end);
        let is_fixed =
            options.machine.and_then(Rules::named).is_some_and(|it| it.has_fixed_word_size);
        let is_shown = !is_fixed && (has_minus_one || spelt > usual);
        options.word_size.unwrap_or(if is_shown { spelt } else { usual })
    }
}

pub(crate) fn parse(text: &[u8], dialect: Dialect, options: &LoadOptions) -> Result<Image, Error> {
    let start = after_logisim_header(text).filter(|_| dialect == Dialect::Logisim).unwrap_or(0);
    let survey = Survey::of(text, start, dialect)?;
    let size = survey.word_size(options);
    check_room(text, &survey, size)?;
    let mut image = Image::new(size);
    let mut store = |run: Run| {
        image.push_zeros(run.address - image.len());
        match run.word {
            0 => image.push_zeros(run.count),
            word => (0..run.count).for_each(|_| image.push(word)),
        }
        Ok(())
    };
    if survey.goes_back {
        let mut runs = Vec::new();
        scan(text, start, dialect, |run| {
            runs.push(run);
            Ok(())
        })?;
        // Only Verilog's can go back. Each of its runs is one word, and the last at an address wins.
        runs.reverse();
        runs.sort_by_key(|run| run.address);
        runs.dedup_by_key(|run| run.address);
        runs.into_iter().try_for_each(&mut store)?;
    } else {
        scan(text, start, dialect, &mut store)?;
    }
    image.provenance.doubt = doubt(&survey, size).filter(|_| options.format.is_none());
    Ok(image)
}

fn check_room(text: &[u8], survey: &Survey, size: WordSize) -> Result<(), Error> {
    if let Some(Run { word, at, .. }) = survey.largest.filter(|run| run.word > size.mask()) {
        let needed = WordSize::all().find(|size| word <= size.mask()).unwrap_or(size);
        let problem = format!("does not fit a {size}-byte word; try --word-size {needed}");
        return Err(error_at(text, at, &problem));
    }
    check_length(size, survey.end)?;
    match survey.words.saturating_mul(size.bytes() as u64) > u64::from(MOST_STREAM_MIB) << 20 {
        true => Err(Error::RepeatsTooLarge { most_mib: MOST_STREAM_MIB }),
        false => Ok(()),
    }
}

fn doubt(survey: &Survey, size: WordSize) -> Option<String> {
    let largest = survey.largest_word();
    let bits = largest.trailing_ones();
    if largest == 0x65535 || largest == 0x42_9496_7295 {
        Some(format!("is read as hex, but {largest:x} looks like -1 in decimal; try --format text"))
    } else if bits > 8 && !bits.is_multiple_of(8) && largest >> bits == 0 && largest >= survey.end {
        let ones = size.mask();
        Some(format!(
            "looks made for {bits}-bit words, but words here are whole bytes; \
             widen each negative one, so that {largest:x} becomes {ones:x}"
        ))
    } else {
        None
    }
}
