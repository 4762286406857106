//! A workload as files that any runner can read.

use std::path::{Path, PathBuf, is_separator};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

use expanse_asm::Language;
use expanse_engine::MachineKind;
use expanse_image::{Endian, Format, Image, WordSize};

use crate::error::{Error, at};
use crate::files::{copy, write};
use crate::output;
use crate::workload::{Origin, Workload};

/// An image with more words than this in its gaps is not spelt out as text or raw words.
const LARGEST_GAPS: u64 = 1 << 25;

pub(crate) struct Prepared {
    pub(crate) name: String,
    pub(crate) size: Option<u64>,
    pub(crate) word_size: WordSize,
    pub(crate) machine: MachineKind,
    pub(crate) endian: Endian,
    /// A checksum of the machine, the words, the input and the keys.
    pub(crate) fingerprint: u32,
    /// What the engines load, and its format if that is known.
    pub(crate) image: (PathBuf, Option<Format>),
    pub(crate) text: Option<PathBuf>,
    pub(crate) raw: Option<PathBuf>,
    pub(crate) input: PathBuf,
    pub(crate) keys: Option<PathBuf>,
    pub(crate) expected: Option<PathBuf>,
    /// An image with no words, only the traps, which text and raw files cannot hold.
    pub(crate) traps: Image,
}

/// The forms of the image that peers ask for.
#[derive(Clone, Copy)]
pub(crate) struct Forms {
    pub(crate) text: bool,
    pub(crate) raw: bool,
}

/// Writes files whose names are `stem` and an extension, unless `interrupt` is set first. A
/// workload that reads a pipe may wait for ever, so it is left to a thread, if there is one to be had.
pub(crate) fn prepare_unless(
    interrupt: &AtomicBool,
    workload: &Workload,
    stem: &Path,
    forms: Forms,
) -> Result<Prepared, Error> {
    const STACK_BYTES: usize = 8 << 20;
    const TICK: Duration = Duration::from_millis(20);
    let ((sender, prepared), own) = (mpsc::channel(), (workload.clone(), stem.to_owned()));
    let work = move || drop(sender.send(prepare(&own.0, &own.1, forms)));
    // Any other is soon done, and is not left writing to a folder that is being removed.
    if workload.files().iter().any(|path| !path.is_file()) {
        let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    } else {
        drop(work);
    }
    while !interrupt.load(Ordering::Relaxed) {
        match prepared.recv_timeout(TICK) {
            Ok(prepared) => return prepared,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return prepare(workload, stem, forms),
        }
    }
    Err(Error::Interrupted)
}

fn prepare(workload: &Workload, stem: &Path, forms: Forms) -> Result<Prepared, Error> {
    let input = stem.with_added_extension("in");
    let (mut size, mut given, mut endian, mut expected) = (None, None, None, None);
    let mut keys = None;
    let mut image = match &workload.origin {
        Origin::Corpus { program, size: wanted } => {
            let case = program.build(*wanted).map_err(|error| match error {
                expanse_corpus::Error::Size { .. } => Error::Usage(error.to_string()),
                _ => Error::Build { name: workload.name.clone(), messages: error.to_string() },
            })?;
            let output = expected.insert(stem.with_added_extension("out"));
            write(output, |out| out.write_all(&case.output))?;
            write(&input, |out| out.write_all(&case.input))?;
            size = Some(*wanted);
            case.image
        }
        Origin::File { path, options } => {
            match &options.input {
                Some(from) => copy(from, &input)?,
                None => write(&input, |_| Ok(()))?,
            }
            if let Some(from) = &options.expected {
                copy(from, expected.insert(stem.with_added_extension("out")))?;
            }
            if let Some(from) = &options.keys {
                copy(from, keys.insert(stem.with_added_extension("keys")))?;
            }
            endian = options.image.endian;
            match Language::from_extension(path) {
                Some(_) => options.assemble(path)?,
                None => {
                    // A pipe can be read only once.
                    given = path.is_file().then(|| (path.clone(), options.image.format));
                    options.load(path)?
                }
            }
        }
    };
    image.strip();
    let machine = image.machine().map(str::parse::<MachineKind>).transpose();
    let machine = machine.map_err(at(Path::new(&workload.name)))?.unwrap_or_default();
    if keys.is_some() && !machine.has_keys() {
        let (name, machine) = (&workload.name, machine.name());
        return Err(Error::Usage(format!(
            "{name} has keys, but the {machine} machine has no keyboard"
        )));
    }
    let endian = endian.unwrap_or(machine.endian());

    let store = |extension, format| {
        let path = stem.with_added_extension(extension);
        write(&path, |out| image.write(format, endian, out)).map(|()| path)
    };
    let filled: u64 = image.sections().map(|section| section.words().len() as u64).sum();
    let dense = image.len() - filled <= LARGEST_GAPS;
    // Where it can be, a peer is given the very file that the engines are.
    let text = match &given {
        Some((path, format)) if format.or(Format::from_extension(path)) == Some(Format::Text) => {
            let plain = if is_plain(path) { path } else { &stem.with_added_extension("dec") };
            if plain != path {
                copy(path, plain)?;
            }
            Some(plain.clone())
        }
        _ if dense && (forms.text || given.is_none()) => Some(store("dec", Format::Text)?),
        _ => None,
    };
    let mut traps = Image::new(image.word_size());
    image.traps().iter().for_each(|trap| traps.add_trap(trap.clone()));
    Ok(Prepared {
        name: workload.name.clone(),
        size,
        word_size: image.word_size(),
        machine,
        endian,
        fingerprint: fingerprint(&image, machine, [&input].into_iter().chain(&keys))
            .map_err(at(&input))?,
        image: match (given, &text) {
            (Some(given), _) => given,
            (None, Some(text)) => (text.clone(), Some(Format::Text)),
            (None, None) => (store("rsl", Format::Reloc)?, Some(Format::Reloc)),
        },
        text,
        raw: (dense && forms.raw).then(|| store("bin", Format::Raw)).transpose()?,
        input,
        keys,
        expected,
        traps,
    })
}

/// Zeros are left out, so that the same program has the same fingerprint in every format.
fn fingerprint<'a>(
    image: &Image,
    machine: MachineKind,
    inputs: impl Iterator<Item = &'a PathBuf>,
) -> io::Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(format!("{} {}", machine.name(), image.word_size()).as_bytes());
    let cells = image.sections().flat_map(|section| section.words().zip(section.address()..));
    for (word, address) in cells.filter(|&(word, _)| word != 0) {
        hasher.update([address.to_le_bytes(), word.to_le_bytes()].as_flattened());
    }
    for input in inputs {
        hasher.update(&output::checksum(input)?.to_le_bytes());
    }
    Ok(hasher.finalize())
}

/// Whether `path` means itself to a shell, into whose script a peer's command may put it, and is no flag.
fn is_plain(path: &Path) -> bool {
    let is_plain = |it: char| it.is_alphanumeric() || "._-+,:@".contains(it) || is_separator(it);
    path.to_str().is_some_and(|text| text.chars().all(is_plain) && !text.starts_with('-'))
}
