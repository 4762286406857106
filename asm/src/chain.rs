//! The macro calls and imports that lead to a place in the source.

use std::num::NonZeroU32;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::source::Span;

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

/// An interned name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name(u32);

/// One call or import.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    /// The macro that is called; `None` for an import.
    pub(crate) callee: Option<Name>,
    pub(crate) site: Origin,
}

/// Every chain, as a tree of links. Equal links are stored once, so a loop adds none.
#[derive(Default)]
pub(crate) struct Chains {
    names: IndexSet<Box<str>, FxBuildHasher>,
    links: IndexSet<Link, FxBuildHasher>,
}

impl Chains {
    pub(crate) fn intern(&mut self, name: &str) -> Name {
        let index = self.names.get_index_of(name);
        Name(index.unwrap_or_else(|| self.names.insert_full(name.into()).0) as u32)
    }

    pub(crate) fn name(&self, name: Name) -> &str {
        &self.names[name.0 as usize]
    }

    /// The chain inside a call of `callee` at `site`, or inside an import if there is no callee.
    pub(crate) fn enter(&mut self, callee: Option<Name>, site: Origin) -> LinkId {
        let index = self.links.insert_full(Link { callee, site }).0;
        LinkId(NonZeroU32::MIN.saturating_add(index as u32))
    }

    /// The links that lead to `origin`, innermost first.
    pub(crate) fn leading_to(&self, origin: Origin) -> impl Iterator<Item = (LinkId, Link)> + '_ {
        let link_of = |origin: Origin| origin.chain.map(|id| (id, self.links[id.index()]));
        std::iter::successors(link_of(origin), move |(_, link)| link_of(link.site))
    }

    pub(crate) fn len(&self) -> usize {
        self.links.len()
    }
}
