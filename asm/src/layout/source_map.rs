//! Turns the origins of words into an image's source map.

use expanse_image::{CallId, FileId, Site, SourceMap};

use super::Piece;
use crate::chain::Origin;
use crate::context::Context;
use crate::source::{File, Span};

pub(super) fn build(pieces: &[Piece], origins: &[Origin], context: &Context) -> SourceMap {
    let mut map = SourceMap::default();
    // Generated text is large, and its words are put down to the lines it was generated from.
    let add =
        |file: &File| map.add_file(&file.name, if file.is_generated() { "" } else { &file.text });
    let files = context.sources.files().map(add).collect();
    let calls = vec![None; context.chains.len()];
    let mut builder = Builder { context, map, files, calls };
    for piece in pieces {
        let (mut address, mut rest) = (piece.address, &origins[piece.words.clone()]);
        while let Some(&first) = rest.first() {
            let call = builder.call(first);
            let (site, line) = builder.site(first.span, call);
            let same_line = |next: &&Origin| next.chain == first.chain && line.holds(next.span);
            let count = 1 + rest[1..].iter().take_while(same_line).count();
            builder.map.add_words(address..address + count as u64, site);
            (address, rest) = (address + count as u64, &rest[count..]);
        }
    }
    builder.map
}

struct Builder<'a> {
    context: &'a Context,
    map: SourceMap,
    /// One for each source file.
    files: Vec<FileId>,
    /// For each link that has been added, the innermost macro call at or above it.
    calls: Vec<Option<Option<CallId>>>,
}

impl Builder<'_> {
    /// The site of `span`, and the span of its whole line.
    fn site(&self, span: Span, call: Option<CallId>) -> (Site, Span) {
        // Counting characters from the start of a huge line, for each call on it, is quadratic.
        const LONGEST_COUNTED: usize = 1000;
        let id = self.context.sources.file_of(span);
        let file = self.context.sources.file(id);
        let (number, line) = file.line_of(span);
        let column = match (span.start() - line.start()) as usize {
            bytes @ ..LONGEST_COUNTED => file.slice(line.part(0..bytes)).chars().count(),
            bytes => bytes,
        };
        (Site::new(self.files[id.index()], number, column as u32 + 1, call), line)
    }

    /// The call that `origin` is inside, added with its callers if it is new.
    fn call(&mut self, origin: Origin) -> Option<CallId> {
        let chains = &self.context.chains;
        let new: Vec<_> = chains
            .leading_to(origin)
            .take_while(|(id, _)| self.calls[id.index()].is_none())
            .collect();
        for (id, link) in new.into_iter().rev() {
            let mut call = self.added_call(link.site);
            if let Some(callee) = link.callee {
                let (site, _) = self.site(link.site.span, call);
                call = Some(self.map.add_call(chains.name(callee), site));
            }
            self.calls[id.index()] = Some(call);
        }
        self.added_call(origin)
    }

    fn added_call(&self, origin: Origin) -> Option<CallId> {
        self.calls[origin.chain?.index()]?
    }
}
