//! Expands macros. What a macro makes goes back on the input, to be read before anything else.

mod builtin;

use std::rc::Rc;

use expanse_image::debug_info::Constant;
use rustc_hash::FxHashMap;

use super::lex;
use crate::chain::Name;
use crate::context::Context;
use crate::conventional::{Input, Kind, Token, split_by_width};
use crate::diagnostic::Problem;
use crate::source::FileId;

/// Regions are taken downwards from here.
const REGIONS_END: u32 = 1 << 20;

struct Macro {
    parameters: Vec<Name>,
    /// Whether the last parameter takes all the remaining arguments.
    has_rest: bool,
    body: Vec<Token>,
}

/// An expansion that is being searched for `..` macros.
struct Immediate {
    call: Token,
    /// The length of the input once the whole expansion has been read.
    end: usize,
    kept: Vec<Token>,
}

struct Expander<'a> {
    input: Input<'a>,
    macros: FxHashMap<String, Rc<Macro>>,
    files: FxHashMap<FileId, Rc<[Token]>>,
    /// The open namespaces, joined.
    namespace: String,
    /// The length of `namespace` before each was opened.
    namespace_starts: Vec<usize>,
    lowest_region: u32,
    /// How many built-in macros are waiting for an argument to be expanded.
    nesting: u32,
}

/// An input that has kept the tokens of `main`, with no macros among them, and the macros that
/// are constants.
pub(super) fn expand(
    context: &mut Context,
    main: FileId,
) -> Result<(Input<'_>, Vec<Constant>), Problem> {
    let mut expander = Expander {
        input: Input::open(context, main, lex::next)?,
        macros: FxHashMap::default(),
        files: FxHashMap::default(),
        namespace: String::new(),
        namespace_starts: Vec::new(),
        lowest_region: REGIONS_END,
        nesting: 0,
    };
    loop {
        let token = expander.input.take();
        match token.kind {
            Kind::End => break,
            Kind::Macro => expander.run(token)?,
            Kind::Label => expander.qualify(token).and_then(|label| expander.input.keep(label))?,
            _ => expander.input.keep(token)?,
        }
    }
    let values = expander.macros.iter().filter(|(_, it)| it.parameters.is_empty());
    let bodies = values.map(|(name, it)| (name.clone(), &it.body[..])).collect();
    let constants = expander.input.constants(&bodies, Kind::Macro);
    Ok((expander.input, constants))
}

