//! Finds the language of a source that is not the Expanse it was taken for.

mod signs;

use std::mem;

use expanse_image::WordSize;

use self::signs::{Look, look_of};
use crate::assemble::{assemble_as, in_context};
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::layout::Layout;
use crate::source::{FileId, Span};
use crate::{Diagnostic, Language, Options, Severity, Source};

/// Of two that fit as well, the earlier is taken. sqasm's machine is the more forgiving.
const DIALECTS: [Language; 3] = [Language::Sqasm, Language::Wiki, Language::Sic1];
const WITH_MACROS: [Language; 3] = [Language::Sublang, Language::Ksasm, Language::Spasm];
/// More errors than this are a sign of another language.
const PAGE: usize = 10;

/// What language a source is in, to judge by its text alone.
#[doc(hidden)]
#[derive(Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// It builds in this one, and to no other words in another.
    Fits(Language),
    /// It builds in two, of which this is the likelier. The error names both.
    Ambiguous(Language, Diagnostic),
    /// It is in one that has no front end, which the error names.
    Unread(Diagnostic),
    /// It builds in none. These are the errors to show.
    Faulty(Vec<Diagnostic>),
}

/// The language of `source`, whatever its name.
#[doc(hidden)]
pub fn recognise(source: &Source) -> Verdict {
    let options = Options::default();
    match assemble_as(Language::Expanse, source, &options) {
        Ok(_) => Verdict::Fits(Language::Expanse),
        Err(error) => other_than_expanse(source, &options, error.into_diagnostics()),
    }
}

/// The language of a `source` that has these errors `as_expanse`.
pub(crate) fn other_than_expanse(
    source: &Source,
    options: &Options,
    as_expanse: Vec<Diagnostic>,
) -> Verdict {
    let widest = for_trials(options);
    let neutral = Options { word_size: None, ..widest.clone() };
    let errors = as_expanse.iter().filter(|it| it.severity() == Severity::Error).count();
    let builds = |&language: &Language| {
        assemble_as(language, source, &neutral).is_ok_and(|built| !built.image().is_empty())
    };
    let judged = in_context(Language::Expanse, source, &widest, |context, main| {
        let readings = DIALECTS.map(|language| Reading::new(language, context, main));
        if let Some(verdict) = among_dialects(&readings, context, main) {
            return Ok(Some(Some(verdict)));
        }
        if let Some(wordless) = readings.iter().find(|reading| reading.result.is_ok()) {
            return Ok(Some(Some(Verdict::Fits(wordless.language))));
        }
        let look = look_of(&context.sources.file(main).text);
        if look == Some(Look::Expanse) || look == Some(Look::MaybeExpanse) && errors <= PAGE {
            return Ok(Some(None));
        }
        let name = &context.sources.file(main).name;
        Ok(Some(match (&WITH_MACROS.into_iter().filter(builds).collect::<Vec<_>>()[..], look) {
            (&[only], _) => Some(Verdict::Fits(only)),
            (&[first, second, ..], _) => Some(ambiguous(first, second, None, context, main)),
            (_, Some(Look::Unread(what, help))) => {
                let problem = Problem::error(format!("{name} {what}")).help(help);
                Some(Verdict::Unread(context.diagnostic(problem)))
            }
            _ => nearest(readings, errors, context, main).map(|it| Verdict::Faulty(vec![it])),
        }))
    });
    judged.ok().and_then(|(verdict, _)| verdict).unwrap_or(Verdict::Faulty(as_expanse))
}

/// The `errors` of a source in the language that it is `named` for, or only the first, if the name
/// is what is wrong.
pub(crate) fn misnamed(
    named: Language,
    source: &Source,
    options: &Options,
    mut errors: Vec<Diagnostic>,
) -> Vec<Diagnostic> {
    let first = errors.iter().position(|it| it.severity() == Severity::Error);
    let read = |context: &mut Context, main| {
        let readings = DIALECTS.map(|language| Reading::new(language, context, main));
        // With no label, it is too slight to go against its name.
        let has_labels = |it: &Reading| it.result.as_ref().is_ok_and(|it| !it.symbols.is_empty());
        let verdict = among_dialects(&readings, context, main);
        Ok(Some(verdict.filter(|_| readings.iter().any(has_labels))))
    };
    let verdict = in_context(Language::Expanse, source, &for_trials(options), read);
    let (Some(first), Ok((Some(Verdict::Fits(dialect) | Verdict::Ambiguous(dialect, _)), _))) =
        (first, verdict)
    else {
        return errors;
    };
    let (named, dialect) = (named.name(), dialect.name());
    let help =
        format!("the extension says {named}, but it fits {dialect}: pass `--lang {dialect}`");
    vec![errors.swap_remove(first).with_help(help)]
}

/// Whether the first error is of size or of a limit. A column of numbers fits every language, and
/// one that is too wide is still in its own.
pub(crate) fn wants_only_a_flag(errors: &[Diagnostic]) -> bool {
    let first = errors.iter().find(|it| it.severity() == Severity::Error);
    first
        .and_then(Diagnostic::help)
        .is_some_and(|it| it.contains("--word-size") || it.contains("--max-"))
}

