//! Parsers of the flags' values.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use expanse_image::WordSize;
use expanse_text::parse_count;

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

pub(crate) fn number<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    count_from(0, text)
}

pub(crate) fn positive<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    count_from(1, text)
}

fn count_from<T: TryFrom<u64>>(least: u64, text: &str) -> Result<T, String> {
    let count = parse_count(text).filter(|&count| count >= least);
    count.and_then(|count| count.try_into().ok()).ok_or_else(|| {
        let bits = 8 * size_of::<T>();
        format!("give a whole number from {least} to 2^{bits} - 1, such as 25, 1_000, 1e6 or 0xFF")
    })
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, such as 2.5")
}

pub(crate) fn interval(text: &str) -> Result<Duration, &'static str> {
    seconds(text)
        .ok()
        .filter(|it| !it.is_zero())
        .ok_or("give a number of seconds above 0, such as 60")
}
