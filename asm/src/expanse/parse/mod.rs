//! Turns a file's tokens into flat code, and notes where its names are defined and used.

mod control;
mod definition;
mod expression;
mod statement;

use std::collections::VecDeque;
use std::rc::Rc;

use super::lex::{self, Kind, Token};
use super::names::{Names, Scope, ScopeId, TOP_LEVEL, Word};
use super::program::{Body, Label, Op, Pc, Program};
use super::value::Binary;
use crate::chain::LinkId;
use crate::context::Context;
use crate::diagnostic::{Found, MOST_SHOWN, Problem};
use crate::source::{FileId, Span};

/// Adds `file` to `program` as its next module. Gives its names, and whether its syntax is sound.
pub(super) fn file(
    context: &mut Context,
    program: &mut Program,
    file: FileId,
    chain: Option<LinkId>,
) -> Result<(Names, bool), Problem> {
    let file = context.sources.file(file);
    let (text, span, is_users) = (file.text.clone(), file.span, file.is_users());
    let names = Names::new(context.chains.name_count());
    let mut parser = Parser {
        context,
        program,
        chain,
        is_users,
        text: text.clone(),
        text_start: span.start(),
        tokens: Vec::new(),
        bad_tokens: VecDeque::new(),
        at: 0,
        last: span,
        brackets: 0,
        nesting: 0,
        is_sound: true,
        names,
        scope: TOP_LEVEL,
        locals: 0,
        labels: 0,
        turn: None,
        positions: Vec::new(),
        after_word: None,
        calls: 0,
        returns: 0,
    };
    parser.tokens = lex::tokens(&text, span, |problem| {
        if parser.bad_tokens.len() <= MOST_SHOWN {
            parser.bad_tokens.push_back(problem);
        }
    });
    let start = parser.pc();
    let parsed = parser.top_level();
    parser.report_bad_tokens_up_to(span.end());
    match parsed {
        Err(Stop::Limit(problem)) => return Err(parser.placed(problem)),
        Err(Stop::Reported) => parser.is_sound = false,
        Ok(()) => {}
    }
    parser.push(Op::EndModule, parser.last);
    parser.program.modules.push(Body { start, locals: parser.locals, labels: 0 });
    Ok((parser.names, parser.is_sound))
}

enum Stop {
    /// A syntax error was reported, and parsing goes on at the next statement.
    Reported,
    /// The build ends here.
    Limit(Problem),
}

type Parsed<T = ()> = Result<T, Stop>;

struct Parser<'a> {
    context: &'a mut Context,
    program: &'a mut Program,
    /// The imports that led to this file.
    chain: Option<LinkId>,
    is_users: bool,
    text: Rc<str>,
    text_start: u32,
    tokens: Vec<Token>,
    /// The errors of the lexer, held back so that many late ones hide no earlier error.
    bad_tokens: VecDeque<Problem>,
    /// The index of the next token.
    at: usize,
    /// The span of the last token taken.
    last: Span,
    /// How many `(` and `[` are open. Inside them, line ends are white space.
    brackets: u32,
    nesting: u32,
    is_sound: bool,
    names: Names,
    scope: ScopeId,
    /// How many locals the current macro or top level has so far.
    locals: u32,
    /// How many labels the current macro body or loop has so far.
    labels: u32,
    /// The `Turn` of the innermost loop.
    turn: Option<Pc>,
    /// The `$` and `\` ops of the words and calls that are still open.
    positions: Vec<Pc>,
    /// In a word, outside any call: those of them that were in its calls' arguments.
    after_word: Option<Vec<Pc>>,
    /// Running counts, which tell whether a stretch of code has any.
    calls: u32,
    returns: u32,
}

