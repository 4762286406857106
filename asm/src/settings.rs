//! What the options come to for one language.

use expanse_image::{Endian, Format, WordSize};

use crate::{Language, Limits, Options};

/// The options, checked, with the defaults filled in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) word_size: WordSize,
    pub(crate) endian: Endian,
    pub(crate) format: Format,
    pub(crate) max_filesize: u64,
    pub(crate) max_address: u64,
    pub(crate) diagnostic_base: u32,
    pub(crate) checks_types: bool,
    /// Whether a trap is sure to stop the machine.
    pub(crate) has_traps: bool,
    pub(crate) limits: Limits,
}

impl Settings {
    pub(crate) fn new(options: &Options, language: Language) -> Result<Self, String> {
        let front_end = language.front_end();
        let (name, machine) = (front_end.name, options.machine_for(language));
        if front_end.is_compiled && machine != front_end.machine {
            return Err(format!(
                "{name} compiles only for the {} machine, not for {machine}, which --machine or \
                 the output's extension asks for",
                front_end.machine
            ));
        }
        let word_size =
            front_end.word_size.or(options.word_size).unwrap_or(options.usual_word_size);
        if options.word_size.is_some_and(|wanted| wanted != word_size) {
            return Err(format!("{name} always has {word_size}-byte words; leave out --word-size"));
        }
        let format = options.format.unwrap_or(front_end.format);
        let max_uword = word_size.mask();
        let max_filesize = options.max_filesize.unwrap_or(max_uword);
        let max_address = options.max_address.unwrap_or(max_filesize);
        for (flag, value) in [("--max-filesize", max_filesize), ("--max-address", max_address)] {
            if !(1..=max_uword).contains(&value) {
                return Err(format!(
                    "{flag} must be from 1 to {max_uword} (MAX_UWORD at --word-size {word_size}), \
                     not {value}"
                ));
            }
        }
        if format != Format::Reloc && max_address != max_filesize {
            return Err(format!(
                "in raw mode --max-address ({max_address}) must equal --max-filesize \
                 ({max_filesize}); set only --max-filesize, or use --build-mode relocation"
            ));
        }
        let diagnostic_base = options.diagnostic_base.unwrap_or(16);
        if ![2, 8, 10, 16].contains(&diagnostic_base) {
            return Err(format!("--diagnostic-base must be 2, 8, 10 or 16, not {diagnostic_base}"));
        }
        let endian = options.endian.unwrap_or(front_end.endian);
        let limits = options.limits;
        let has_traps = machine == "subleq" || word_size.bytes() >= 4;
        Ok(Self {
            word_size,
            endian,
            format,
            max_filesize,
            max_address,
            diagnostic_base,
            checks_types: !options.no_type_check,
            has_traps,
            limits,
        })
    }
}
