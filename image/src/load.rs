//! Reading an image from a file or from bytes.

use std::fs::{File, Metadata};
use std::io::{ErrorKind, Read, Seek};
use std::path::Path;

use crate::contents::Contents;
use crate::hex::{self, Dialect};
use crate::machine::Rules;
use crate::typography::plain_text;
use crate::{
    Endian, Error, Format, Image, WordSize, check_file_size, decode_text, detect, implied_machine,
    is_packed, pieces, raw, read_limited, read_reloc, reloc, text, unpack, unpacked_name,
};

/// A file up to this size is simply read whole.
const SMALL_FILE_BYTES: u64 = 2 << 20;
const QUICK_TO_READ_BYTES: u64 = 64 << 20;
/// More than the default amount of memory takes in any format.
const MOST_FILE_GIB: u64 = 8;
/// The most that is read from a stream, or unpacked.
#[doc(hidden)]
pub const MOST_STREAM_MIB: u32 = 1024;

/// What a file does not say about itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The format. Without it, the magic, the extension and the content decide.
    pub format: Option<Format>,
    /// The word size. Without it, that of an `.rsl` file or of a hex file's digits, else
    /// `usual_word_size`.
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

    fn for_file(&self, path: &Path) -> Self {
        Self { machine: self.machine.or(implied_machine(path)), ..self.clone() }
    }

    /// Whether a text image may say `#IN` and `#OUT`.
    pub(crate) fn has_registers(&self) -> bool {
        self.machine.and_then(Rules::named).is_some_and(|rules| rules.text.names_ports)
    }
}

impl Image {
    /// Reads the image in the file at `path`. As anywhere, gzip or xz may have packed it.
    pub fn load(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let options = &options.for_file(path);
        let (file, before) = open(path)?;
        // Some files of the system's claim to be empty, or larger than they are.
        if !before.is_file() || before.len() <= SMALL_FILE_BYTES {
            return parse(&read_limited(file, MOST_STREAM_MIB)?, path, options);
        }
        let image = load_large(&file, before.len(), path, options);
        let stamp = |file: &Metadata| (file.len(), file.modified().ok());
        if stamp(&file.metadata()?) == stamp(&before) { image } else { Err(Error::Changed) }
    }

    /// An image of zeros with the length, word size and machine of the one at `path`, if that is
    /// large and its size says how long it is. It shows at once whether the image will fit.
    #[doc(hidden)]
    pub fn outline(path: &Path, options: &LoadOptions) -> Option<Self> {
        // Opening a pipe would take what is in it.
        path.metadata().ok().filter(|it| it.is_file() && it.len() > SMALL_FILE_BYTES)?;
        let (options, (file, metadata)) = (&options.for_file(path), open(path).ok()?);
        let start = Contents::read(&file, detect::SAMPLE_BYTES as u64).ok()?;
        plain_format(&start, path, options).filter(|&format| format == Format::Raw)?;
        let size = options.word_size_or_usual();
        let zeros = Self::of_zeros(size, raw::count_words(metadata.len(), size).ok()?);
        finish(zeros, Format::Raw, path, options).ok()
    }

    /// Reads the image in a stream, which may have up to 1 GiB.
    pub fn read(stream: impl Read, options: &LoadOptions) -> Result<Self, Error> {
        Self::parse(&read_limited(stream, MOST_STREAM_MIB)?, options)
    }

    /// Reads the image in `bytes`.
    pub fn parse(bytes: &[u8], options: &LoadOptions) -> Result<Self, Error> {
        parse(bytes, Path::new(""), options)
    }

    /// Reads the image in `bytes`, as if they were the file at `path`.
    #[doc(hidden)]
    pub fn parse_named(bytes: &[u8], path: &Path, options: &LoadOptions) -> Result<Self, Error> {
        parse(bytes, path, &options.for_file(path))
    }

    /// The same, if `bytes` are a large raw image. It is moved out of them, and so never held twice.
    #[doc(hidden)]
    pub fn take_raw(bytes: &mut Vec<u8>, path: &Path, options: &LoadOptions) -> Option<Self> {
        let options = &options.for_file(path);
        let is_large = bytes.len() as u64 > SMALL_FILE_BYTES;
        plain_format(bytes, path, options).filter(|&format| is_large && format == Format::Raw)?;
        let image = raw::take(bytes, options.word_size_or_usual(), options.endian)?;
        finish(image, Format::Raw, path, options).ok()
    }
}

fn open(path: &Path) -> Result<(File, Metadata), Error> {
    if path.is_dir() {
        return Err(Error::Folder);
    }
    let file = File::open(path).map_err(|error| match error.kind() {
        ErrorKind::NotFound => Error::NotFound,
        _ => error.into(),
    })?;
    let metadata = file.metadata()?;
    if metadata.len() > MOST_FILE_GIB << 30 {
        return Err(Error::FileTooLarge { bytes: metadata.len(), most_gib: MOST_FILE_GIB });
    }
    Ok((file, metadata))
}

