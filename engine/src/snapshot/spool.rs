//! A file in memory that gives its memory back as it is read.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use memmap2::MmapMut;

const PIECE_BYTES: usize = 1 << 20;

/// The bytes of a file. A clone shares them, and the last reader to pass a piece frees it.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Spool {
    /// Each with its length. They are mapped, since an allocator may keep what is freed.
    pieces: VecDeque<(Arc<MmapMut>, usize)>,
    /// How much of the first has been read.
    at: usize,
}

impl Spool {
    /// All of `file`.
    pub fn of(mut file: impl Read) -> io::Result<Self> {
        let mut spool = Self::default();
        loop {
            let mut piece = MmapMut::map_anon(PIECE_BYTES).map_err(|_| ErrorKind::OutOfMemory)?;
            let length = io::copy(&mut (&mut file).take(PIECE_BYTES as u64), &mut &mut piece[..])?;
            spool.pieces.push_back((Arc::new(piece), length as usize));
            if length < PIECE_BYTES as u64 {
                return Ok(spool);
            }
        }
    }

    /// A copy of all that is left.
    pub fn to_vec(&self) -> Vec<u8> {
        let pieces = self.pieces.iter().flat_map(|(piece, length)| &piece[..*length]);
        pieces.skip(self.at).copied().collect()
    }
}

impl Read for Spool {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some((piece, length)) = self.pieces.front() else { return Ok(0) };
        let read = (&piece[self.at..*length]).read(buffer)?;
        self.at += read;
        if self.at == *length {
            self.at = 0;
            self.pieces.pop_front();
        }
        Ok(read)
    }
}