impl Expander<'_> {
    /// Runs the macro `call`, and the `..` macros in what it makes. They are kept on a stack of
    /// our own, since a macro may call itself that way as deep as the limit allows.
    fn run(&mut self, call: Token) -> Result<(), Problem> {
        let mut open = Vec::from_iter(self.run_one(call)?);
        while let Some(expansion) = open.last_mut() {
            if self.input.len() <= expansion.end {
                self.input.put_back(&expansion.kept, expansion.call)?;
                open.pop();
                continue;
            }
            let token = self.input.take();
            if self.is_immediate(token) {
                open.extend(self.run_one(token)?);
            } else {
                expansion.kept.push(token);
            }
        }
        Ok(())
    }

    fn is_immediate(&self, token: Token) -> bool {
        token.kind == Kind::Macro && macro_name(self.input.text(token)).1
    }

    fn run_one(&mut self, call: Token) -> Result<Option<Immediate>, Problem> {
        // Looking a name up may take joining it to the namespace.
        self.input.spend(self.namespace.len() as u64, call)?;
        let (name, _) = macro_name(self.input.text(call));
        if let Some(builtin) = builtin::find(name) {
            return builtin(self, call).map(|()| None);
        }
        let called = self.find(name).ok_or_else(|| self.unknown_macro(name, call))?;
        let name = name.to_owned();
        let arguments = self.arguments(&called)?;
        let (end, callee) = (self.input.len(), self.input.context.chains.intern(&name));
        self.input.enter(call, Some(callee), &called.body, &called.parameters, &arguments)?;
        let has_immediate = (0..self.input.len() - end)
            .any(|skipped| self.is_immediate(self.input.peek_past(skipped)));
        Ok(has_immediate.then(|| Immediate { call, end, kept: Vec::new() }))
    }

    /// The macro with exactly this name, or else the one in the current namespace.
    fn find(&self, name: &str) -> Option<Rc<Macro>> {
        let in_namespace = || self.macros.get(&format!("{}{name}", self.namespace));
        self.macros.get(name).or_else(in_namespace).cloned()
    }

    fn unknown_macro(&self, name: &str, token: Token) -> Problem {
        if let Some(problem) = split_by_width(token, &self.input.context.sources) {
            return problem;
        }
        let known = self.macros.keys().map(String::as_str).chain(builtin::names());
        Problem::error(format!("undefined macro `{name}`")).at(token.origin).suggest(name, known)
    }

    fn arguments(&mut self, called: &Macro) -> Result<Vec<Vec<Token>>, Problem> {
        let mut arguments = Vec::new();
        let Some(open) = self.input.take_if(Kind::OpenParen) else { return Ok(arguments) };
        loop {
            let is_rest = called.has_rest && arguments.len() + 1 == called.parameters.len();
            arguments.push(match self.input.peek().kind {
                Kind::OpenBrace if !is_rest => self.input.take_block()?,
                _ => self.plain_argument(open, is_rest)?,
            });
            if self.input.take_if(Kind::Comma).is_none() {
                return self.input.close(open).map(|_| arguments);
            }
        }
    }

    /// The tokens up to the `)` that closes `open`, or to a comma unless they are the rest.
    fn plain_argument(&mut self, open: Token, is_rest: bool) -> Result<Vec<Token>, Problem> {
        let (mut tokens, mut depth) = (Vec::new(), 0);
        loop {
            let token = self.input.peek();
            match token.kind {
                Kind::Comma if depth == 0 && !is_rest => return Ok(tokens),
                Kind::CloseParen if depth == 0 => return Ok(tokens),
                Kind::CloseParen => depth -= 1,
                Kind::OpenParen | Kind::OpenConstant => depth += 1,
                Kind::CloseBrace => return Err(self.input.unopened(token)),
                Kind::LineEnd | Kind::End => {
                    let help = "an argument of several lines goes in braces";
                    return Err(self.input.unclosed(open).help(help));
                }
                _ => {}
            }
            tokens.push(self.input.take());
            if token.kind == Kind::OpenBrace {
                tokens.extend(self.input.take_group(token)?);
            }
        }
    }

    /// Expands the input until its next token is not a macro.
    fn expand_next(&mut self) -> Result<(), Problem> {
        while let Some(call) = self.input.take_if(Kind::Macro) {
            self.nesting += 1;
            self.input.check_nesting(self.nesting, call)?;
            self.run(call)?;
            self.nesting -= 1;
        }
        Ok(())
    }

    /// The next token after expansion, which must be of `kind`.
    fn expanded(&mut self, kind: Kind, wanted: &str) -> Result<Token, Problem> {
        self.expand_next()?;
        self.input.expect(kind, wanted)
    }

    /// `token` with the current namespace in front.
    fn qualify(&mut self, token: Token) -> Result<Token, Problem> {
        if self.namespace.is_empty() {
            return Ok(token);
        }
        let text = self.input.text(token);
        let text = match token.kind {
            Kind::Macro => format!(".{}{}", self.namespace, macro_name(text).0),
            _ => format!("{}{text}", self.namespace),
        };
        self.input.make(token.kind, &text, token)
    }
}

/// The name in the text of a macro token, and whether it has two dots in front.
fn macro_name(text: &str) -> (&str, bool) {
    match text.strip_prefix("..") {
        Some(name) => (name, !name.starts_with('.')),
        None => (&text[1..], false),
    }
}
