//! Settles overlaps between sections in favour of the later one.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Layout;
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};

/// Words of a layout, by index, that lie at consecutive addresses.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) address: u64,
    pub(super) words: Range<usize>,
}

impl Piece {
    pub(super) fn end(&self) -> u64 {
        self.address + self.words.len() as u64
    }

    fn index_of(&self, address: u64) -> usize {
        self.words.start + (address - self.address) as usize
    }

    fn part(&self, addresses: Range<u64>) -> Self {
        let words = self.index_of(addresses.start)..self.index_of(addresses.end);
        Self { address: addresses.start, words }
    }
}

/// What is left of the sections, in address order. Warns of each that overwrites another.
pub(super) fn visible_pieces(layout: &Layout, context: &mut Context) -> Vec<Piece> {
    let mut visible: BTreeMap<u64, Piece> = BTreeMap::new();
    for new in layout.pieces() {
        let below_end = visible.range(..new.end()).rev().map(|(_, old)| old);
        let covered: Vec<Piece> =
            below_end.take_while(|old| old.end() > new.address).cloned().collect();
        if let Some(old) = covered.last() {
            let (from, to) = (old.address.max(new.address), old.end().min(new.end()) - 1);
            let addresses = match from == to {
                true => format!("address {from}"),
                false => format!("addresses {from} to {to}"),
            };
            context.report(
                Problem::warning(format!("this section overlaps an earlier one at {addresses}"))
                    .named(Warning::Overlap)
                    .at(layout.origins[new.index_of(from)])
                    .note(layout.origins[old.index_of(from)].span, "it replaces this word"),
            );
        }
        for old in covered {
            visible.remove(&old.address);
            for rest in [old.address..new.address, new.end()..old.end()] {
                if !rest.is_empty() {
                    visible.insert(rest.start, old.part(rest));
                }
            }
        }
        visible.insert(new.address, new);
    }
    visible.into_values().collect()
}
