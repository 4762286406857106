//! Turns the origins of words into an image's source map.

use expanse_image::{CallId, FileId, Site, SourceMap};

use super::Piece;
use crate::chain::{Link, LinkId, Origin};
use crate::context::Context;
use crate::source::{File, Sources, Span};

const RECENT_PLACES: usize = 1 << 12;

pub(super) fn build(pieces: &[Piece], origins: &[Origin], context: &Context) -> SourceMap {
    let mut map = SourceMap::default();
    // Generated text is large, and its words are put down to the lines it was generated from.
    let add =
        |file: &File| map.add_file(&file.name, if file.is_generated() { "" } else { &file.text });
    let files = context.sources.files().map(add).collect();
    let calls = vec![None; context.chains.len()];
    let mut builder = Builder {
        context,
        map,
        files,
        calls,
        new_links: Vec::new(),
        recent: vec![None; RECENT_PLACES],
    };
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
    new_links: Vec<(LinkId, Link)>,
    /// By offset: the same few lines of macros come up again and again.
    recent: Vec<Option<Place>>,
}

impl Builder<'_> {
    /// The site of `span`, and the span of its whole line.
    fn site(&mut self, span: Span, call: Option<CallId>) -> (Site, Span) {
        let slot = &mut self.recent[span.start() as usize % RECENT_PLACES];
        let known = slot.filter(|place| place.start == span.start());
        let place = *slot.insert(known.unwrap_or_else(|| Place::of(span, &self.context.sources)));
        (Site::new(self.files[place.file], place.line, place.column, call), place.line_span)
    }

    /// The call that `origin` is inside, added with its callers if it is new.
    fn call(&mut self, origin: Origin) -> Option<CallId> {
        let chains = &self.context.chains;
        let is_new = |(id, _): &(LinkId, Link)| self.calls[id.index()].is_none();
        self.new_links.extend(chains.leading_to(origin).take_while(is_new));
        while let Some((id, link)) = self.new_links.pop() {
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

/// Where a span starts.
#[derive(Clone, Copy)]
struct Place {
    start: u32,
    file: usize,
    line: u32,
    column: u32,
    line_span: Span,
}

impl Place {
    fn of(span: Span, sources: &Sources) -> Self {
        // Counting characters from the start of a huge line, for each call on it, is quadratic.
        const LONGEST_COUNTED: usize = 1000;
        let id = sources.file_of(span);
        let file = sources.file(id);
        let (line, line_span) = file.line_of(span);
        let before = match (span.start() - line_span.start()) as usize {
            bytes @ ..LONGEST_COUNTED => file.slice(line_span.part(0..bytes)).chars().count(),
            bytes => bytes,
        };
        Self { start: span.start(), file: id.index(), line, column: before as u32 + 1, line_span }
    }
}
