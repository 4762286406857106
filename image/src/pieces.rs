//! Reads a large raw or text file a piece at a time, on a few threads. That is quicker than
//! reading it whole, and never holds more than a few pieces of it.

use std::fs::File;
use std::io::Read;
use std::num::NonZero;
use std::sync::Mutex;
use std::thread;

use crate::{Format, Image, LoadOptions, decode_text, raw, text};

const PIECE_BYTES: usize = 1 << 20;
const MOST_THREADS: usize = 4;

/// `start` has been read from `file` already. This gives nothing for a file that is unusual or
/// faulty. That has to be read whole, which also finds what is wrong with it.
pub(crate) fn load(
    file: &File,
    start: &[u8],
    format: Format,
    options: &LoadOptions,
) -> Option<Image> {
    let size = options.word_size_or_usual();
    match format {
        Format::Raw => {
            let cut = |piece: &[u8]| Some(piece.len() - piece.len() % size.bytes());
            join(file, start.to_vec(), cut, |piece| raw::parse(piece, size, options.endian).ok())
        }
        Format::Text if !options.has_registers() => {
            let std::borrow::Cow::Borrowed(unmarked) = decode_text(start) else { return None };
            join(file, unmarked.to_vec(), text::last_cut, |piece| text::parse_piece(piece, size))
        }
        _ => None,
    }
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
