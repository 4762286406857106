//! Reading an image from a file or from bytes.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::path::Path;

use memmap2::Mmap;

use crate::machine::Rules;
use crate::{
    Endian, Error, Format, Image, WordSize, decode_text, detect, implied_machine, pieces, raw,
    read_limited, reloc, text,
};

/// More than the default amount of memory takes in any format.
const MOST_FILE_GIB: u64 = 8;
const MOST_STREAM_MIB: u32 = 1024;

/// What a file does not say about itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The format. Without it, the magic, the extension and the content decide.
    pub format: Option<Format>,
    /// The word size. Without it, that of an `.rsl` file, else `usual_word_size`.
    pub word_size: Option<WordSize>,
    /// The word size when nothing else gives one: 2 bytes by default.
    pub usual_word_size: WordSize,
    /// The byte order of a raw image.
    pub endian: Endian,
    /// The name of the machine. Without it, that of an `.rsl` file, or the one that the extension
    /// implies. On `mazonka`, `#IN` and `#OUT` in a text image stand for -1.
    pub machine: Option<&'static str>,
}

impl LoadOptions {
    pub(crate) fn word_size_or_usual(&self) -> WordSize {
        self.word_size.unwrap_or(self.usual_word_size)
    }

    /// Whether a text image may say `#IN` and `#OUT`.
    pub(crate) fn has_registers(&self) -> bool {
        self.machine.and_then(Rules::named).is_some_and(|rules| rules.text.names_ports)
    }
}

impl Image {
    /// Reads the image in the file at `path`.
    pub fn load(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let by_extension = Format::from_extension(path);
        let machine = options.machine.or(implied_machine(path));
        let options = &LoadOptions { machine, ..options.clone() };
        if path.is_dir() {
            return Err(Error::Folder);
        }
        let mut file = File::open(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::NotFound,
            _ => error.into(),
        })?;
        let metadata = file.metadata()?;
        if metadata.len() > MOST_FILE_GIB << 30 {
            return Err(Error::FileTooLarge { bytes: metadata.len(), most_gib: MOST_FILE_GIB });
        }
        if let Some(image) = pieces::load(&file, by_extension, options) {
            return finish(image, options);
        }
        match map(&file) {
            Ok(mapping) if !mapping.is_empty() => return parse(&mapping, by_extension, options),
            Err(error) if error.kind() == ErrorKind::OutOfMemory => {
                return Err(Error::NoRoom { bytes: metadata.len() });
            }
            _ if metadata.is_file() => file.rewind()?,
            _ => {}
        }
        parse(&read_limited(file, MOST_STREAM_MIB)?, by_extension, options)
    }

    /// Reads the image in a stream, which may have up to 1 GiB.
    pub fn read(stream: impl Read, options: &LoadOptions) -> Result<Self, Error> {
        Self::parse(&read_limited(stream, MOST_STREAM_MIB)?, options)
    }

    /// Reads the image in `bytes`.
    pub fn parse(bytes: &[u8], options: &LoadOptions) -> Result<Self, Error> {
        parse(bytes, None, options)
    }
}

/// Pipes and empty files cannot be mapped.
#[allow(unsafe_code)]
fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: the mapping is read-only and is copied out before `load` returns. As with any
    // mapped file, this relies on no other process truncating it in the meantime.
    unsafe { Mmap::map(file) }
}

fn parse(
    bytes: &[u8],
    by_extension: Option<Format>,
    options: &LoadOptions,
) -> Result<Image, Error> {
    let word_size = options.word_size_or_usual();
    let image = match options.format.unwrap_or_else(|| detect::format_of(bytes, by_extension)) {
        Format::Raw => raw::parse(bytes, word_size, options.endian)?,
        Format::Text if options.has_registers() => {
            text::parse(&text::replace_registers(&decode_text(bytes))?, word_size)?
        }
        Format::Text => text::parse(&decode_text(bytes), word_size)?,
        Format::Reloc => reloc::parse(bytes)?,
    };
    finish(image, options)
}

fn finish(mut image: Image, options: &LoadOptions) -> Result<Image, Error> {
    if let Some(wanted) = options.word_size.filter(|&wanted| wanted != image.word_size()) {
        return Err(Error::WordSizeMismatch { found: image.word_size(), wanted });
    }
    if let Some(machine) = options.machine {
        image.set_machine(machine);
    }
    if image.is_empty() { Err(Error::Empty) } else { Ok(image) }
}
