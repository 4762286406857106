//! The macro calls and imports that lead to a place in the source.

use std::hash::BuildHasher;
use std::num::NonZeroU32;

use rustc_hash::FxBuildHasher;

use crate::interner::Interner;
pub(crate) use crate::interner::Name;
use crate::span::Span;

/// Where a word or a problem comes from: a span, reached through a chain of calls and imports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub(crate) span: Span,
    /// The innermost call or import; `None` at the main file's top level.
    pub(crate) chain: Option<LinkId>,
}

impl From<Span> for Origin {
    fn from(span: Span) -> Self {
        Self { span, chain: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LinkId(NonZeroU32);

impl LinkId {
    pub(crate) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// One call or import.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    /// The macro that is called; `None` for an import.
    pub(crate) callee: Option<Name>,
    pub(crate) site: Origin,
}

/// Few enough to stay in the processor's cache, which a table of every link would not.
const RECENT_LINKS: usize = 1 << 12;

/// Every chain, as a tree of links. A link that was made recently is reused, so a loop adds none.
pub(crate) struct Chains {
    names: Interner,
    links: Vec<Link>,
    /// Indices into `links`, by hash.
    recent: Box<[u32]>,
}

impl Default for Chains {
    fn default() -> Self {
        Self { names: Interner::default(), links: Vec::new(), recent: [0; RECENT_LINKS].into() }
    }
}

impl Chains {
    pub(crate) fn intern(&mut self, name: &str) -> Name {
        self.names.intern(name)
    }

    pub(crate) fn name(&self, name: Name) -> &str {
        self.names.text(name)
    }

    pub(crate) fn name_count(&self) -> usize {
        self.names.len()
    }

    /// The chain inside a call of `callee` at `site`, or inside an import if there is no callee.
    pub(crate) fn enter(&mut self, callee: Option<Name>, site: Origin) -> LinkId {
        let link = Link { callee, site };
        let index = &mut self.recent[FxBuildHasher.hash_one(link) as usize % RECENT_LINKS];
        if self.links.get(*index as usize) != Some(&link) {
            *index = self.links.len() as u32;
            self.links.push(link);
        }
        LinkId(NonZeroU32::MIN.saturating_add(*index))
    }

    /// Forgets all but the first `len` links, when nothing refers to the later ones any more.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.links.truncate(len);
    }

    /// The links that lead to `origin`, innermost first.
    pub(crate) fn leading_to(&self, origin: Origin) -> impl Iterator<Item = (LinkId, Link)> + '_ {
        let link_of = |origin: Origin| origin.chain.map(|id| (id, self.links[id.index()]));
        std::iter::successors(link_of(origin), move |(_, link)| link_of(link.site))
    }

    /// `origin`, and then the place of each call or import that leads to it.
    pub(crate) fn outwards_from(&self, origin: Origin) -> impl Iterator<Item = Origin> + '_ {
        std::iter::once(origin).chain(self.leading_to(origin).map(|(_, link)| link.site))
    }

    pub(crate) fn len(&self) -> usize {
        self.links.len()
    }
}
