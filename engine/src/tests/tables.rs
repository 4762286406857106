//! Values that are chosen beforehand, so that those at the edges come after the code is compiled.

use super::generator::{Generator, Word};

/// How many values a table usually has, and how many of those pass before its reader is hot.
pub(super) const TURNS: usize = 60;
pub(super) const EARLY_TURNS: usize = 24;

impl Generator<'_> {
    /// Sets `cell` to the next of `values` on each arrival, round and round.
    pub(super) fn load_by_turns(&mut self, cell: Word, values: &[i64]) {
        if self.word_bits == 8 {
            // There is no room for a table, and a stride soon comes to every byte.
            let noise = self.noise();
            self.op(cell, cell);
            return self.op(noise, cell);
        }
        let table: Vec<_> = values.iter().map(|&it| self.adding(Word::Literal(it))).collect();
        self.op(cell, cell);
        let (read, length) = (self.here(), values.len() as i64);
        self.op(table[0], cell);
        self.add_constant(1, read);
        self.after_turns(length, |this| this.add_constant(-length, read));
    }
}
