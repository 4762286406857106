//! Constant expressions: `+ - * /`, unary `+ - ~`, parentheses, numbers and names.

use super::{Input, Integer, Kind, Number, Token, split_by_width};
use crate::chain::Origin;
use crate::diagnostic::Problem;

/// Operands and operators in postfix order, so that nothing recurses over a long one.
#[derive(Clone)]
pub(crate) struct Expression {
    steps: Vec<Step>,
    /// Its first token.
    pub(crate) origin: Origin,
}

#[derive(Clone, Copy)]
enum Step {
    Number(Number, Origin),
    Name(Token),
    Negate,
    Complement(Origin),
    Binary(Kind, Origin),
}

impl Expression {
    pub(crate) fn parse(input: &mut Input) -> Result<Self, Problem> {
        let mut expression = Self { steps: Vec::new(), origin: input.peek().origin };
        expression.sum(input, 0)?;
        Ok(expression)
    }

    /// Parses a lone number or name, with a sign if it has one.
    pub(crate) fn parse_simple(input: &mut Input) -> Result<Self, Problem> {
        let mut expression = Self { steps: Vec::new(), origin: input.peek().origin };
        let sign = input.take_if(Kind::Minus).or_else(|| input.take_if(Kind::Plus));
        expression.atom(input)?;
        expression.steps.extend(sign.filter(|sign| sign.kind == Kind::Minus).map(|_| Step::Negate));
        Ok(expression)
    }

    fn sum(&mut self, input: &mut Input, nesting: u32) -> Result<(), Problem> {
        self.product(input, nesting)?;
        while let Kind::Plus | Kind::Minus = input.peek().kind {
            let operator = input.take();
            self.product(input, nesting)?;
            self.steps.push(Step::Binary(operator.kind, operator.origin));
        }
        Ok(())
    }

    fn product(&mut self, input: &mut Input, nesting: u32) -> Result<(), Problem> {
        self.factor(input, nesting)?;
        while let Kind::Star | Kind::Slash | Kind::Width = input.peek().kind {
            let operator = input.take();
            // KSASM lexes `*3` as one token.
            if operator.kind == Kind::Width {
                if let Some(problem) = split_by_width(input.peek(), &input.context.sources) {
                    return Err(problem);
                }
                self.push_number(&input.text(operator)[1..], operator)?;
                self.steps.push(Step::Binary(Kind::Star, operator.origin));
            } else {
                self.factor(input, nesting)?;
                self.steps.push(Step::Binary(operator.kind, operator.origin));
            }
        }
        Ok(())
    }

    fn factor(&mut self, input: &mut Input, nesting: u32) -> Result<(), Problem> {
        let first = input.peek();
        input.check_nesting(nesting, first)?;
        match first.kind {
            Kind::OpenParen => {
                input.take();
                self.sum(input, nesting + 1)?;
                input.close(first)?;
            }
            Kind::Plus | Kind::Minus | Kind::Tilde => {
                input.take();
                self.factor(input, nesting + 1)?;
                match first.kind {
                    Kind::Minus => self.steps.push(Step::Negate),
                    Kind::Tilde => self.steps.push(Step::Complement(first.origin)),
                    _ => {}
                }
            }
            _ => self.atom(input)?,
        }
        Ok(())
    }

    fn atom(&mut self, input: &mut Input) -> Result<(), Problem> {
        if let Some(name) = input.take_if(Kind::Word) {
            self.steps.push(Step::Name(name));
            return Ok(());
        }
        let number = input.expect(Kind::Number, "a number or a name")?;
        self.push_number(input.text(number), number)
    }

    fn push_number(&mut self, text: &str, token: Token) -> Result<(), Problem> {
        let bad = || Problem::error(format!("`{text}` is not a number")).at(token.origin);
        self.steps.push(Step::Number(Number::parse(text).ok_or_else(bad)?, token.origin));
        Ok(())
    }

    /// The value as `integer`, extended to 64 bits. Only the result has to fit.
    pub(crate) fn fit(
        &self,
        integer: Integer,
        lookup: impl Fn(Token) -> Result<u32, Problem>,
    ) -> Result<i64, Problem> {
        integer.fit(self.whole(integer, lookup)?, self.origin)
    }

    /// The exact value. `integer` matters only to `~`.
    pub(crate) fn whole(
        &self,
        integer: Integer,
        lookup: impl Fn(Token) -> Result<u32, Problem>,
    ) -> Result<i128, Problem> {
        let error = |message: &str, origin| Problem::error(message).at(origin);
        self.evaluate(|step, stack: &mut Vec<i128>| match step {
            Step::Number(number, origin) => {
                let whole =
                    number.whole().ok_or_else(|| error("expected a whole number", origin))?;
                let fits = whole < i128::MAX;
                fits.then_some(whole).ok_or_else(|| error("this number is too wide", origin))
            }
            Step::Name(name) => lookup(name).map(i128::from),
            Step::Negate => Ok(pop(stack).saturating_neg()),
            Step::Complement(_) => Ok(integer.complement(pop(stack))),
            Step::Binary(operator, origin) => {
                let (right, left) = (pop(stack), pop(stack));
                let result = match operator {
                    Kind::Plus => left.checked_add(right),
                    Kind::Minus => left.checked_sub(right),
                    Kind::Star => left.checked_mul(right),
                    _ if right == 0 => return Err(error("division by zero", origin)),
                    _ => left.checked_div(right),
                };
                result.ok_or_else(|| error("this result is too wide", origin))
            }
        })
    }

    /// The value in IEEE double precision.
    pub(crate) fn real(
        &self,
        lookup: impl Fn(Token) -> Result<u32, Problem>,
    ) -> Result<f64, Problem> {
        self.evaluate(|step, stack: &mut Vec<f64>| match step {
            Step::Number(number, origin) if number.real().is_infinite() => {
                Err(Problem::error("this number is too wide for f64").at(origin))
            }
            Step::Number(number, _) => Ok(number.real()),
            Step::Name(name) => lookup(name).map(f64::from),
            Step::Negate => Ok(-pop(stack)),
            Step::Complement(origin) => Err(Problem::error("`~` needs an integer type").at(origin)),
            Step::Binary(operator, _) => {
                let (right, left) = (pop(stack), pop(stack));
                Ok(match operator {
                    Kind::Plus => left + right,
                    Kind::Minus => left - right,
                    Kind::Star => left * right,
                    _ => left / right,
                })
            }
        })
    }

    fn evaluate<T>(
        &self,
        apply: impl Fn(Step, &mut Vec<T>) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let mut stack = Vec::new();
        for &step in &self.steps {
            let value = apply(step, &mut stack)?;
            stack.push(value);
        }
        Ok(pop(&mut stack))
    }
}

fn pop<T>(stack: &mut Vec<T>) -> T {
    stack.pop().expect("the parser balances the stack")
}
