//! Binds each use of a name to its definition, and warns of unused ones.

use super::builtin;
use super::names::{Definition, Meaning, Names, ScopeId, TOP_LEVEL, Use, Word};
use super::program::{Arguments, Label, Op, Program};
use super::value::{Int, Value};
use crate::chain::LinkId;
use crate::context::Context;
use crate::diagnostic::{Problem, Warning};

/// `modules` holds the names of the files that this one imports.
pub(super) fn file(
    context: &mut Context,
    program: &mut Program,
    names: &Names,
    modules: &[Names],
    chain: Option<LinkId>,
) {
    let used = vec![false; names.definitions.len()];
    let mut resolver = Resolver { context, program, names, modules, chain, used };
    let mut all_bound = true;
    for usage in &names.uses {
        match resolver.bind(usage) {
            Ok(op) => resolver.program.code[usage.pc as usize] = op,
            Err(problem) => {
                all_bound = false;
                resolver.report(problem);
            }
        }
        if resolver.context.problems.is_full() {
            return;
        }
    }
    resolver.check_alternatives();
    // A misspelt use would make its definition look unused.
    if all_bound {
        resolver.warn_of_unused();
    }
}

struct Resolver<'a> {
    context: &'a mut Context,
    program: &'a mut Program,
    names: &'a Names,
    modules: &'a [Names],
    chain: Option<LinkId>,
    /// For each definition, whether anything reads it.
    used: Vec<bool>,
}

