//! From a source to an image.

use std::io::{self, Write};
use std::{panic, thread};

use expanse_image::{Endian, Format, Image};

use crate::context::Context;
use crate::diagnostic::Problem;
use crate::recognise::{self, Verdict};
use crate::settings::Settings;
use crate::source::FileId;
use crate::{Diagnostic, Language, Options, Severity, Source, Warning, listing};

/// Parsers recurse once for each level of nesting, so the stack is sized to that limit.
const STACK_BYTES: usize = 16 << 20;
const STACK_BYTES_PER_LEVEL: usize = 4 << 10;

/// A finished build.
#[derive(Debug)]
pub struct Assembly {
    image: Image,
    format: Format,
    endian: Endian,
    diagnostics: Vec<Diagnostic>,
}

impl Assembly {
    /// The image, with its machine's name, symbols and source map.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// The image, by value.
    pub fn into_image(self) -> Image {
        self.image
    }

    /// The warnings and `info` messages.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The format that the image was built for: the one in the options, or the language's.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The byte order that the image was built for.
    pub fn endian(&self) -> Endian {
        self.endian
    }

    /// Drops the image's symbols and source map.
    pub fn strip(&mut self) {
        self.image.strip();
    }

    /// Writes the image in its format and byte order. Give it a buffered writer.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.image.write(self.format, self.endian, out)
    }

    /// Writes addresses, words and source lines side by side. Give it a buffered writer.
    pub fn write_listing(&self, out: &mut dyn Write) -> io::Result<()> {
        listing::write(&self.image, out)
    }
}

/// Why a build failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range, or at odds with another.
    #[error("{0}")]
    Options(String),
    /// The source is bad or unreadable. This holds every message, of which at least one is an error.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Source(Vec<Diagnostic>),
}

impl Error {
    pub(crate) fn into_diagnostics(self) -> Vec<Diagnostic> {
        if let Self::Source(diagnostics) = self { diagnostics } else { Vec::new() }
    }
}

/// Assembles `source`.
pub fn assemble(source: &Source, options: &Options) -> Result<Assembly, Error> {
    if let Some(language) = options.language {
        return assemble_as(language, source, options);
    }
    let source = &source.rereadable(options.limits.max_source_size);
    let by_name = Language::from_extension(source.path());
    let errors = match assemble_as(by_name.unwrap_or_default(), source, options) {
        Err(Error::Source(errors)) if !recognise::wants_only_a_flag(&errors) => errors,
        result => return result,
    };
    if by_name.is_none()
        && recognise::is_sqasm_or_none(source, options)
        && let Ok(assembly) = assemble_as(Language::Sqasm, source, options)
    {
        return Ok(assembly);
    }
    Err(Error::Source(match by_name {
        Some(named) => recognise::misnamed(named, source, options, errors),
        None => match recognise::other_than_expanse(source, options, errors) {
            Verdict::Fits(language) => return assemble_as(language, source, options),
            Verdict::Ambiguous(_, error) | Verdict::Unread(error) => vec![error],
            Verdict::Faulty(errors) => errors,
        },
    }))
}

pub(crate) fn assemble_as(
    language: Language,
    source: &Source,
    options: &Options,
) -> Result<Assembly, Error> {
    in_context(language, source, options, |context, main| {
        let layout = (language.front_end().assemble)(context, main)?;
        if context.problems.has_errors() {
            return Ok(None);
        }
        let file = context.sources.file(main);
        if file.text.trim().is_empty() {
            context.report(
                Problem::warning(format!("{} is empty", file.name)).named(Warning::EmptySource),
            );
        }
        let mut image = layout.into_image(context)?;
        image.set_machine(&context.machine);
        Ok(Some((image, context.settings)))
    })
    .map(|((image, Settings { format, endian, .. }), diagnostics)| Assembly {
        image,
        format,
        endian,
        diagnostics,
    })
}

/// Runs `build` on the main file, with a fresh context and a stack to suit the limits. It may give
/// `None` only after it has reported an error.
pub(crate) fn in_context<T: Send>(
    language: Language,
    source: &Source,
    options: &Options,
    build: impl FnOnce(&mut Context, FileId) -> Result<Option<T>, Problem> + Send,
) -> Result<(T, Vec<Diagnostic>), Error> {
    let settings = options.settings_for(language).map_err(Error::Options)?;
    let run = || {
        let mut context =
            Context::new(settings, options.machine_for(language), &options.include_dirs);
        context.defines.clone_from(&options.defines);
        context.allowed_warnings.clone_from(&options.allowed_warnings);
        let built = context.sources.open(source).and_then(|main| build(&mut context, main));
        let built = built.unwrap_or_else(|problem| {
            context.report(problem);
            None
        });
        let diagnostics = context.into_diagnostics();
        match built {
            Some(built) if diagnostics.iter().all(|found| found.severity() != Severity::Error) => {
                Ok((built, diagnostics))
            }
            _ => Err(Error::Source(diagnostics)),
        }
    };
    let levels = settings.limits.max_nesting as usize;
    let stack = levels.saturating_mul(STACK_BYTES_PER_LEVEL).saturating_add(STACK_BYTES);
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(stack).spawn_scoped(scope, run);
        let worker = worker.map_err(|error| {
            Error::Options(format!("cannot make a stack for --max-nesting {levels}: {error}"))
        })?;
        worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}
