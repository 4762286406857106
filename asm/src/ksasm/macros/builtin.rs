//! The built-in macros.

use std::rc::Rc;

use super::{Expander, Macro, REGIONS_END, macro_name};
use crate::conventional::{self, Kind, Number, Token};
use crate::diagnostic::Problem;
use crate::ksasm::lex;

type Builtin = fn(&mut Expander, Token) -> Result<(), Problem>;

const BUILTINS: [(&str, Builtin); 15] = [
    ("macro", define),
    ("unmacro", undefine),
    ("import", import),
    ("region", region),
    ("add", add),
    ("ifdef", |expander, call| if_defined(expander, call, true)),
    ("ifndef", |expander, call| if_defined(expander, call, false)),
    ("if", if_any),
    ("ns", open_namespace),
    ("endns", close_namespace),
    ("addns", add_namespace),
    ("tomacro", |expander, call| convert(expander, call, Kind::Macro, ".")),
    ("label", |expander, call| convert(expander, call, Kind::Label, "")),
    ("tolabel", |expander, call| convert(expander, call, Kind::Label, "")),
    ("concat", concat),
];

pub(super) fn find(name: &str) -> Option<Builtin> {
    BUILTINS.iter().find(|(known, _)| *known == name).map(|&(_, builtin)| builtin)
}

pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    BUILTINS.iter().map(|(name, _)| *name)
}

/// The name that `.macro` or `.unmacro` is given, in the current namespace.
fn defined_name(expander: &mut Expander) -> Result<(String, Token), Problem> {
    let word = expander.expanded(Kind::Word, "a macro's name")?;
    let word = expander.qualify(word)?;
    Ok((expander.input.text(word).to_owned(), word))
}

fn define(expander: &mut Expander, _: Token) -> Result<(), Problem> {
    let (name, word) = defined_name(expander)?;
    if find(&name).is_some() {
        return Err(Problem::error(format!("`.{name}` is a built-in macro")).at(word.origin));
    }
    let input = &mut expander.input;
    let help = "if this `(` starts the body, put `()` before it";
    let (parameters, has_rest) = input.parameters().map_err(|problem| problem.help(help))?;
    let body = match input.peek().kind {
        Kind::OpenBrace => input.take_block()?,
        _ => std::iter::from_fn(|| {
            (!matches!(input.peek().kind, Kind::LineEnd | Kind::End)).then(|| input.take())
        })
        .collect(),
    };
    expander.macros.insert(name, Rc::new(Macro { parameters, has_rest, body }));
    Ok(())
}

fn undefine(expander: &mut Expander, _: Token) -> Result<(), Problem> {
    let (name, word) = defined_name(expander)?;
    expander.macros.remove(&name).map(drop).ok_or_else(|| expander.unknown_macro(&name, word))
}

fn import(expander: &mut Expander, call: Token) -> Result<(), Problem> {
    let word = expander.expanded(Kind::Word, "a library's name")?;
    let file_name = format!("{}.ksasm", expander.input.text(word));
    let context = &mut *expander.input.context;
    let importer = context.sources.file_of(word.origin.span);
    let file = context.sources.import(importer, &[file_name], &[]);
    let file = file.map_err(|problem| problem.at(word.origin))?;
    let tokens = match expander.files.get(&file) {
        Some(tokens) => tokens.clone(),
        None => conventional::lex(context, file, lex::next)?.into(),
    };
    expander.files.insert(file, tokens.clone());
    let help = "files that import each other need `.ifndef` around the imports";
    let is_cycle = call.depth >= context.settings.limits.max_depth;
    let entered = expander.input.enter(call, None, &tokens, &[], &[]);
    entered.map_err(|problem| if is_cycle { problem.help(help) } else { problem })
}

fn region(expander: &mut Expander, call: Token) -> Result<(), Problem> {
    let word = expander.expanded(Kind::Word, "a region's name")?;
    let input = &mut expander.input;
    let sign = input.take_if(Kind::Minus).or_else(|| input.take_if(Kind::Plus));
    let size = expander.expanded(Kind::Number, "a region's size")?;
    let (input, end) = (&mut expander.input, expander.lowest_region);
    let bytes = Number::parse(input.text(size)).and_then(Number::whole);
    let start =
        bytes.and_then(|bytes| end.checked_sub(bytes.try_into().ok()?)).ok_or_else(|| {
            let message = format!(
                "a region's size is a whole number of bytes, and {end} of {REGIONS_END} are left"
            );
            Problem::error(message).at(size.origin)
        })?;
    expander.lowest_region = start;
    let label = Token { kind: Kind::Label, ..word };
    let start = input.make(Kind::Position, &format!("@{start}"), call)?;
    if sign.is_some_and(|sign| sign.kind == Kind::Minus) {
        let end = input.make(Kind::Position, &format!("@{end}"), call)?;
        return input.put_back(&[end, label, start], call);
    }
    input.put_back(&[start, label], call)
}