/// Whether no dialect but sqasm can fit. The others find that out within a few lines, which saves
/// reading a large source twice.
pub(crate) fn is_sqasm_or_none(source: &Source, options: &Options) -> bool {
    let others_fail = |context: &mut Context, main| {
        let fails = |&other: &Language| Reading::new(other, context, main).result.is_err();
        Ok(Some(DIALECTS.iter().filter(|&&it| it != Language::Sqasm).all(fails)))
    };
    in_context(Language::Expanse, source, &for_trials(options), others_fail).is_ok_and(|it| it.0)
}

/// No flag decides which language fits, so the words are the widest. But the limits hold.
fn for_trials(options: &Options) -> Options {
    Options {
        word_size: WordSize::new(8),
        machine: None,
        format: None,
        max_filesize: None,
        max_address: None,
        ..options.clone()
    }
}

/// What one dialect makes of the source.
struct Reading {
    language: Language,
    /// The words, or else the errors.
    result: Result<Layout, Vec<Problem>>,
}

impl Reading {
    fn new(language: Language, context: &mut Context, main: FileId) -> Self {
        context.forget_work();
        let layout = (language.front_end().assemble)(context, main);
        let layout = layout.map_err(|problem| context.report(problem));
        let errors = mem::take(&mut context.problems).into_shown(&context.chains);
        Self { language, result: layout.ok().filter(|_| errors.is_empty()).ok_or(errors) }
    }
}

fn among_dialects(readings: &[Reading], context: &Context, main: FileId) -> Option<Verdict> {
    let mut fitting =
        readings.iter().filter_map(|it| Some((it.language, it.result.as_ref().ok()?)));
    let (first, words) = fitting.find(|(_, layout)| layout.address() > 0)?;
    let differing = fitting.find_map(|(other, its)| Some((other, words.first_difference(its)?)));
    let Some((second, at)) = differing else { return Some(Verdict::Fits(first)) };
    Some(match is_more_like_the_wikis(&context.sources.file(main).text) {
        true => ambiguous(second, first, Some(at), context, main),
        false => ambiguous(first, second, Some(at), context, main),
    })
}

/// The wiki's programs write out every word, so `?+1` and a bare `-1` are common in them. sqasm's
/// leave words out, and need brackets for a negative one.
fn is_more_like_the_wikis(text: &str) -> bool {
    let lean = |line: &str| {
        let code = line.split('#').next().unwrap_or_default();
        let code: String = code.chars().map(expanse_image::plain_character).collect();
        let words: Vec<&str> = code.split_whitespace().filter(|it| !it.ends_with(':')).collect();
        match words[..] {
            [_, ref later @ ..] if later.iter().any(|word| word.starts_with('-')) => 2,
            [_, _, "?+1"] => 2,
            [_, _, "?"] => -2,
            _ if code.contains("(-") => -2,
            // A label and a word or two is data in either.
            [_] | [_, _] if !code.contains(':') => -1,
            _ => 0,
        }
    };
    text.lines().map(lean).sum::<i64>() >= 0
}

fn ambiguous(
    likelier: Language,
    other: Language,
    at: Option<Span>,
    context: &Context,
    main: FileId,
) -> Verdict {
    let (file, first, second) = (&context.sources.file(main).name, likelier.name(), other.name());
    let mut problem =
        Problem::error(format!("{file} fits both {first} and {second}, but as different words"))
            .help(format!("it is most like {first}: pass `--lang {first}`, or else name {second}"));
    if let Some(span) = at {
        problem = problem.at(span);
    }
    Verdict::Ambiguous(likelier, context.diagnostic(problem))
}

/// One error for a source that fits no language, unless it is nearer to Expanse, in which it has
/// `errors_as_expanse`, than to any dialect.
fn nearest(
    readings: [Reading; 3],
    errors_as_expanse: usize,
    context: &Context,
    main: FileId,
) -> Option<Diagnostic> {
    /// So few errors are no burden, and no sign of another language.
    const FEW: usize = 3;
    let file = context.sources.file(main);
    let lines = file.text.lines().filter(|line| !line.trim().is_empty()).take(100).count();
    let failed = readings.into_iter().filter_map(|it| Some((it.language, it.result.err()?)));
    let (language, errors) = failed.min_by_key(|(_, errors)| errors.len())?;
    let is_near = |errors: usize| errors <= FEW.max(lines / 4);
    if errors_as_expanse <= errors.len() && is_near(errors_as_expanse) {
        return None;
    }
    let (name, count) = (language.name(), errors.len());
    let problem = match errors.into_iter().next().filter(|_| is_near(count)) {
        Some(first) => first.more_help(&format!(
            "the file builds in no language, and is most like {name}; \
             `--lang {name}` shows all its errors as that"
        )),
        None => {
            let names: Vec<_> = Language::all().map(Language::name).collect();
            Problem::error(format!("{} builds in no language that Expanse reads", file.name)).help(
                format!(
                    "if it is meant as {}, say which with --lang to see its errors; \
                     else assemble it with its own tool, and give the image to `expanse exec`",
                    names.join(", ")
                ),
            )
        }
    };
    Some(context.diagnostic(problem))
}
