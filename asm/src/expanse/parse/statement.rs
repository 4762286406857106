//! Blocks, words, labels and sections, and recovery from a syntax error.

use super::{Parsed, Parser, Stop};
use crate::diagnostic::Problem;
use crate::expanse::lex::{COMMENT_HELP, Keyword, Kind};
use crate::expanse::names::{Meaning, Scope, Word};
use crate::expanse::program::{Label, Op};

impl Parser<'_> {
    pub(super) fn top_level(&mut self) -> Parsed {
        loop {
            self.statements()?;
            if self.take().kind == Kind::End {
                return Ok(());
            }
            self.is_sound = false;
            self.report(Problem::unopened('}'));
        }
    }

    /// Runs `inside` in a new scope, made by `adjust` from the current one.
    pub(super) fn scoped<T>(
        &mut self,
        adjust: impl FnOnce(Scope) -> Scope,
        inside: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let outer = self.scope;
        self.names.scopes.push(adjust(Scope { parent: Some(outer), ..self.current_scope() }));
        self.scope = self.names.scopes.len() as u32 - 1;
        let result = inside(self);
        self.scope = outer;
        result
    }

    /// Statements in curly brackets, in the current scope.
    pub(super) fn block(&mut self) -> Parsed {
        let next = self.past_line_ends(self.at);
        if self.tokens[next].kind == Kind::Mark(b'{') {
            self.at = next;
        }
        let opener = self.expect(Kind::Mark(b'{'), "`{`")?;
        self.nested(Self::statements)?;
        match self.eat(Kind::Mark(b'}')) {
            true => Ok(()),
            false => Err(self.fail(Problem::unclosed('{').at(opener))),
        }
    }

    /// Up to a `}` or the end of the file.
    fn statements(&mut self) -> Parsed {
        loop {
            self.skip_line_ends();
            if matches!(self.peek().kind, Kind::Mark(b'}') | Kind::End) {
                return Ok(());
            }
            let start = self.at;
            match self.statement() {
                Err(Stop::Reported) if !self.context.problems.is_full() => self.recover(start),
                result => result?,
            }
            self.positions.clear();
            self.after_word = None;
        }
    }

    /// Skips the statement that began at `start`, with its brackets and blocks, to its line's end.
    fn recover(&mut self, start: usize) {
        let failed_at = self.at;
        let (mut brackets, mut blocks) = (0u32, 0u32);
        for (index, token) in self.tokens.iter().enumerate().skip(start) {
            self.at = index;
            match token.kind {
                Kind::Mark(b'(' | b'[') => brackets += 1,
                Kind::Mark(b')' | b']') => brackets = brackets.saturating_sub(1),
                // An unclosed string has swallowed the rest of its line, closing brackets and all.
                Kind::Bad if self.text(token.span).starts_with(['"', '\'']) => brackets = 0,
                Kind::Mark(b'{') => (brackets, blocks) = (0, blocks + 1),
                Kind::Mark(b'}') if blocks == 0 => break,
                Kind::Mark(b'}') => blocks -= 1,
                Kind::LineEnd if brackets == 0 && blocks == 0 && index >= failed_at => break,
                _ => {}
            }
        }
        self.brackets = 0;
        self.is_sound = false;
    }

    fn statement(&mut self) -> Parsed {
        let (first, start) = (self.peek(), self.at);
        match (first.kind, self.kind_after(self.at)) {
            (Kind::Name, Kind::Mark(b':' | b'@')) | (Kind::Mark(b'@'), _) => return self.place(),
            (Kind::Keyword(_), Kind::Mark(b':' | b'=')) => return self.name().map(drop),
            (Kind::Mark(b'$' | b'\\') | Kind::DollarDollar, Kind::Mark(b'=')) => {
                let message = format!("`{}` cannot be assigned to", self.text(first.span));
                let help = "to go on at another address, start a section: `@ address:`";
                return Err(self.fail(Problem::error(message).at(first.span).help(help)));
            }
            (Kind::Name, _) if self.is_assignment() => self.assignment()?,
            (Kind::Keyword(Keyword::Pub | Keyword::Macro | Keyword::Const | Keyword::Var), _) => {
                self.definition()?
            }
            (Kind::Keyword(Keyword::Import), _) => self.import()?,
            (Kind::Keyword(Keyword::If), _) => self.if_chain()?,
            (Kind::Keyword(Keyword::For), _) => self.for_loop()?,
            (Kind::Keyword(Keyword::Break | Keyword::Continue), _) => self.leave_turn(),
            (Kind::Keyword(Keyword::Return), _) => self.leave_macro()?,
            (Kind::Keyword(Keyword::Else | Keyword::Elseif), _) => {
                let keyword = self.text(first.span);
                let message =
                    format!("`{keyword}` must come straight after an `if` or `elseif` block");
                return Err(self.fail(Problem::error(message).at(first.span)));
            }
            _ => self.word()?,
        }
        // An `if` has looked past the line ends after its block, for an `else`.
        let after_block = matches!(self.tokens[self.at - 1].kind, Kind::Mark(b'}') | Kind::LineEnd);
        if self.eat(Kind::Mark(b',')) || after_block || self.at_end_of_statement() {
            return Ok(());
        }
        let is_remark = first.kind == Kind::Mark(b'#')
            && self.tokens[start + 1].span.start() > first.span.start() + 1;
        let help = match self.peek().kind {
            _ if is_remark => Some(COMMENT_HELP),
            Kind::Name
            | Kind::Number
            | Kind::String
            | Kind::Character
            | Kind::Mark(b'$' | b'\\') => Some("put a comma between words on one line"),
            _ => None,
        };
        let add_help = |problem| help.into_iter().fold(problem, Problem::help);
        Err(self.unexpected("`,` or the end of the line", add_help))
    }

    pub(super) fn at_end_of_statement(&mut self) -> bool {
        ends_word(self.peek().kind)
    }

    /// `name:`, `@ address:` or `name @ address:`.
    fn place(&mut self) -> Parsed {
        let name: Option<Word> =
            (self.peek().kind == Kind::Name).then(|| self.name()).transpose()?;
        if self.eat(Kind::Mark(b'@')) {
            let address = self.expression()?;
            self.push(Op::Section, address);
            self.names.has_sections = true;
        }
        self.expect(Kind::Mark(b':'), "`:`")?;
        if let Some(name) = name {
            let (label, index) = self.new_label();
            self.define(name, Meaning::Label(index), false);
            self.push(Op::Mark(label), name.span);
            if let Label::Global(_) = label {
                self.push(Op::Symbol, name.span);
            }
        }
        Ok(())
    }

    /// An expression whose value goes to the output.
    fn word(&mut self) -> Parsed {
        // An array that is written out is a list of words, each with its own `$` and `\`.
        let closer = self.peek().closer as usize;
        if closer != 0 && ends_word(self.kind_after(closer)) {
            return self.list(b"[]", Self::word).map(drop);
        }
        let (positions, calls) = (self.positions.len(), self.calls);
        self.after_word = Some(Vec::new());
        let span = if self.brackets > 0 { self.element()? } else { self.expression()? };
        // The calls' own words come first, and move this one along.
        if self.calls != calls {
            self.pin(positions, |op| matches!(op, Op::Here), Op::Mark);
            self.pin(positions, |op| matches!(op, Op::Next), Op::MarkNext);
        }
        self.positions.truncate(positions);
        if let Some(Op::UnboundCall(arguments)) = self.program.code.last_mut() {
            arguments.is_statement = true;
        }
        self.push(Op::Emit, span);
        // The value that a call returns is part of its expansion, so its `\` is marked after it.
        self.positions.extend(self.after_word.take().into_iter().flatten());
        self.pin(positions, |op| matches!(op, Op::Next), Op::Mark);
        self.positions.truncate(positions);
        Ok(())
    }
}

fn ends_word(kind: Kind) -> bool {
    matches!(kind, Kind::Mark(b',' | b']' | b'}') | Kind::LineEnd | Kind::End)
}