impl Resolver<'_> {
    fn report(&mut self, problem: Problem) {
        let origin = problem.origin().map(|own| self.program.origin(own.span, self.chain));
        self.context.report(origin.into_iter().fold(problem, Problem::at));
    }

    fn text(&self, word: Word) -> &str {
        self.context.chains.name(word.name)
    }

    fn bind(&mut self, usage: &Use) -> Result<Op, Problem> {
        let Some(index) = self.look_up(usage) else {
            return self.bind_builtin(usage);
        };
        self.used[index] |= !usage.is_assignment;
        let mut definition = self.names.definitions[index];
        if let Some(member) = usage.path.member {
            let Meaning::Import(import) = definition.meaning else {
                return Err(self.misuse(usage.path.first, definition, "not an import"));
            };
            // An import that failed has been reported already.
            let Some(module) = self.names.imports[import as usize].module else {
                return Ok(Op::Unbound);
            };
            definition = self.member(&self.modules[module as usize], usage.path.first, member)?;
        }
        let word = usage.path.member.unwrap_or(usage.path.first);
        match (self.program.code[usage.pc as usize], definition.meaning) {
            (Op::UnboundCall(arguments), Meaning::Macro(callee)) => {
                let called = &self.program.macros[callee as usize];
                self.check_count(usage, called.parameters.len(), arguments)
                    .map_err(|problem| problem.note(called.span, "it is defined here"))?;
                Ok(Op::Call { callee, arguments })
            }
            (Op::UnboundCall(_), _) => Err(self.misuse(word, definition, "not a macro")),
            (_, Meaning::Variable(variable)) if usage.is_assignment => Ok(Op::Assign(variable)),
            _ if usage.is_assignment => Err(self
                .misuse(word, definition, "and cannot be assigned to")
                .help("only what is defined with `var` can change")),
            (
                _,
                Meaning::Constant(at)
                | Meaning::Variable(at)
                | Meaning::Parameter(at)
                | Meaning::Element(at),
            ) => Ok(Op::Load(at)),
            (_, Meaning::Label(index)) => {
                self.warn_of_discarded(usage, definition);
                let depth = |scope: ScopeId| self.names.scopes[scope as usize].instance_depth;
                Ok(Op::Address(match depth(definition.scope) {
                    0 => Label::Global(index),
                    defined => Label::Local { up: depth(usage.scope) - defined, index },
                }))
            }
            (_, Meaning::Macro(_)) => Err(self
                .misuse(word, definition, "not a value")
                .help(format!("call it with `{}(...)`", self.text(word)))),
            (_, Meaning::Import(_)) => Err(self
                .misuse(word, definition, "not a value")
                .help(format!("reach into it with `{}.name`", self.text(word)))),
        }
    }

    fn enclosing(&self, usage: &Use) -> impl Iterator<Item = ScopeId> {
        let parent = |&scope: &ScopeId| self.names.scopes[scope as usize].parent;
        std::iter::successors(Some(usage.scope), parent)
    }

    fn look_up(&self, usage: &Use) -> Option<usize> {
        // Whether a macro runs late enough to see a top-level name shows only when it does run.
        let in_macro = self.names.scopes[usage.scope as usize].in_macro;
        self.enclosing(usage).find_map(|scope| {
            self.names.in_scope(scope, usage.path.first.name).filter(|&index| {
                self.names.definitions[index].visible_from <= usage.pc
                    || (in_macro && scope == TOP_LEVEL)
            })
        })
    }

    fn bind_builtin(&mut self, usage: &Use) -> Result<Op, Problem> {
        let word = usage.path.first;
        let name = self.context.chains.name(word.name);
        let misuse = |what| Err(Problem::error(format!("`{name}` is {what}")).at(word.span));
        let op = self.program.code[usage.pc as usize];
        let sources = &self.context.sources;
        let is_library = || !sources.file(sources.file_of(word.span)).is_users();
        let note = builtin::note(name).filter(|_| is_library());
        let private = builtin::library_constant(name).filter(|_| is_library());
        let is_private = note.is_some() || private.is_some();
        if !is_private && let Some(given) = self.program.defined(name) {
            return match op {
                _ if usage.path.member.is_some() => misuse("given by -D, not an import"),
                _ if usage.is_assignment => misuse("given by -D, and cannot be assigned to"),
                Op::UnboundCall(_) => misuse("given by -D, not a macro"),
                _ => Ok(given),
            };
        }
        match (builtin::constant(name).or(private), builtin::pseudo_macro(name).or(note), op) {
            (None, None, _) => Err(self.undefined(usage)),
            _ if usage.path.member.is_some() => misuse("built in, not an import"),
            _ if usage.is_assignment => misuse("built in, and cannot be assigned to"),
            (Some(_), _, Op::UnboundCall(_)) => misuse("a built-in constant, not a macro"),
            (Some(value), _, _) => {
                self.program.constants.push(Value::Int(Int::new(value(&self.context.settings))));
                Ok(Op::Constant(self.program.constants.len() as u32 - 1))
            }
            (_, Some(callee), Op::UnboundCall(arguments)) if arguments.is_statement => {
                let help = format!("give it one array, as in `{name}([\"x is \", x])`");
                self.check_count(usage, 1, arguments).map_err(|problem| problem.help(help))?;
                Ok(Op::PseudoCall(callee))
            }
            _ => misuse("a pseudo-macro, and has no value"),
        }
    }

    fn member(&self, module: &Names, import: Word, member: Word) -> Result<Definition, Problem> {
        let (import, name) = (self.text(import), self.text(member));
        match module.in_scope(TOP_LEVEL, member.name).map(|index| module.definitions[index]) {
            Some(definition) if definition.is_public => Ok(definition),
            Some(definition) => Err(Problem::error(format!("`{name}` is private to `{import}`"))
                .at(member.span)
                .help("only macros, constants and variables that are marked `pub` can be imported")
                .note(definition.word.span, "it is defined here")),
            None => {
                let public = module.definitions.iter().filter(|definition| definition.is_public);
                Err(Problem::error(format!("`{import}` has no `{name}`"))
                    .at(member.span)
                    .suggest(name, public.map(|definition| self.text(definition.word))))
            }
        }
    }

    fn check_count(&self, usage: &Use, wanted: usize, given: Arguments) -> Result<(), Problem> {
        if wanted == given.count.into() {
            return Ok(());
        }
        let name = self.context.sources.text(usage.path.span());
        Err(Problem::miscounted(name, wanted, given.count)
            .at(self.program.spans[usage.pc as usize]))
    }

    fn misuse(&self, word: Word, definition: Definition, complaint: &str) -> Problem {
        let (name, meaning) = (self.text(word), definition.meaning.described());
        Problem::error(format!("`{name}` is {meaning}, {complaint}"))
            .at(word.span)
            .note(definition.word.span, "it is defined here")
    }

    fn undefined(&self, usage: &Use) -> Problem {
        let word = usage.path.first;
        let name = self.text(word);
        let scopes: Vec<ScopeId> = self.enclosing(usage).collect();
        if let Some(later) = scopes.iter().find_map(|&scope| self.names.in_scope(scope, word.name))
        {
            return Problem::error(format!("`{name}` is used before its definition"))
                .at(word.span)
                .help("only labels can be used ahead of their definitions")
                .note(self.names.definitions[later].word.span, "it is defined here");
        }
        let problem = Problem::error(format!("`{name}` is not defined")).at(word.span);
        let definitions = || self.names.definitions.iter();
        let exporter = definitions().find(|definition| {
            let Meaning::Import(import) = definition.meaning else { return false };
            self.names.imports[import as usize].module.is_some_and(|module| {
                self.member(&self.modules[module as usize], definition.word, word).is_ok()
            })
        });
        if let Some(import) = exporter {
            return problem.help(format!("did you mean `{}.{name}`?", self.text(import.word)));
        }
        if let Some(hidden) = definitions().find(|definition| definition.word.name == word.name) {
            return problem.note(hidden.word.span, "this one is in a scope of its own");
        }
        let problem = match name {
            "std" => problem.help("add `import \"std\" as std`"),
            _ => problem,
        };
        let visible = definitions().filter(|definition| scopes.contains(&definition.scope));
        let visible = visible.map(|definition| self.text(definition.word));
        problem.suggest(name, visible.chain(builtin::names()))
    }

    /// A macro that uses its imported file's top-level label points at words that do not exist.
    /// With sections, the file is taken to be a map of memory on purpose.
    fn warn_of_discarded(&mut self, usage: &Use, label: Definition) {
        let in_macro = self.names.scopes[usage.scope as usize].in_macro;
        if self.chain.is_some() && in_macro && label.scope == TOP_LEVEL && !self.names.has_sections
        {
            let name = self.text(label.word);
            let problem =
                Problem::warning(format!("`{name}` marks words that are not in the output"))
                    .named(Warning::DiscardedLabel)
                    .at(label.word.span)
                    .help("an imported file's top level makes no words; lay them down in a macro");
            self.report(problem);
        }
    }

    fn check_alternatives(&mut self) {
        let macros = self.names.definitions.iter();
        let macros = macros.filter(|definition| matches!(definition.meaning, Meaning::Macro(_)));
        for &word in &self.names.alternatives {
            let found = self.names.in_scope(TOP_LEVEL, word.name);
            let problem = match found.map(|index| self.names.definitions[index]) {
                Some(Definition { meaning: Meaning::Macro(_), .. }) => continue,
                Some(other) => self.misuse(word, other, "not a macro"),
                None => Problem::error(format!("this file has no macro `{}`", self.text(word)))
                    .at(word.span)
                    .suggest(self.text(word), macros.clone().map(|it| self.text(it.word))),
            };
            self.report(problem);
            if self.context.problems.is_full() {
                return;
            }
        }
    }

    fn warn_of_unused(&mut self) {
        for (index, definition) in self.names.definitions.iter().enumerate() {
            let kind = match definition.meaning {
                _ if self.used[index] || definition.is_public => continue,
                Meaning::Constant(_) | Meaning::Element(_) => "constant",
                Meaning::Variable(_) => "variable",
                _ => continue,
            };
            let name = self.text(definition.word);
            let help = match (definition.meaning, definition.scope) {
                (Meaning::Element(_), _) => format!("drop `{name} in`: a loop needs no name"),
                (_, TOP_LEVEL) => "remove it, or mark it `pub`".into(),
                _ => "remove it".into(),
            };
            let warning = Problem::warning(format!("the {kind} `{name}` is never used"));
            self.report(warning.named(Warning::Unused).at(definition.word.span).help(help));
        }
    }
}