fn add(expander: &mut Expander, call: Token) -> Result<(), Problem> {
    let open = expander.input.expect(Kind::OpenParen, "`(`")?;
    expander.expand_next()?;
    let first = match expander.input.take_if(Kind::Width) {
        Some(width) => width,
        None => expander.input.expect(Kind::Number, "a number or a width")?,
    };
    let value = |expander: &Expander, token| {
        Number::parse(expander.input.text(token).trim_start_matches('*'))
    };
    let mut sum = value(expander, first);
    while expander.input.take_if(Kind::Comma).is_some() {
        let term = expander.expanded(Kind::Number, "a number")?;
        sum = sum.zip(value(expander, term)).and_then(|pair| match pair {
            (Number::Whole(a), Number::Whole(b)) => a.checked_add(b).map(Number::Whole),
            (a, b) => Some(Number::Real(a.real() + b.real())),
        });
    }
    expander.input.close(open)?;
    let text = match (first.kind, sum) {
        (Kind::Width, _) => sum.and_then(Number::whole).map(|sum| format!("*{sum}")),
        (_, Some(Number::Whole(sum))) => Some(sum.to_string()),
        (_, Some(Number::Real(sum))) => sum.is_finite().then(|| format!("{sum:?}")),
        (_, None) => None,
    };
    let bad = || Problem::error("this sum is too large, or is a width with a fraction");
    produce(expander, first.kind, &text.ok_or_else(|| bad().at(call.origin))?, call)
}

fn if_defined(expander: &mut Expander, call: Token, wanted: bool) -> Result<(), Problem> {
    let word = expander.expanded(Kind::Word, "a macro's name")?;
    let is_defined = expander.find(expander.input.text(word)).is_some();
    block_if(expander, call, is_defined == wanted)
}

fn if_any(expander: &mut Expander, call: Token) -> Result<(), Problem> {
    let open = expander.input.expect(Kind::OpenParen, "`(`")?;
    let with_closer = expander.input.take_group(open)?;
    block_if(expander, call, with_closer.len() > 1)
}

fn block_if(expander: &mut Expander, call: Token, condition: bool) -> Result<(), Problem> {
    let block = expander.input.take_block()?;
    expander.input.put_back(if condition { &block } else { &[] }, call)
}

fn open_namespace(expander: &mut Expander, _: Token) -> Result<(), Problem> {
    let word = expander.expanded(Kind::Word, "a namespace's name")?;
    let word = expander.qualify(word)?;
    expander.namespace_starts.push(expander.namespace.len());
    expander.namespace = expander.input.text(word).to_owned();
    Ok(())
}

fn close_namespace(expander: &mut Expander, call: Token) -> Result<(), Problem> {
    let none = || Problem::error("`.endns` with no open namespace").at(call.origin);
    let start = expander.namespace_starts.pop().ok_or_else(none)?;
    expander.namespace.truncate(start);
    Ok(())
}

fn add_namespace(expander: &mut Expander, call: Token) -> Result<(), Problem> {
    let open = expander.input.expect(Kind::OpenParen, "`(`")?;
    let token = match is_macro_itself(expander) {
        true => expander.input.take(),
        false => expander.expanded(Kind::Word, "a word or a macro")?,
    };
    expander.input.close(open)?;
    let token = expander.qualify(token)?;
    expander.input.put_back(&[token], call)
}

/// Whether the argument of `.addns` is a macro to rename, rather than one that spells the word.
fn is_macro_itself(expander: &Expander) -> bool {
    let (input, token) = (&expander.input, expander.input.peek());
    let spells_word = |called: Rc<Macro>| match called.body[..] {
        [Token { kind: Kind::Word, .. }] => true,
        [first, ..] => first.kind == Kind::Macro,
        [] => false,
    };
    token.kind == Kind::Macro
        && input.peek_past(1).kind == Kind::CloseParen
        && !expander.find(macro_name(input.text(token)).0).is_some_and(spells_word)
}

fn convert(expander: &mut Expander, call: Token, kind: Kind, prefix: &str) -> Result<(), Problem> {
    let open = expander.input.expect(Kind::OpenParen, "`(`")?;
    let word = expander.expanded(Kind::Word, "a word")?;
    expander.input.close(open)?;
    let text = format!("{prefix}{}", expander.input.text(word));
    produce(expander, kind, &text, call)
}

fn concat(expander: &mut Expander, call: Token) -> Result<(), Problem> {
    let input = &mut expander.input;
    let open = input.expect(Kind::OpenParen, "`(`")?;
    let kind = match input.peek().kind {
        Kind::Word | Kind::Placeholder => Kind::Word,
        Kind::Macro => Kind::Macro,
        _ => return Err(input.unexpected("a word, a macro or `_`")),
    };
    let mut text = String::new();
    while let Kind::Word | Kind::Placeholder | Kind::Macro | Kind::Number = input.peek().kind {
        let part = input.peek();
        if part.kind == Kind::Number && !input.text(part).bytes().all(|byte| byte.is_ascii_digit())
        {
            return Err(input.unexpected("a decimal integer"));
        }
        input.spend(input.text(part).len() as u64, call)?;
        text += input.text(part);
        input.take();
    }
    input.close(open)?;
    produce(expander, kind, &text, call)
}

fn produce(expander: &mut Expander, kind: Kind, text: &str, call: Token) -> Result<(), Problem> {
    let token = expander.input.make(kind, text, call)?;
    expander.input.put_back(&[token], call)
}