/// The format of a file with this `start`, unless it is packed or refused.
fn plain_format(start: &[u8], path: &Path, options: &LoadOptions) -> Option<Format> {
    let format = options.format.or_else(|| detect::format_of(start, &unpacked_name(path)).ok());
    format.filter(|_| !is_packed(start))
}

/// Whatever is wrong with the size or the start of `file` is found before the rest is read.
fn load_large(
    mut file: &File,
    bytes: u64,
    path: &Path,
    options: &LoadOptions,
) -> Result<Image, Error> {
    let start = Contents::read(file, detect::SAMPLE_BYTES as u64)?;
    let Some(format) = plain_format(&start, path, options) else {
        if is_packed(&start) && options.format != Some(Format::Raw) {
            check_file_size(bytes, MOST_STREAM_MIB)?;
        } else if options.format.is_none() {
            detect::format_of(&start, &unpacked_name(path))?;
        }
        return parse(&Contents::read(file, bytes)?, path, options);
    };
    if format == Format::Raw {
        raw::count_words(bytes, options.word_size_or_usual())?;
    } else if format == Format::Reloc {
        reloc::check_size(&start, bytes)?;
        file.rewind()?;
        return finish(read_reloc(&mut file, None)?, format, path, options);
    }
    if let Some(image) = pieces::load(file, &start, format, options) {
        return finish(image, format, path, options);
    }
    if bytes > QUICK_TO_READ_BYTES {
        check_start(file, path, options)?;
    }
    parse(&Contents::read(file, bytes)?, path, options)
}

/// Fails if the text in `file` has a fault near its start. One that the cut itself makes moves
/// with the cut.
fn check_start(file: &File, path: &Path, options: &LoadOptions) -> Result<(), Error> {
    let start = Contents::read(file, SMALL_FILE_BYTES)?;
    let fault = |bytes| parse(bytes, path, options).err();
    match (fault(&start[..start.len() / 2]), fault(&start)) {
        (Some(first), Some(second @ Error::Text { .. }))
            if first.to_string() == second.to_string() && !text::depends_on_the_rest(&second) =>
        {
            Err(second)
        }
        _ => Ok(()),
    }
}

fn parse(bytes: &[u8], path: &Path, options: &LoadOptions) -> Result<Image, Error> {
    let name = unpacked_name(path);
    let unpacked = match is_packed(bytes).then(|| unpack(bytes, MOST_STREAM_MIB)) {
        // Raw words can start as a packed file does.
        Some(Err(Error::DamagedPack { .. }))
            if options.format == Some(Format::Raw) && name == path =>
        {
            None
        }
        unpacked => unpacked.transpose()?,
    };
    let bytes = unpacked.as_deref().unwrap_or(bytes);
    let format = options.format.map_or_else(|| detect::format_of(bytes, &name), Ok)?;
    let hex = |dialect| hex::parse(&plain_text(&decode_text(bytes)), dialect, options);
    let image = match format {
        Format::Raw => raw::parse(bytes, options.word_size_or_usual(), options.endian)?,
        Format::Text => text::parse(bytes, options)?,
        Format::Reloc => reloc::parse(bytes)?,
        Format::Hex => hex(Dialect::Verilog).map_err(|error| text::judge(error, bytes))?,
        Format::Logisim => hex(Dialect::Logisim)?,
    };
    finish(image, format, path, options)
}

fn finish(
    mut image: Image,
    format: Format,
    path: &Path,
    options: &LoadOptions,
) -> Result<Image, Error> {
    image.provenance.format = Some(format);
    // Higher Subleq and sqasm write these, for runners with 4-byte words.
    image.provenance.size_is_a_guess = format == Format::Text
        && unpacked_name(path).extension().is_some_and(|it| it.eq_ignore_ascii_case("sq"))
        && (options.word_size, options.machine.or(image.machine())) == (None, None)
        && !image.provenance.shows_word_size;
    let is_misnamed = format == Format::Raw && Format::is_named_for_hardware(&unpacked_name(path));
    if is_misnamed && options.format.is_none() {
        let doubt =
            "holds raw bytes, whatever its name says; if they are the words, pass --format raw";
        image.provenance.doubt = Some(doubt.into());
    }
    if let Some(wanted) = options.word_size.filter(|&wanted| wanted != image.word_size()) {
        return Err(Error::WordSizeMismatch { found: image.word_size(), wanted });
    }
    if let Some(machine) = options.machine {
        image.set_machine(machine);
    }
    if image.is_empty() { Err(Error::Empty) } else { Ok(image) }
}
