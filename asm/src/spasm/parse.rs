//! From expanded tokens to a program. After an error it goes on with the next statement.

use super::data::{self, DECLARATIONS, Declaration};
use super::mnemonic::{self, CONDITIONS, Condition, MNEMONICS, Mnemonic};
use super::syntax::{Address, Instruction, Register, Target, Value};
use crate::chain::{Chains, Name, Origin};
use crate::conventional::{Expression, Input, Kind, Label, Names, Token};
use crate::diagnostic::Problem;

pub(super) struct Program {
    pub(super) instructions: Vec<(Instruction, Origin)>,
    pub(super) declarations: Vec<Declaration>,
    pub(super) symbols: Vec<(Name, Label)>,
    names: Names<Label>,
}

pub(super) fn parse(mut input: Input) -> Program {
    let (instructions, declarations, symbols) = Default::default();
    let mut program = Program { instructions, declarations, symbols, names: Names::new() };
    while input.peek().kind != Kind::End && !input.context.problems.is_full() {
        let (mut last, length) = (input.peek(), input.len());
        if let Err(problem) = program.statement(&mut input) {
            input.context.report(problem);
            while input.peek().kind != Kind::End
                && (input.len() == length
                    || !starts_statement(last, input.peek(), &input.context.chains))
            {
                last = input.take();
            }
        }
    }
    program
}

/// A guess at whether `token`, after `before`, starts a statement. A keyword may be a name too, as
/// in `TEXT text` or `LDI r1, word`, but then it is seldom in capitals.
pub(super) fn starts_statement(before: Token, token: Token, chains: &Chains) -> bool {
    let is_keyword = |text| {
        mnemonic::find(MNEMONICS, text).is_some() || mnemonic::find(DECLARATIONS, text).is_some()
    };
    let text = chains.name(token.text);
    let wants_name = before.kind == Kind::Comma
        || before.kind.is_operator()
        || before.kind.closer().is_some()
        || is_keyword(chains.name(before.text));
    token.kind == Kind::Label
        || is_keyword(text) && !(wants_name && text.contains(char::is_lowercase))
}

impl Program {
    fn statement(&mut self, input: &mut Input) -> Result<(), Problem> {
        if let Some(label) = input.take_if(Kind::Label) {
            return self.define(input, label, Label::Code(self.instructions.len()));
        }
        if input.peek().kind.is_closer() {
            return Err(input.unopened(input.peek()));
        }
        let word = input.expect(Kind::Word, "an instruction, a declaration or a label")?;
        let text = input.text(word);
        if let Some(mnemonic) = mnemonic::find(MNEMONICS, text) {
            self.instructions.push((instruction(input, mnemonic)?, word.origin));
        } else if let Some(keyword) = mnemonic::find(DECLARATIONS, text) {
            let address = self.declarations.last().map_or(0, |last| last.end);
            let name = input.expect(Kind::Word, "a name")?;
            self.define(input, name, Label::Data(address))?;
            self.declarations.push(data::parse(input, name.text, keyword, address, word.origin)?);
        } else {
            let instructions = MNEMONICS.iter().map(|(name, _)| *name);
            let known = instructions.chain(DECLARATIONS.iter().map(|(name, _)| *name));
            let problem = Problem::error(format!("unknown instruction `{text}`"));
            return Err(problem.at(word.origin).suggest(text, known));
        }
        Ok(())
    }

    fn define(&mut self, input: &mut Input, name: Token, label: Label) -> Result<(), Problem> {
        let text = input.text(name);
        if mnemonic::register(text).is_some() {
            return Err(Problem::error(format!("`{text}` is a register")).at(name.origin));
        }
        self.names.define(name, label, input.context);
        self.symbols.push((name.text, label));
        Ok(())
    }

    /// Gives the address of a declaration.
    pub(super) fn lookup(&self, chains: &Chains) -> impl Fn(Token) -> Result<u32, Problem> + Copy {
        move |name| {
            let text = chains.name(name.text);
            let problem = match mnemonic::register(text) {
                Some(_) => Problem::error(format!("the register `{text}` is not a constant"))
                    .help("in an address the register comes first, as in `[r1 + table]`"),
                None => match self.find(name, chains)? {
                    Label::Data(address) => return Ok(address),
                    Label::Code(_) => Problem::error(format!("`{text}` marks code, not data")),
                },
            };
            Err(problem.at(name.origin))
        }
    }

    /// Names such as `r16` are labels if they are defined, and otherwise mistaken registers.
    fn find(&self, name: Token, chains: &Chains) -> Result<Label, Problem> {
        let text = chains.name(name.text);
        let number = text.strip_prefix(['r', 'R']).filter(|digits| !digits.is_empty());
        self.names.get(name, chains).map_err(|undefined| {
            if !number.is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit())) {
                return undefined;
            }
            Problem::error(format!("there is no register `{text}`: the registers are r0 to r15"))
                .at(name.origin)
        })
    }

    /// The number of the instruction that `name` marks.
    pub(super) fn code_at(&self, name: Token, chains: &Chains) -> Result<usize, Problem> {
        match self.names.get(name, chains)? {
            Label::Code(number) => Ok(number),
            Label::Data(_) => {
                let text = chains.name(name.text);
                Err(Problem::error(format!("`{text}` marks data, not code")).at(name.origin))
            }
        }
    }
}

