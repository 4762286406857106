//! A private copy of a whole file.
//!
//! The file itself is never mapped: if another process cut it short, the next use of a lost page
//! would end this one with `SIGBUS`, and if it changed the file, checked bytes would not stay checked.

use std::fs::File;
use std::io::{Read, Seek};
use std::ops::Deref;

use memmap2::{MmapMut, MmapOptions};

use crate::Error;

const PIECE_BYTES: usize = 1 << 16;

pub(crate) struct Contents(MmapMut);

impl Contents {
    /// The first `bytes` bytes of `file`, which had at least so many.
    pub(crate) fn read(mut file: &File, bytes: u64) -> Result<Self, Error> {
        let map = |length| MmapOptions::new().len(length).no_reserve_swap().map_anon().ok();
        let mut copy = usize::try_from(bytes).ok().and_then(map).ok_or(Error::NoRoom { bytes })?;
        file.rewind()?;
        let mut piece = Vec::with_capacity(PIECE_BYTES);
        for place in copy.chunks_mut(PIECE_BYTES) {
            piece.clear();
            if file.take(place.len() as u64).read_to_end(&mut piece)? < place.len() {
                return Err(Error::Changed);
            }
            // Left untouched, the holes of a sparse file take no memory.
            if piece != [0; PIECE_BYTES][..piece.len()] {
                place.copy_from_slice(&piece);
            }
        }
        Ok(Self(copy))
    }
}

impl Deref for Contents {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}
