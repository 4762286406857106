//! Reads a large raw or text file a piece at a time, on a few threads. That is quicker than
//! reading it whole, and never holds more than a few pieces of it.

use std::fs::File;
use std::io::Read;
use std::num::NonZero;
use std::path::Path;
use std::sync::Mutex;
use std::thread;

use crate::{Format, Image, LoadOptions, decode_text, detect, is_packed, raw, text};

const PIECE_BYTES: usize = 1 << 20;
const MOST_THREADS: usize = 4;

/// Gives nothing for a file that is small, unusual or faulty. That has to be read whole, from its
/// start, which also finds what is wrong with it.
pub(crate) fn load(file: &File, name: &Path, options: &LoadOptions) -> Option<(Image, Format)> {
    let bytes = file.metadata().ok().filter(|metadata| metadata.is_file())?.len();
    if bytes <= 2 * PIECE_BYTES as u64 {
        return None;
    }
    let mut start = Vec::new();
    file.take(detect::SAMPLE_BYTES as u64).read_to_end(&mut start).ok()?;
    let size = options.word_size_or_usual();
    let format = options.format.or_else(|| detect::format_of(&start, name).ok())?;
    let image = match format {
        _ if is_packed(&start) => None,
        Format::Raw => {
            raw::count_words(bytes, size).ok()?;
            let cut = |piece: &[u8]| Some(piece.len() - piece.len() % size.bytes());
            join(file, start, cut, |piece| raw::parse(piece, size, options.endian).ok())
        }
        Format::Text if !options.has_registers() => {
            let std::borrow::Cow::Borrowed(unmarked) = decode_text(&start) else { return None };
            join(file, unmarked.to_vec(), text::last_cut, |piece| text::parse_piece(piece, size))
        }
        _ => None,
    };
    Some((image?, format))
}

/// Parses `start` and the rest of `file`, in pieces that end where `cut` says.
fn join(
    file: &File,
    start: Vec<u8>,
    cut: impl Fn(&[u8]) -> Option<usize> + Sync,
    parse: impl Fn(&[u8]) -> Option<Image> + Sync,
) -> Option<Image> {
    let reader = Mutex::new(Reader { file, left_over: start, is_done: false, images: Vec::new() });
    let work = || {
        let mut piece = Vec::with_capacity(PIECE_BYTES);
        loop {
            let number = reader.lock().ok()?.next(&mut piece, &cut)?;
            let image = parse(&piece);
            let mut reader = reader.lock().ok()?;
            reader.is_done |= image.is_none();
            reader.images[number] = image;
        }
    };
    let threads = thread::available_parallelism().map_or(1, NonZero::get).min(MOST_THREADS);
    thread::scope(|scope| -> Option<()> {
        for _ in 1..threads {
            // This thread does the work of any that the system refuses.
            let _ = thread::Builder::new().name("loader".into()).spawn_scoped(scope, work);
        }
        work()
    });
    let mut images = reader.into_inner().ok()?.images.into_iter();
    let first = images.next()??;
    images.try_fold(first, |mut whole, next| whole.append(next?).ok().map(|()| whole))
}

struct Reader<'a> {
    file: &'a File,
    /// What came after the last cut.
    left_over: Vec<u8>,
    is_done: bool,
    /// One for each piece, unless it could not be read, cut or parsed.
    images: Vec<Option<Image>>,
}

impl Reader<'_> {
    /// Fills `piece`, and gives its number.
    fn next(&mut self, piece: &mut Vec<u8>, cut: impl Fn(&[u8]) -> Option<usize>) -> Option<usize> {
        if std::mem::replace(&mut self.is_done, true) {
            return None;
        }
        self.images.push(None);
        piece.clear();
        piece.append(&mut self.left_over);
        self.file.take((PIECE_BYTES - piece.len()) as u64).read_to_end(piece).ok()?;
        if piece.len() == PIECE_BYTES {
            self.left_over.extend(piece.drain(cut(piece)?..));
            self.is_done = false;
        }
        Some(self.images.len() - 1)
    }
}