fn instruction(input: &mut Input, mnemonic: Mnemonic) -> Result<Instruction, Problem> {
    Ok(match mnemonic {
        Mnemonic::Add => {
            Instruction::Add(register(input)?, then(input, value)?, then(input, value)?)
        }
        Mnemonic::Subtract => {
            Instruction::Subtract(register(input)?, then(input, value)?, then(input, value)?)
        }
        Mnemonic::AddImmediate => {
            let to = register(input)?;
            Instruction::Add(to, Value::Register(to), then(input, constant)?)
        }
        Mnemonic::Compare { signed } => {
            Instruction::Compare { signed, a: value(input)?, b: then(input, value)? }
        }
        Mnemonic::Binary(operation, integer) => {
            let (to, a, b) = (register(input)?, then(input, value)?, then(input, value)?);
            Instruction::Compute { operation, integer, to, a, b: Some(b) }
        }
        Mnemonic::Unary(operation) => {
            let (to, a) = (register(input)?, then(input, value)?);
            Instruction::Compute { operation, integer: mnemonic::I32, to, a, b: None }
        }
        Mnemonic::Move => Instruction::Move(value(input)?, then(input, register)?),
        Mnemonic::LoadImmediate => {
            let to = register(input)?;
            Instruction::Move(then(input, constant)?, to)
        }
        Mnemonic::Load(integer) => {
            Instruction::Load(integer, register(input)?, then(input, address)?)
        }
        Mnemonic::Store(size) => Instruction::Store(size, value(input)?, then(input, address)?),
        Mnemonic::Push => Instruction::Push(value(input)?),
        Mnemonic::Pop => Instruction::Pop(register(input)?),
        Mnemonic::BranchBy(direction) => {
            let (condition, count) = (condition(input)?, then(input, Expression::parse)?);
            Instruction::Branch(condition, Target::Relative(count, direction))
        }
        Mnemonic::Branch => Instruction::Branch(condition(input)?, then(input, label)?),
        Mnemonic::Jump => Instruction::Jump(label(input)?),
        Mnemonic::Call => Instruction::Call(label(input)?),
        Mnemonic::Return => Instruction::Return,
        Mnemonic::In => Instruction::In(register(input)?),
        Mnemonic::Out => Instruction::Out(value(input)?),
        Mnemonic::OutDecimal => Instruction::OutDecimal(value(input)?),
        Mnemonic::Halt => Instruction::Halt,
        Mnemonic::Nothing => Instruction::Nothing,
    })
}

/// A comma, and then what `argument` reads.
pub(super) fn then<T>(
    input: &mut Input,
    argument: impl FnOnce(&mut Input) -> Result<T, Problem>,
) -> Result<T, Problem> {
    input.expect(Kind::Comma, "`,` and another argument")?;
    argument(input)
}

/// Takes the next token if it is a word that `meaning` knows.
pub(super) fn take_word<T>(input: &mut Input, meaning: impl Fn(&str) -> Option<T>) -> Option<T> {
    let token = Some(input.peek()).filter(|token| token.kind == Kind::Word)?;
    meaning(input.text(token)).inspect(|_| _ = input.take())
}

fn register(input: &mut Input) -> Result<Register, Problem> {
    take_word(input, mnemonic::register).ok_or_else(|| input.unexpected("a register, r0 to r15"))
}

fn condition(input: &mut Input) -> Result<Condition, Problem> {
    take_word(input, |text| mnemonic::find(CONDITIONS, text))
        .ok_or_else(|| input.unexpected("a condition: EQ, NE, LT, LE, GT or GE"))
}

fn constant(input: &mut Input) -> Result<Value, Problem> {
    Expression::parse(input).map(Value::Constant)
}

fn value(input: &mut Input) -> Result<Value, Problem> {
    take_word(input, mnemonic::register).map_or_else(|| constant(input), |r| Ok(Value::Register(r)))
}

fn label(input: &mut Input) -> Result<Target, Problem> {
    input.expect(Kind::Word, "a label").map(Target::Label)
}

fn address(input: &mut Input) -> Result<Address, Problem> {
    let open = input.take_if(Kind::OpenBracket);
    let base = take_word(input, mnemonic::register);
    let has_offset = base.is_none() || matches!(input.peek().kind, Kind::Plus | Kind::Minus);
    let offset = has_offset.then(|| Expression::parse(input)).transpose()?;
    open.map(|open| input.close(open)).transpose()?;
    Ok(Address { base: base.unwrap_or(0), offset })
}
