//! What the parser notes about one file's names, for `resolve` to bind.

use rustc_hash::FxHashMap;

use super::program::{Pc, Variable};
use crate::chain::Name;
use crate::source::Span;

/// An index into `Names::scopes`.
pub(super) type ScopeId = u32;
pub(super) const TOP_LEVEL: ScopeId = 0;

#[derive(Default)]
pub(super) struct Names {
    pub(super) scopes: Vec<Scope>,
    pub(super) definitions: Vec<Definition>,
    /// Indices into `definitions`.
    by_name: FxHashMap<(ScopeId, Name), u32>,
    /// The same for top-level names that this file is the first to mention, which are numbered in
    /// a row from `first_new_name`. A large file has many, and this reads them in order.
    new_at_top_level: Vec<Option<u32>>,
    first_new_name: usize,
    pub(super) uses: Vec<Use>,
    pub(super) imports: Vec<Import>,
    /// The macros that parameters name after `else`.
    pub(super) alternatives: Vec<Word>,
    pub(super) has_sections: bool,
}

impl Names {
    pub(super) fn new(first_new_name: usize) -> Self {
        Self { scopes: vec![Scope::default()], first_new_name, ..Self::default() }
    }

    fn new_name_index(&self, scope: ScopeId, name: Name) -> Option<usize> {
        name.index().checked_sub(self.first_new_name).filter(|_| scope == TOP_LEVEL)
    }

    /// The index of the definition of `name` that is directly in `scope`.
    pub(super) fn in_scope(&self, scope: ScopeId, name: Name) -> Option<usize> {
        let index = match self.new_name_index(scope, name) {
            Some(at) => *self.new_at_top_level.get(at)?,
            None => self.by_name.get(&(scope, name)).copied(),
        };
        index.map(|index| index as usize)
    }

    pub(super) fn add(&mut self, definition: Definition) {
        let (scope, name) = (definition.scope, definition.word.name);
        let index = self.definitions.len() as u32;
        self.definitions.push(definition);
        match self.new_name_index(scope, name) {
            Some(at) => {
                self.new_at_top_level.resize(self.new_at_top_level.len().max(at + 1), None);
                self.new_at_top_level[at] = Some(index);
            }
            None => _ = self.by_name.insert((scope, name), index),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Scope {
    pub(super) parent: Option<ScopeId>,
    /// How many macro bodies and loops it is inside.
    pub(super) instance_depth: u32,
    pub(super) in_macro: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Word {
    pub(super) name: Name,
    pub(super) span: Span,
}

#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub(super) word: Word,
    pub(super) meaning: Meaning,
    pub(super) scope: ScopeId,
    /// Code before this does not see it.
    pub(super) visible_from: Pc,
    pub(super) is_public: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Constant(Variable),
    Variable(Variable),
    Parameter(Variable),
    /// The constant that a loop names.
    Element(Variable),
    /// An index among the labels of its instance, or among the global ones.
    Label(u32),
    Macro(u32),
    /// An index into `Names::imports`.
    Import(u32),
}

impl Meaning {
    pub(super) fn described(self) -> &'static str {
        match self {
            Self::Constant(_) | Self::Element(_) => "a constant",
            Self::Variable(_) => "a variable",
            Self::Parameter(_) => "a parameter",
            Self::Label(_) => "a label",
            Self::Macro(_) => "a macro",
            Self::Import(_) => "an import",
        }
    }
}

/// `name` or `name.member`.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub(super) first: Word,
    pub(super) member: Option<Word>,
}

impl Path {
    pub(super) fn span(self) -> Span {
        self.member.map_or(self.first.span, |member| self.first.span.to(member.span))
    }
}

pub(super) struct Use {
    pub(super) path: Path,
    pub(super) scope: ScopeId,
    /// The unbound op that stands for it.
    pub(super) pc: Pc,
    pub(super) is_assignment: bool,
}

pub(super) struct Import {
    pub(super) path: String,
    pub(super) pc: Pc,
    /// An index into `Program::modules`, once the file is loaded.
    pub(super) module: Option<u32>,
}