/// Tokens.
impl Parser<'_> {
    fn peek(&mut self) -> Token {
        if self.brackets > 0 {
            self.skip_line_ends();
        }
        self.tokens[self.at]
    }

    fn skip_line_ends(&mut self) {
        self.at = self.past_line_ends(self.at);
    }

    fn past_line_ends(&self, from: usize) -> usize {
        from + self.tokens[from..].iter().take_while(|token| token.kind == Kind::LineEnd).count()
    }

    /// The kind of the token after the one at `index`, which is not the last.
    fn kind_after(&self, index: usize) -> Kind {
        self.tokens[if self.brackets > 0 { self.past_line_ends(index + 1) } else { index + 1 }].kind
    }

    fn take(&mut self) -> Token {
        let token = self.peek();
        self.at += usize::from(token.kind != Kind::End);
        self.last = token.span;
        token
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek().kind == kind;
        if found {
            self.take();
        }
        found
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Span> {
        if self.eat(kind) { Ok(self.last) } else { Err(self.unexpected(wanted, |problem| problem)) }
    }

    fn text(&self, span: Span) -> &str {
        &self.text[(span.start() - self.text_start) as usize..][..span.len()]
    }

    fn name(&mut self) -> Parsed<Word> {
        let span = self.expect(Kind::Name, "a name")?;
        let text = &self.text[(span.start() - self.text_start) as usize..][..span.len()];
        Ok(Word { name: self.context.chains.intern(text), span })
    }

    /// Runs `inside` one level of nesting down, the level having opened at the last token.
    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let limits = &self.context.settings.limits;
        if self.nesting >= limits.max_nesting {
            return Err(Stop::Limit(limits.too_nested().at(self.last)));
        }
        self.nesting += 1;
        let result = inside(self);
        self.nesting -= 1;
        result
    }

    /// `inside`, between the two `marks`.
    fn bracketed<T>(
        &mut self,
        marks: &[u8; 2],
        inside: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let [open, close] = *marks;
        let opener = self.expect(Kind::Mark(open), if open == b'(' { "`(`" } else { "`[`" })?;
        self.brackets += 1;
        let result = self.nested(inside)?;
        if !self.eat(Kind::Mark(close)) {
            let wanted = format!("`{}`", char::from(close));
            return Err(self.unexpected(&wanted, |problem| problem.note(opener, "to close this")));
        }
        self.brackets -= 1;
        Ok(result)
    }

    /// Items with commas between them, and perhaps after the last, between the two `marks`.
    fn list(&mut self, marks: &[u8; 2], mut item: impl FnMut(&mut Self) -> Parsed) -> Parsed<u32> {
        self.bracketed(marks, |parser| {
            let (opener, mut count) = (parser.last, 0);
            while parser.peek().kind != Kind::Mark(marks[1]) {
                if count > 0 && !parser.eat(Kind::Mark(b',')) {
                    let wanted = format!("`,` or `{}`", char::from(marks[1]));
                    let note =
                        |problem: Problem| problem.note(opener, "in the list that opens here");
                    return Err(parser.unexpected(&wanted, note));
                }
                if parser.peek().kind != Kind::Mark(marks[1]) {
                    item(parser)?;
                    count += 1;
                }
            }
            Ok(count)
        })
    }
}

/// Errors.
impl Parser<'_> {
    fn placed(&self, problem: Problem) -> Problem {
        let span = problem.origin().map_or(self.last, |origin| origin.span);
        problem.at(self.program.origin(span, self.chain))
    }

    /// Reports an error that leaves the syntax clear. With no place, it is at the last token.
    fn report(&mut self, problem: Problem) {
        self.report_bad_tokens_up_to(self.last.start());
        self.context.report(self.placed(problem));
    }

    fn report_bad_tokens_up_to(&mut self, offset: u32) {
        let is_due = |bad: &mut Problem| bad.origin().is_none_or(|it| it.span.start() <= offset);
        while let Some(problem) = self.bad_tokens.pop_front_if(is_due) {
            self.context.report(self.placed(problem));
        }
    }

    fn fail(&mut self, problem: Problem) -> Stop {
        self.report(problem);
        Stop::Reported
    }

    fn unexpected(&mut self, wanted: &str, detail: impl FnOnce(Problem) -> Problem) -> Stop {
        let Token { kind, span, .. } = self.peek();
        let text = self.text(span);
        let found = match kind {
            Kind::Bad => return Stop::Reported,
            Kind::End => Found::EndOfFile,
            Kind::LineEnd => Found::EndOfLine,
            Kind::String => Found::String,
            Kind::Keyword(_) | Kind::Operator(Binary::Has) => Found::Keyword(text),
            _ => Found::Token(text),
        };
        let problem = Problem::expected(wanted, found).at(span);
        self.fail(detail(match kind {
            Kind::DotDot => problem.help("a range goes in square brackets: `[first..last]`"),
            Kind::UpTo => problem.help("a range goes in square brackets: `[first..<end]`"),
            _ => problem,
        }))
    }
}

/// Code.
impl Parser<'_> {
    fn pc(&self) -> Pc {
        self.program.code.len() as Pc
    }

    fn push(&mut self, op: Op, span: Span) -> Pc {
        self.program.code.push(op);
        self.program.spans.push(span);
        self.pc() - 1
    }

    fn patch(&mut self, pc: Pc, op: Op) {
        self.program.code[pc as usize] = op;
    }

    fn current_scope(&self) -> Scope {
        self.names.scopes[self.scope as usize]
    }

    /// A new label in the current instance, and its index there.
    fn new_label(&mut self) -> (Label, u32) {
        let is_global = self.current_scope().instance_depth == 0;
        let count = if is_global { &mut self.program.global_labels } else { &mut self.labels };
        let index = std::mem::replace(count, *count + 1);
        (if is_global { Label::Global(index) } else { Label::Local { up: 0, index } }, index)
    }
}
