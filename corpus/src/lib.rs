//! Benchmark programs. Each has a size, and for any size an input and the output that it must give,
//! which is computed in Rust and never by running the program.
//!
//! ```
//! let sieve = expanse_corpus::Program::named("sieve").unwrap();
//! let case = sieve.build(100)?;
//! assert_eq!((&case.input[..], &case.output[..]), (&b"100\n"[..], &b"25 97\n"[..]));
//! # Ok::<(), expanse_corpus::Error>(())
//! ```

mod programs;
mod random;

use std::borrow::Cow;
use std::ops::RangeInclusive;

use expanse_asm::{Options, Source, assemble};
use expanse_image::{Image, WordSize};

/// A program of the corpus.
#[derive(Debug)]
pub struct Program {
    /// The source's name, whose extension says the language, and its text. If the text has a line
    /// `const SIZE = ...` or `.macro SIZE ...`, the size goes there.
    file: (&'static str, &'static str),
    description: &'static str,
    /// Without them, the language's.
    word_bytes: Option<u8>,
    machine: Option<&'static str>,
    sizes: RangeInclusive<u64>,
    small_size: u64,
    default_size: u64,
    input: fn(u64) -> Vec<u8>,
    output: fn(u64) -> Vec<u8>,
}

/// A program at one size.
#[derive(Debug)]
#[non_exhaustive]
pub struct Case {
    /// The assembled program.
    pub image: Image,
    /// What it is given.
    pub input: Vec<u8>,
    /// What it must print before it halts.
    pub output: Vec<u8>,
}

/// Why a program could not be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The size is not one of [`Program::sizes`].
    #[error("the size of {name} must be from {} to {}, not {size}", sizes.start(), sizes.end())]
    #[non_exhaustive]
    Size {
        /// The program.
        name: &'static str,
        /// The size that was asked for.
        size: u64,
        /// The sizes that it takes.
        sizes: RangeInclusive<u64>,
    },
    /// The assembler refused the source.
    #[error(transparent)]
    Assembly(#[from] expanse_asm::Error),
}

impl Program {
    /// Every program.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        programs::ALL.iter()
    }

    /// The program called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        Self::all().find(|program| program.name() == name)
    }

    /// The source's name without its extension.
    pub fn name(&self) -> &'static str {
        self.file.0.split_once('.').map_or(self.file.0, |(stem, _)| stem)
    }

    /// The kind of load and the meaning of the size, in a line.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// The sizes at which the program is right.
    pub fn sizes(&self) -> RangeInclusive<u64> {
        self.sizes.clone()
    }

    /// A size that takes an interpreter a few milliseconds.
    pub fn small_size(&self) -> u64 {
        self.small_size
    }

    /// A size that takes an interpreter a second or two.
    pub fn default_size(&self) -> u64 {
        self.default_size
    }

    /// The source text for `size`.
    pub fn source(&self, size: u64) -> Cow<'static, str> {
        let (text, starts) = (self.file.1, ["const SIZE = ", ".macro SIZE "]);
        let start_of = |line: &str| starts.into_iter().find(|start| line.starts_with(start));
        match text.lines().find_map(|line| Some((line, start_of(line)?))) {
            Some((line, start)) => text.replacen(line, &format!("{start}{size}"), 1).into(),
            None => text.into(),
        }
    }

    /// Assembles the program, and computes its input and output.
    pub fn build(&self, size: u64) -> Result<Case, Error> {
        if !self.sizes.contains(&size) {
            return Err(Error::Size { name: self.name(), size, sizes: self.sizes() });
        }
        Ok(Case {
            image: self.image(size)?,
            input: (self.input)(size),
            output: (self.output)(size),
        })
    }

    fn image(&self, size: u64) -> Result<Image, Error> {
        let mut options = Options::default();
        options.word_size = self.word_bytes.and_then(WordSize::new);
        options.machine = self.machine.map(String::from);
        // Not in the working directory, whose files could stand in for the libraries.
        let path = format!("<corpus>/{}", self.file.0);
        let source = Source::bytes(path, self.source(size).into_owned());
        Ok(assemble(&source, &options)?.into_image())
    }
}
