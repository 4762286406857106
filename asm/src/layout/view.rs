//! Finds the words of a layout by their addresses.

use super::{Layout, Piece};
use crate::chain::Origin;

/// A word's index is its place in the order that words were made.
pub(crate) struct View<'a> {
    pub(crate) words: &'a [u64],
    pub(crate) origins: &'a [Origin],
    /// In address order.
    pieces: Vec<Piece>,
}

impl<'a> View<'a> {
    /// `None` if sections overlap, or pass the last address.
    pub(crate) fn of(layout: &'a Layout) -> Option<Self> {
        let mut pieces: Vec<Piece> = layout.pieces().collect();
        pieces.sort_by_key(|piece| piece.address);
        let fits =
            |piece: &Piece| piece.address.checked_add(piece.words.len() as u64 + 3).is_some();
        let is_sound = pieces.iter().all(fits)
            && pieces.windows(2).all(|pair| pair[0].end() <= pair[1].address);
        is_sound.then_some(Self { words: &layout.words, origins: &layout.origins, pieces })
    }

    /// The address after the last word.
    pub(crate) fn end(&self) -> u64 {
        self.pieces.last().map_or(0, Piece::end)
    }

    /// The index of the word at `address`.
    #[inline]
    pub(crate) fn index(&self, address: u64) -> Option<usize> {
        let piece = self.pieces.get(self.pieces.partition_point(|it| it.end() <= address))?;
        Some(piece.words.start + address.checked_sub(piece.address)? as usize)
    }

    /// The address and the index of every word, in address order.
    pub(crate) fn places(&self) -> impl Iterator<Item = (u64, usize)> {
        self.pieces.iter().flat_map(|piece| (piece.address..).zip(piece.words.clone()))
    }
}
