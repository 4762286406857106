//! Draws a diagnostic for a person.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Excerpt, Severity};

pub(super) fn render(diagnostic: &Diagnostic, color: bool) -> String {
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::INFO,
    };
    let mut main = Group::with_title(level.primary_title(&diagnostic.message));
    // The source's own messages are its output, so they are not cluttered with the source.
    if diagnostic.severity != Severity::Info {
        main = quote(main, diagnostic.excerpt.as_ref());
    }
    let main = main.elements(diagnostic.help.as_ref().map(|help| Level::HELP.message(help)));
    let main = main.elements(diagnostic.warning.map(|warning| {
        let name = warning.name();
        Level::NOTE.message(match diagnostic.excerpt {
            Some(_) => format!("if it is meant, end the line with the comment `allow({name})`"),
            None => format!("if it is meant, pass --allow {name}"),
        })
    }));
    let notes = diagnostic.notes.iter().map(|note| {
        quote(Group::with_title(Level::NOTE.secondary_title(&note.message)), note.excerpt.as_ref())
    });
    renderer.render(&std::iter::once(main).chain(notes).collect::<Vec<_>>())
}

fn quote<'a>(group: Group<'a>, excerpt: Option<&'a Excerpt>) -> Group<'a> {
    let Some(Excerpt { file, line, column, text, mark, .. }) = excerpt else {
        return group;
    };
    let line = *line as usize;
    let snippet = Snippet::source(text)
        .line_start(line)
        .annotation(AnnotationKind::Primary.span(mark.clone()));
    // A snippet works out its own column, which is wrong once the line's start is cut off.
    if text[..mark.start].chars().count() + 1 == *column {
        group.element(snippet.path(file))
    } else {
        group.element(Origin::path(file).line(line).char_column(*column)).element(snippet)
    }
}
