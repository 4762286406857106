//! Lets another front end write Expanse whose words and errors belong to its own source lines.

use std::fmt;

use super::program::Program;
use crate::chain::Origin;
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::layout::Layout;
use crate::library::Library;

/// Expanse text under construction; add to it with `write!` and `writeln!`.
#[derive(Default)]
pub(crate) struct Lowering {
    text: String,
    marks: Vec<(usize, Option<Origin>)>,
}

impl Lowering {
    /// Whatever the text from here on makes, however deep in macros, is put down to `origin`: its
    /// words, its faults and its errors. With `None`, as at the start, they keep their own places.
    pub(crate) fn attribute_to(&mut self, origin: Option<Origin>) {
        self.marks.push((self.text.len(), origin));
    }

    /// The bytes of text so far.
    pub(crate) fn len(&self) -> usize {
        self.text.len()
    }

    pub(crate) fn write_fmt(&mut self, text: fmt::Arguments) {
        // Writing to a `String` cannot fail.
        let _ = fmt::Write::write_fmt(&mut self.text, text);
    }

    /// Assembles the text, which may import the files of `library`. The layout's symbols are the
    /// text's top-level labels, for the caller to rename or drop.
    pub(crate) fn assemble(
        self,
        context: &mut Context,
        library: &Library,
    ) -> Result<Layout, Problem> {
        let file = context.sources.add_generated("generated", self.text)?;
        let span = context.sources.file(file).span;
        let marks = self.marks.into_iter().map(|(at, origin)| (span.part(at..at).start(), origin));
        let end = (span.start() + span.len() as u32 + 1, None);
        let program = Program { attributions: marks.chain([end]).collect(), ..Program::default() };
        context.stop_limiting_work();
        super::assemble(context, file, std::slice::from_ref(library), program)
    }
}
