//! `if`, `for`, `break`, `continue` and `return`.

use super::{Parsed, Parser};
use crate::diagnostic::Problem;
use crate::expanse::lex::{Keyword, Kind};
use crate::expanse::names::{Meaning, Scope};
use crate::expanse::program::Op;

impl Parser<'_> {
    pub(super) fn if_chain(&mut self) -> Parsed {
        let returns = self.returns;
        // Each arm's test, and the jump that ends its block.
        let mut arms = Vec::new();
        self.take();
        loop {
            let condition = self.bracketed(b"()", Self::expression)?;
            let test = self.push(Op::Unbound, condition);
            self.scoped(|scope| scope, Self::block)?;
            arms.push((test, self.push(Op::Unbound, condition)));
            if !self.eat_after_block(Keyword::Elseif) {
                break;
            }
        }
        if self.eat_after_block(Keyword::Else) {
            if self.peek().kind == Kind::Keyword(Keyword::If) {
                return Err(self.unexpected("`{`", |problem| problem.help("write `elseif`")));
            }
            self.scoped(|scope| scope, Self::block)?;
        }
        let (end, may_return) = (self.pc(), self.returns != returns);
        for (test, jump) in arms {
            self.patch(test, Op::If { otherwise: jump + 1, end, may_return });
            self.patch(jump, Op::Jump(end));
        }
        Ok(())
    }

    fn eat_after_block(&mut self, keyword: Keyword) -> bool {
        self.skip_line_ends();
        self.eat(Kind::Keyword(keyword))
    }

    pub(super) fn for_loop(&mut self) -> Parsed {
        let keyword = self.take().span;
        let (name, array) = self.bracketed(b"()", |parser| {
            let named = parser.peek().kind != Kind::End
                && parser.kind_after(parser.at) == Kind::Keyword(Keyword::In);
            let name = named.then(|| parser.name()).transpose()?;
            if named {
                parser.take();
            }
            Ok((name, parser.expression()?))
        })?;
        self.push(Op::Loop, array);
        let turn = self.push(Op::Unbound, keyword);
        let outer_turn = self.turn.replace(turn);
        let outer_labels = std::mem::take(&mut self.labels);
        let in_loop = |scope: Scope| Scope { instance_depth: scope.instance_depth + 1, ..scope };
        let parsed = self.scoped(in_loop, |parser| {
            let take_element = name.map_or(Op::Drop, |name| {
                let variable = parser.new_variable();
                parser.define(name, Meaning::Element(variable), false);
                Op::Store(variable)
            });
            parser.push(take_element, keyword);
            parser.block()
        });
        self.push(Op::Jump(turn), keyword);
        self.turn = outer_turn;
        let labels = std::mem::replace(&mut self.labels, outer_labels);
        self.patch(turn, Op::Turn { end: self.pc(), labels });
        parsed
    }

    /// `break` or `continue`.
    pub(super) fn leave_turn(&mut self) {
        let keyword = self.take();
        let Some(turn) = self.turn else {
            let message = format!("`{}` is outside any `for` loop", self.text(keyword.span));
            return self.report(Problem::error(message));
        };
        if keyword.kind == Kind::Keyword(Keyword::Break) {
            self.push(Op::Break, keyword.span);
        }
        self.push(Op::Jump(turn), keyword.span);
    }

    /// `return`, with or without a value.
    pub(super) fn leave_macro(&mut self) -> Parsed {
        let keyword = self.take().span;
        if !self.current_scope().in_macro {
            self.report(Problem::error("`return` is outside any macro"));
        }
        let with_value = !self.at_end_of_statement();
        if with_value {
            self.expression()?;
        }
        self.push(Op::Return { with_value }, keyword);
        self.returns += 1;
        Ok(())
    }
}
