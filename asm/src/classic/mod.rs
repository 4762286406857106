//! Other people's plain assembly languages, which have words and labels and no macros.
//!
//! Each grammar reads through a `cursor` and adds to a `program`, which fills in the labels at the
//! end. `sums` is the grammar of both sqasm and the wiki's dialect.

mod cursor;
mod program;
mod sic1;
mod sums;

use expanse_image::machine::{self, Rules};
use expanse_image::{Endian, Format};

use self::sums::Dialect;
use crate::front_end::{FrontEnd, Stage};
use crate::layout::Layout;

pub(crate) const SQASM: FrontEnd = front_end("sqasm", &machine::MAZONKA, |context, main| {
    sums::assemble(context, main, Dialect::Sqasm)
});
pub(crate) const WIKI: FrontEnd = front_end("wiki", &machine::SUBLEQ, |context, main| {
    sums::assemble(context, main, Dialect::Wiki)
});
pub(crate) const SIC1: FrontEnd = front_end("sic1", &machine::SIC1, sic1::assemble);

const fn front_end(
    name: &'static str,
    machine: &'static Rules,
    assemble: Stage<Layout>,
) -> FrontEnd {
    FrontEnd {
        name,
        // The extensions in use are shared among the dialects, and with images.
        extension: None,
        word_size: if machine.has_fixed_word_size { Some(machine.word_size) } else { None },
        endian: Endian::Little,
        machine,
        is_compiled: false,
        format: Format::Text,
        assemble,
        expand: None,
    }
}
