//! Macros, constants, variables, assignments and imports.

use super::{Parsed, Parser};
use crate::diagnostic::Problem;
use crate::expanse::builtin;
use crate::expanse::lex::{Keyword, Kind};
use crate::expanse::names::{Definition, Import, Meaning, Scope, TOP_LEVEL, Word};
use crate::expanse::program::{Body, Macro, Op, Parameter, Variable, Wanted};
use crate::expanse::value::Binary;

impl Parser<'_> {
    pub(super) fn define(&mut self, word: Word, meaning: Meaning, is_public: bool) {
        let name = self.context.chains.name(word.name);
        let visible_from = if let Meaning::Label(_) = meaning { 0 } else { self.pc() };
        let scope = self.scope;
        let problem = if builtin::is_reserved(name) {
            Problem::error(format!("`{name}` is built in, and cannot be redefined"))
        } else if let Some(first) = self.names.in_scope(scope, word.name) {
            Problem::error(format!("`{name}` is already defined in this scope"))
                .note(self.names.definitions[first].word.span, "it is defined here")
        } else {
            return self.names.add(Definition { word, meaning, scope, visible_from, is_public });
        };
        self.report(problem.at(word.span));
    }

    pub(super) fn new_variable(&mut self) -> Variable {
        let is_global = self.scope == TOP_LEVEL;
        let count = if is_global { &mut self.program.globals } else { &mut self.locals };
        let index = std::mem::replace(count, *count + 1);
        if is_global { Variable::Global(index) } else { Variable::Local(index) }
    }

    pub(super) fn definition(&mut self) -> Parsed {
        let is_public = self.eat(Kind::Keyword(Keyword::Pub));
        if is_public && self.scope != TOP_LEVEL {
            self.report(Problem::error("`pub` is allowed only at the top level of a file"));
        }
        let meaning = match self.peek().kind {
            Kind::Keyword(Keyword::Macro) => return self.macro_definition(is_public),
            Kind::Keyword(Keyword::Const) => Meaning::Constant,
            Kind::Keyword(Keyword::Var) => Meaning::Variable,
            _ => return Err(self.unexpected("`macro`, `const` or `var`", |problem| problem)),
        };
        self.take();
        let name = self.name()?;
        self.value_after_equals()?;
        if self.scope == TOP_LEVEL
            && self.chain.is_none()
            && let Some(given) = self.program.defined(self.context.chains.name(name.name))
        {
            self.push(Op::Drop, name.span);
            self.push(given, name.span);
        }
        let variable = self.new_variable();
        self.push(Op::Store(variable), name.span);
        self.define(name, meaning(variable), is_public);
        Ok(())
    }

    fn value_after_equals(&mut self) -> Parsed {
        self.expect(Kind::Mark(b'='), "`=`")?;
        self.expression().map(drop)
    }

    pub(super) fn is_assignment(&self) -> bool {
        let kind = |ahead: usize| self.tokens.get(self.at + ahead).map(|token| token.kind);
        let after_path = if kind(1) == Some(Kind::Mark(b'.')) { 3 } else { 1 };
        kind(after_path) == Some(Kind::Mark(b'='))
    }

    pub(super) fn assignment(&mut self) -> Parsed {
        let path = self.path()?;
        self.value_after_equals()?;
        self.push_use(Op::Unbound, path, path.span(), true);
        Ok(())
    }

    fn macro_definition(&mut self, is_public: bool) -> Parsed {
        self.take();
        if self.scope != TOP_LEVEL {
            let message = "a macro can be defined only at the top level of a file";
            return Err(self.fail(Problem::error(message)));
        }
        let name = self.name()?;
        let callee = self.program.macros.len() as u32;
        let define = self.push(Op::Unbound, name.span);
        self.define(name, Meaning::Macro(callee), is_public);
        let outer_locals = std::mem::take(&mut self.locals);
        self.labels = 0;
        let mut parameters = Vec::new();
        let in_macro = |scope| Scope { instance_depth: 1, in_macro: true, ..scope };
        let parsed = self.scoped(in_macro, |parser| {
            parser.list(b"()", |parser| parser.parameter().map(|found| parameters.push(found)))?;
            parser.block()
        });
        self.push(Op::Return { with_value: false }, self.last);
        self.patch(define, Op::Define { callee, end: self.pc() });
        let locals = std::mem::replace(&mut self.locals, outer_locals);
        let body = Body { start: define + 1, locals, labels: self.labels };
        self.program.macros.push(Macro { name: name.name, span: name.span, parameters, body });
        parsed
    }

    /// `name`, `[]name` or `[length]name`; or `&name` or `*name`, perhaps with `else` and a macro.
    fn parameter(&mut self) -> Parsed<Parameter> {
        let is_array = self.peek().kind == Kind::Mark(b'[');
        let marks = [(Binary::And, Wanted::Cell), (Binary::Multiply, Wanted::Pointer)];
        let wants = marks.into_iter().find(|&(mark, _)| self.eat(Kind::Operator(mark)));
        let wants = wants.map(|(_, wanted)| wanted);
        if is_array {
            self.bracketed(b"[]", |parser| {
                if parser.peek().kind != Kind::Mark(b']') {
                    let start = parser.pc() as usize;
                    let length = parser.expression()?;
                    if let [Op::Number(0)] = parser.program.code[start..] {
                        parser.report(Problem::error("a length must be greater than 0"));
                    }
                    parser.push(Op::CheckLength(parser.locals), length);
                }
                Ok(())
            })?;
        }
        let name = self.name()?;
        let variable = self.new_variable();
        self.define(name, Meaning::Parameter(variable), false);
        let has_else = wants.is_some() && self.eat(Kind::Keyword(Keyword::Else));
        let instead = has_else.then(|| self.name()).transpose()?;
        self.names.alternatives.extend(instead);
        Ok(Parameter { span: name.span, is_array, wants, instead })
    }

    /// `import "path" as name` or `import ["folder", "file"] as name`.
    pub(super) fn import(&mut self) -> Parsed {
        self.take();
        let start = self.peek().span;
        let mut parts = Vec::new();
        let mut part = |parser: &mut Self| {
            let bytes = parser.string("a path in a string")?;
            parts.push(String::from_utf8_lossy(&bytes).into_owned());
            Ok(())
        };
        match self.peek().kind {
            Kind::Mark(b'[') => self.list(b"[]", part).map(drop)?,
            _ => part(self)?,
        }
        let pc = self.push(Op::Unbound, start.to(self.last));
        self.expect(Kind::Keyword(Keyword::As), "`as` and a name")?;
        let name = self.name()?;
        self.define(name, Meaning::Import(self.names.imports.len() as u32), false);
        self.names.imports.push(Import { path: parts.join("/"), pc, module: None });
        Ok(())
    }
}
