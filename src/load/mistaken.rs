//! A source where an image was wanted, and an image where a source was.

use anyhow::anyhow;
use expanse_asm::{Language, Options, Verdict, assemble, recognise};
use expanse_image::{Error, Format, Image, ImageSpec, unpacked_name};

use super::{Input, Start};
use crate::advice::command;

/// Whether this `error` from loading a file leaves open that it is a source.
pub(crate) fn may_be_source(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(Error::Text { may_be_source: true, .. }))
}

/// `error` with the name of `input`, or in its place how to run the source that `input` is.
pub(super) fn explain(error: anyhow::Error, input: &Input) -> anyhow::Error {
    let name = input.name();
    let is_source = |arguments: &str| {
        let command = command(arguments, input.path);
        anyhow!("{name} is a source, for `expanse run`, and not an image; try `{command}`")
    };
    if Language::from_extension(input.path).is_some() && input.path.is_file() {
        return is_source("run");
    } else if !may_be_source(&error) {
        return error.context(name);
    }
    match recognise(&input.to_source()) {
        Verdict::Fits(_) => is_source("run"),
        Verdict::Ambiguous(likelier, _) => is_source(&format!("run --lang {}", likelier.name())),
        Verdict::Unread(error) => {
            anyhow!("{}; {}", error.message(), error.help().unwrap_or_default())
        }
        _ => {
            anyhow!("{name}: {error}; if it is a source, `expanse run` says what is wrong with it")
        }
    }
}

/// What loading `input` gives, unless it is rather to be assembled by `options`.
///
/// Bare numbers can be an image and Expanse at once. They are taken as an image only where that
/// changes no words that Expanse would make, or where the name says that they are hex.
pub(crate) fn as_image(
    input: &Input,
    wanted: ImageSpec,
    options: &Options,
) -> Option<anyhow::Result<Start>> {
    if input.is_cut_short || input.path != "-" && (!input.path.exists() || input.path.is_dir()) {
        return None;
    }
    // These may say how to build, so they do not make a source an image.
    let mut trial = wanted.for_loading();
    let binary_format = trial.format.take_if(|format| format.is_binary());
    let name = unpacked_name(input.path);
    let has_images_name =
        Format::from_extension(&name).is_some() || Format::is_named_for_hardware(&name);
    let as_expanse = || {
        let mut options = options.clone();
        options.language = Some(Language::Expanse);
        assemble(&input.to_source(), &options).ok()
    };
    let loaded = input.start(&trial);
    let is_image = match &loaded {
        Err(error) => {
            !may_be_source(error)
                && (has_images_name || shows_what_it_is(error))
                && as_expanse().is_none()
        }
        Ok(Start::Snapshot(_)) => true,
        Ok(Start::Image(image)) => match image.provenance().format {
            Some(Format::Text) if has_images_name && is_too_long_to_be_typed(image) => true,
            Some(Format::Text) => as_expanse()
                .is_none_or(|built| has_images_name && built.image().words().eq(image.words())),
            // Any bytes at all are a raw image.
            Some(Format::Raw) => has_images_name && as_expanse().is_none(),
            _ => true,
        },
    };
    let loaded =
        || if binary_format.is_some() { input.start(&wanted.for_loading()) } else { loaded };
    is_image.then(|| loaded().map_err(|error| error.context(input.name())))
}

fn is_too_long_to_be_typed(image: &Image) -> bool {
    image.len() > 1 << 16
}

/// A file that merely fails as raw words, or is empty, has shown nothing of what it is.
fn shows_what_it_is(error: &anyhow::Error) -> bool {
    matches!(
        error.downcast_ref(),
        Some(Error::Text { .. } | Error::Foreign { .. } | Error::DamagedPack { .. })
    )
}
