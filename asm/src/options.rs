//! What the caller asks for.

use std::path::PathBuf;

use expanse_image::machine::{Addressing, Rules, SUBLEQ};
use expanse_image::{Endian, Format, ImageSpec, WordSize};

use crate::front_end::FrontEnd;
use crate::settings::Settings;
use crate::{Language, Limits, Source, Warning};

/// How to assemble. Whatever is `None` takes the language's default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The language. Without it, the source's extension decides. A source with any other is
    /// Expanse if it builds as that, and else in the one language that fits it.
    pub language: Option<Language>,
    /// The word size: Expanse's `WORD_SIZE`.
    pub word_size: Option<WordSize>,
    /// The word size when neither `word_size` nor the language gives one: 2 bytes by default.
    pub usual_word_size: WordSize,
    /// The byte order: Expanse's `ENDIAN`.
    pub endian: Option<Endian>,
    /// The name of the machine that the image is for.
    pub machine: Option<String>,
    /// The format that the image will be written in. [`Format::Reloc`] is relocation mode.
    pub format: Option<Format>,
    /// Where imports are looked for, after the importing file's folder.
    pub include_dirs: Vec<PathBuf>,
    /// The most words that the output may hold: Expanse's `MAX_FILESIZE`.
    pub max_filesize: Option<u64>,
    /// The highest address that the output may use: Expanse's `MAX_ADDRESS`.
    pub max_address: Option<u64>,
    /// The base of numbers in `info` and `error`, 2, 8, 10 or 16: Expanse's `DIAGNOSTIC_BASE`.
    pub diagnostic_base: Option<u32>,
    /// Lets a Sublang macro take arguments of other types than its parameters' names ask for,
    /// and more arguments than it has parameters.
    pub no_type_check: bool,
    /// Constants for an Expanse source: each a name, and a number, character or string as the
    /// language writes it.
    pub defines: Vec<(String, String)>,
    /// The warnings that are turned off.
    pub allowed_warnings: Vec<Warning>,
    /// Bounds on time and memory.
    pub limits: Limits,
}

impl Options {
    /// The options with which to assemble such an image.
    #[doc(hidden)]
    pub fn for_image(image: ImageSpec) -> Self {
        Self {
            word_size: image.word_size,
            usual_word_size: image.usual_word_size(),
            endian: image.implied_endian(),
            machine: image.machine.map(|machine| machine.name.into()),
            format: image.format,
            ..Self::default()
        }
    }

    pub(crate) fn language_of(&self, source: &Source) -> Language {
        self.language.or_else(|| Language::from_extension(source.path())).unwrap_or_default()
    }

    pub(crate) fn machine_for(&self, language: Language) -> &str {
        self.machine.as_deref().unwrap_or(language.front_end().machine.name)
    }

    fn word_size_for(
        &self,
        front_end: &FrontEnd,
        rules: Option<&Rules>,
    ) -> Result<WordSize, String> {
        let of_language = front_end.word_size.map(|size| (front_end.name, size));
        let of_machine =
            rules.filter(|it| it.has_fixed_word_size).map(|it| (it.name, it.word_size));
        let Some((name, size)) = of_language.or(of_machine) else {
            let has_own_machine = self.machine.is_none() && front_end.machine != &SUBLEQ;
            let usual = has_own_machine.then_some(front_end.machine.word_size);
            return Ok(self.word_size.or(usual).unwrap_or(self.usual_word_size));
        };
        let always = format!("{name} always has {size}-byte words");
        match of_machine {
            Some((machine, other)) if other != size => Err(format!(
                "{always}, so it cannot build for {machine}, which has {other}-byte words"
            )),
            _ if self.word_size.is_some_and(|wanted| wanted != size) => {
                Err(format!("{always}; leave out --word-size"))
            }
            _ => Ok(size),
        }
    }

    /// Checks the options against `language`, and fills in its defaults.
    pub(crate) fn settings_for(&self, language: Language) -> Result<Settings, String> {
        let front_end = language.front_end();
        let (name, machine) = (front_end.name, self.machine_for(language));
        let rules = Rules::named(machine);
        if front_end.is_compiled && rules != Some(front_end.machine) {
            return Err(format!(
                "{name} compiles only for the {} machine, not for {machine}, which --machine or \
                 the output's extension asks for",
                front_end.machine.name
            ));
        }
        if !self.defines.is_empty() && language != Language::Expanse {
            return Err(format!("-D gives constants to Expanse sources, and not to {name}"));
        }
        let word_size = self.word_size_for(front_end, rules)?;
        let format = self.format.unwrap_or(front_end.format);
        let max_uword = word_size.mask();
        let max_filesize = self.max_filesize.unwrap_or(max_uword);
        let max_address = self.max_address.unwrap_or(max_filesize);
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
        let diagnostic_base = self.diagnostic_base.unwrap_or(16);
        if ![2, 8, 10, 16].contains(&diagnostic_base) {
            return Err(format!("--diagnostic-base must be 2, 8, 10 or 16, not {diagnostic_base}"));
        }
        let endian = self.endian.unwrap_or(front_end.endian);
        let limits = self.limits;
        let has_traps = rules == Some(&SUBLEQ) || word_size.bytes() >= 4;
        Ok(Settings {
            word_size,
            endian,
            format,
            max_filesize,
            max_address,
            diagnostic_base,
            checks_types: !self.no_type_check,
            has_traps,
            addressing: rules.map_or(Addressing::Cells, |rules| rules.addressing),
            limits,
        })
    }
}
