//! Parsers of the flags' values.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use expanse_image::WordSize;

pub(super) fn word_size(text: &str) -> Result<WordSize, &'static str> {
    text.parse().ok().and_then(WordSize::new).ok_or("give the size in bytes, from 1 to 8")
}

/// Parses one of some names into the value beside it.
pub(super) fn one_of<T: Clone + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(move |given| {
        let choice = choices.iter().find(|(name, _)| *name == given);
        choice.map(|(_, value)| value.clone()).ok_or("no such value")
    })
}

/// Parses one of `all` by its name.
pub(super) fn by_name<T: Copy + Send + Sync + 'static>(
    all: impl Iterator<Item = T>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    one_of(all.map(move |value| (name(value), value)))
}

pub(super) fn number<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let number = match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let bits = 8 * size_of::<T>();
    (number.ok().and_then(|number| number.try_into().ok()))
        .ok_or_else(|| format!("give a whole number below 2^{bits}, in decimal or with 0x"))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, such as 2.5")
}
