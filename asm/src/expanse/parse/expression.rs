//! Expressions. Each function leaves code that pushes one value, and gives the span it covered.

use super::{Parsed, Parser};
use crate::diagnostic::Problem;
use crate::expanse::lex::Kind;
use crate::expanse::literal;
use crate::expanse::names::{Path, Use};
use crate::expanse::program::{Arguments, Label, Op};
use crate::expanse::value::{Binary, Heap, Int, Unary, Value};
use crate::source::Span;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Span> {
        self.binary(0)
    }

    /// An element of an array: an expression or a range.
    pub(super) fn element(&mut self) -> Parsed<Span> {
        let first = self.expression()?;
        let range = match self.peek().kind {
            Kind::DotDot => Op::Range,
            Kind::UpTo => Op::RangeUpTo,
            _ => return Ok(first),
        };
        self.take();
        let span = first.to(self.expression()?);
        self.push(range, span);
        Ok(span)
    }

    fn binary(&mut self, weakest: u8) -> Parsed<Span> {
        let mut span = self.unary(Self::indexed)?;
        while let Kind::Operator(operator) = self.peek().kind
            && operator.precedence() >= weakest
        {
            self.take();
            self.skip_line_ends();
            span = span.to(self.binary(operator.precedence() + 1)?);
            self.push(Op::Binary(operator), span);
        }
        Ok(span)
    }

    fn unary(&mut self, operand: fn(&mut Self) -> Parsed<Span>) -> Parsed<Span> {
        let mut prefixes = Vec::new();
        loop {
            let operator = match self.peek().kind {
                Kind::Operator(Binary::Subtract) => Unary::Negate,
                Kind::Mark(b'~') => Unary::Not,
                Kind::Mark(b'#') => Unary::Length,
                _ => break,
            };
            prefixes.push((operator, self.take().span));
        }
        let mut span = operand(self)?;
        for (operator, start) in prefixes.into_iter().rev() {
            span = start.to(span);
            self.push(Op::Unary(operator), span);
        }
        Ok(span)
    }

    /// `a!i` and `a[i]`, which bind tighter than the unary operators.
    fn indexed(&mut self) -> Parsed<Span> {
        let mut span = self.primary()?;
        loop {
            if self.eat(Kind::Operator(Binary::Index)) {
                self.skip_line_ends();
                self.unary(Self::primary)?;
            } else if self.peek().kind == Kind::Mark(b'[') {
                self.bracketed(b"[]", Self::element)?;
            } else {
                return Ok(span);
            }
            span = span.to(self.last);
            self.push(Op::Binary(Binary::Index), span);
        }
    }

    fn primary(&mut self) -> Parsed<Span> {
        let first = self.peek();
        let op = match first.kind {
            Kind::Name => return self.name_or_call(),
            Kind::Mark(b'(') => {
                self.bracketed(b"()", Self::expression)?;
                return Ok(first.span.to(self.last));
            }
            Kind::Mark(b'[') => Op::Array(self.list(b"[]", |parser| parser.element().map(drop))?),
            Kind::String => {
                let characters = self.string("a string")?.into_iter().map(Int::character);
                self.constant(Heap::default().array(characters.collect()))
            }
            Kind::Character => {
                let byte = self.quoted(Kind::Character, "a character", literal::character)?;
                self.constant(Value::Int(Int::character(byte)))
            }
            Kind::Number => {
                self.take();
                Op::Number(literal::number(self.text(first.span)).unwrap_or_else(|problem| {
                    self.report(problem);
                    1
                }))
            }
            Kind::Mark(mark @ (b'$' | b'\\')) => {
                self.take();
                self.positions.push(self.pc());
                if mark == b'$' { Op::Here } else { Op::Next }
            }
            Kind::DollarDollar => {
                self.take();
                Op::SectionStart
            }
            _ => return Err(self.unexpected("a value", |problem| problem)),
        };
        let span = first.span.to(self.last);
        self.push(op, span);
        Ok(span)
    }

    fn constant(&mut self, value: Value) -> Op {
        self.program.constants.push(value);
        Op::Constant(self.program.constants.len() as u32 - 1)
    }

    pub(super) fn string(&mut self, wanted: &str) -> Parsed<Vec<u8>> {
        self.quoted(Kind::String, wanted, literal::string)
    }

    fn quoted<T>(
        &mut self,
        kind: Kind,
        wanted: &str,
        read: fn(&str, Span) -> Result<T, Problem>,
    ) -> Parsed<T> {
        let span = self.expect(kind, wanted)?;
        let checked = self.context.sources.check_literal(span);
        checked.and_then(|()| read(self.text(span), span)).map_err(|bad| self.fail(bad))
    }

    pub(super) fn path(&mut self) -> Parsed<Path> {
        let first = self.name()?;
        let member = self.eat(Kind::Mark(b'.')).then(|| self.name()).transpose()?;
        Ok(Path { first, member })
    }

    pub(super) fn push_use(&mut self, op: Op, path: Path, span: Span, is_assignment: bool) {
        let pc = self.push(op, span);
        self.names.uses.push(Use { path, scope: self.scope, pc, is_assignment });
    }

    fn name_or_call(&mut self) -> Parsed<Span> {
        let path = self.path()?;
        if self.peek().kind != Kind::Mark(b'(') {
            self.push_use(Op::Unbound, path, path.span(), false);
            return Ok(path.span());
        }
        let (positions, calls) = (self.positions.len(), self.calls);
        let mut spans = Vec::new();
        let after_word = self.after_word.take();
        self.list(b"()", |parser| parser.expression().map(|span| spans.push(span)))?;
        let span = path.span().to(self.last);
        let Ok(count) = spans.len().try_into() else {
            let problem = Problem::error("a call can have at most 65535 arguments");
            return Err(self.fail(problem.at(span).help("pass an array")));
        };
        let first = self.program.arguments.len() as u32;
        self.program.arguments.extend(spans);
        // Calls among the arguments make their words before this expansion starts.
        if self.calls != calls {
            self.pin(positions, |op| matches!(op, Op::Here), Op::Mark);
        }
        let arguments = Arguments { first, count, is_statement: false, is_users: self.is_users };
        self.push_use(Op::UnboundCall(arguments), path, span, false);
        self.after_word = after_word;
        match &mut self.after_word {
            Some(pending) => pending.extend(&self.positions[positions..]),
            None => self.pin(positions, |op| matches!(op, Op::Next), Op::Mark),
        }
        self.positions.truncate(positions);
        self.calls += 1;
        Ok(span)
    }

    /// Turns the `chosen` ones of `self.positions[from..]` into uses of an unnamed forward label,
    /// which is marked here.
    pub(super) fn pin(&mut self, from: usize, chosen: fn(Op) -> bool, mark: fn(Label) -> Op) {
        let mut label = None;
        for index in from..self.positions.len() {
            let pc = self.positions[index];
            if chosen(self.program.code[pc as usize]) {
                let label = *label.get_or_insert_with(|| self.new_label().0);
                self.patch(pc, Op::Address(label));
            }
        }
        if let Some(label) = label {
            let call = self.program.spans[self.pc() as usize - 1];
            self.push(mark(label), call);
        }
    }
}
