//! Writes hex images.

use std::io::{self, Write};

use super::LOGISIM_HEADER;
use crate::Image;

const LOGISIM_RUNS_PER_LINE: u64 = 8;
/// A shorter run is spelt out, as Logisim itself does.
const SHORTEST_REPEAT: u64 = 4;

/// A word a line, with every digit. Gaps are filled, since Verilog leaves other cells unknown.
pub(crate) fn write_verilog(image: &Image, out: &mut dyn Write) -> io::Result<()> {
    let digits = 2 * image.word_size().bytes();
    image.words().try_for_each(|word| writeln!(out, "{word:0digits$x}"))
}

pub(crate) fn write_logisim(image: &Image, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(LOGISIM_HEADER)?;
    let (mut words, mut written) = (image.words().peekable(), 0u64);
    while let Some(word) = words.next() {
        let count = 1 + std::iter::from_fn(|| words.next_if_eq(&word)).count() as u64;
        let (times, repeat) = match count {
            SHORTEST_REPEAT.. => (1, format!("{count}*")),
            _ => (count, String::new()),
        };
        for _ in 0..times {
            let separator = if written.is_multiple_of(LOGISIM_RUNS_PER_LINE) { '\n' } else { ' ' };
            write!(out, "{separator}{repeat}{word:x}")?;
            written += 1;
        }
    }
    writeln!(out)
}
