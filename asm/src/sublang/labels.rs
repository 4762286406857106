//! Scopes, and which definition each use of a label means.

use expanse_image::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use super::library;
use super::macros::Macros;
use super::token::{Bracket, Label, unclosed};
use crate::chain::{Chains, Origin};
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};

/// A label is seen in all of its scope, so uses are recorded, and replayed once all is known.
pub(super) struct Labels {
    /// The definitions of each scope. The first is the whole program.
    scopes: Vec<Vec<Definition>>,
    /// The scopes in braces that are open, innermost last.
    open: Vec<(usize, Origin)>,
    events: Vec<Event>,
}

struct Definition {
    label: Label,
    address: usize,
    origin: Origin,
}

#[derive(Clone, Copy)]
pub(super) struct Reference {
    pub(super) label: Label,
    /// The address of the word that is to hold the label's.
    pub(super) word: usize,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy)]
enum Event {
    Enter(usize),
    Leave(usize),
    Use(Reference),
}

impl Labels {
    pub(super) fn new() -> Self {
        Self { scopes: vec![Vec::new()], open: Vec::new(), events: vec![Event::Enter(0)] }
    }

    pub(super) fn open_scope(&mut self, origin: Origin) {
        self.open.push((self.scopes.len(), origin));
        self.events.push(Event::Enter(self.scopes.len()));
        self.scopes.push(Vec::new());
    }

    pub(super) fn close_scope(&mut self, origin: Origin) -> Result<(), Problem> {
        let (scope, _) = self.open.pop().ok_or_else(|| Problem::unopened('}').at(origin))?;
        self.events.push(Event::Leave(scope));
        Ok(())
    }

    pub(super) fn check_closed(&self) -> Result<(), Problem> {
        self.open.last().map_or(Ok(()), |&(_, origin)| Err(unclosed(Bracket::Curly, origin)))
    }

    pub(super) fn define(&mut self, label: Label, address: usize, origin: Origin) {
        let scope = self.open.last().map_or(0, |&(scope, _)| scope);
        self.scopes[scope].push(Definition { label, address, origin });
    }

    pub(super) fn refer(&mut self, label: Label, word: usize, origin: Origin) {
        self.events.push(Event::Use(Reference { label, word, origin }));
    }

    /// Calls `found` for each use, with its address if it has one. Of two definitions in one
    /// scope the later counts, for every use.
    pub(super) fn resolve(
        &self,
        context: &mut Context,
        mut found: impl FnMut(Reference, Option<usize>),
    ) {
        let mut visible: FxHashMap<Label, Vec<(usize, &Definition)>> = FxHashMap::default();
        for &event in &self.events {
            match event {
                Event::Enter(scope) => {
                    for definition in &self.scopes[scope] {
                        let shadowed = visible.entry(definition.label).or_default();
                        if let Some((_, earlier)) = shadowed.last().filter(|(its, _)| *its == scope)
                        {
                            context.report(definition.replaces(earlier, &context.chains));
                        }
                        shadowed.push((scope, definition));
                    }
                }
                Event::Leave(scope) => {
                    for definition in &self.scopes[scope] {
                        visible.get_mut(&definition.label).and_then(Vec::pop);
                    }
                }
                Event::Use(reference) => {
                    let innermost = visible.get(&reference.label).and_then(|all| all.last());
                    found(reference, innermost.map(|(_, definition)| definition.address));
                }
            }
        }
    }

    /// The error for a use that has no definition.
    pub(super) fn unknown(
        &self,
        reference: Reference,
        macros: &Macros,
        chains: &Chains,
    ) -> Problem {
        let name = chains.name(reference.label.name);
        let error = |message: String| Problem::error(message).at(reference.origin);
        if macros.get(reference.label.name).is_some() {
            return error(format!("`{name}` is a macro, and its call lacks the `!`"))
                .help(format!("write `!{name}`"));
        }
        if [".Sublib::break", ".Sublib::continue"].contains(&name) {
            return error(
                "`Break` and `Continue` need a `Loop`, `Repeat` or `RepeatLit` around them".into(),
            );
        }
        let problem = error(format!("unknown label `{name}`"));
        let definitions = self.scopes.iter().flatten();
        if let Some(hidden) = definitions.clone().find(|it| it.label.name == reference.label.name) {
            problem.note(hidden.origin.span, "this one is only seen inside its own scope or macro")
        } else if name == ".main" {
            problem.help("Sublib jumps there first: put `.main ->` where the program starts")
        } else if let Some(advice) = library::advice_for(name) {
            problem.help(advice)
        } else {
            let is_reachable = |it: &&Definition| {
                it.label.expansion == 0 || it.origin.chain == reference.origin.chain
            };
            let names: FxHashSet<_> =
                definitions.filter(is_reachable).map(|it| it.label.name).collect();
            problem.suggest(name, names.into_iter().map(|known| chains.name(known)))
        }
    }

    /// Every definition, with its address.
    pub(super) fn all(&self) -> impl Iterator<Item = (Label, usize)> {
        self.scopes.iter().flatten().map(|it| (it.label, it.address))
    }

    /// The labels that are written outside any macro's body.
    pub(super) fn symbols(&self, chains: &Chains) -> Vec<Symbol> {
        (self.scopes.iter().flatten())
            .filter(|it| chains.leading_to(it.origin).all(|(_, link)| link.callee.is_none()))
            .map(|it| Symbol::new(chains.name(it.label.name), it.address as u64))
            .collect()
    }
}

impl Definition {
    fn replaces(&self, earlier: &Self, chains: &Chains) -> Problem {
        let name = chains.name(self.label.name);
        Problem::warning(format!(
            "`{name}` is defined again in its scope, and every use means this one"
        ))
        .named(Warning::Redefined)
        .at(self.origin)
        .note(earlier.origin.span, "it was defined here")
    }
}
