//! The file of `--keys`: a line for each event, with the step at which it arrives.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use expanse_image::{decode_text, read_file_limited};
use expanse_text::did_you_mean;

use super::scancodes;

const MOST_MIB: u32 = 64;
/// The most characters of a bad word that an error shows.
const SHOWN: usize = 40;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct KeyEvent {
    pub(crate) step: u64,
    pub(crate) code: i32,
}

pub(crate) fn read(path: &Path) -> anyhow::Result<Vec<KeyEvent>> {
    let bytes = File::open(path).and_then(|file| read_file_limited(file, MOST_MIB));
    let bytes = bytes.with_context(|| format!("cannot read {}", path.display()))?;
    parse(&String::from_utf8_lossy(&decode_text(&bytes)))
        .with_context(|| path.display().to_string())
}

fn parse(text: &str) -> anyhow::Result<Vec<KeyEvent>> {
    let mut events: Vec<KeyEvent> = Vec::new();
    for (number, line) in (1..).zip(text.lines().flat_map(|line| line.split('\r'))) {
        let earliest = events.last().map_or(0, |event| event.step);
        events.extend(parse_line(line, earliest).with_context(|| format!("line {number}"))?);
    }
    Ok(events)
}

fn parse_line(line: &str, earliest: u64) -> anyhow::Result<Option<KeyEvent>> {
    let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
    let (step, key) = match [words.next(), words.next(), words.next()] {
        [None, ..] => return Ok(None),
        [Some(step), Some(key), None] => (step, key),
        _ => bail!("give a step and a key, such as `1000 space`, or `2000 -space` to release it"),
    };
    let step: u64 = (step.replace('_', "").parse())
        .map_err(|_| anyhow!("{} is not a step; give a whole number below 2^64", quoted(step)))?;
    ensure!(step >= earliest, "step {step} comes after step {earliest}; put the events in order");
    let code = match key.strip_prefix('-') {
        Some(released) => -scancode(released)?,
        None => scancode(key)?,
    };
    Ok(Some(KeyEvent { step, code }))
}

fn scancode(key: &str) -> anyhow::Result<i32> {
    let number = key.parse().ok().filter(|code| (1..=scancodes::HIGHEST).contains(code));
    number.or_else(|| scancodes::named(key)).ok_or_else(|| {
        let is_number = key.parse::<i64>().is_ok();
        let guess = did_you_mean(key, scancodes::names()).filter(|_| !is_number);
        let advice = guess.unwrap_or_else(|| {
            format!("give a name such as `space`, or a scancode from 1 to {}", scancodes::HIGHEST)
        });
        anyhow!("{} is not a key; {advice}", quoted(key))
    })
}

fn quoted(word: &str) -> String {
    format!("`{}`", word.chars().take(SHOWN).flat_map(char::escape_debug).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_names_or_scancodes() {
        let text = "# jump\r\n\r\n0 Space\r1_000 -44 # land\n1000\tdigit-1\n  2000 -left-shift";
        let events = [(0, 44), (1000, -44), (1000, 30), (2000, -225)];
        assert_eq!(parse(text).unwrap(), events.map(|(step, code)| KeyEvent { step, code }));
    }

    #[test]
    fn an_error_has_its_line_and_its_cause() {
        for (line, cause) in [
            ("5", "give a step and a key"),
            ("5 a b", "give a step and a key"),
            ("-5 a", "`-5` is not a step"),
            ("18446744073709551616 a", "is not a step"),
            ("4 a", "step 4 comes after step 5"),
            ("5 0", "`0` is not a key"),
            ("5 -512", "a scancode from 1 to 511"),
            ("5 --4", "`-4` is not a key"),
            ("5 escap", "did you mean `escape`?"),
            ("5 \x1b[2J", "`\\u{1b}[2J` is not a key"),
        ] {
            let error = format!("{:#}", parse(&format!("5 a\n\n{line}\n")).unwrap_err());
            assert!(error.starts_with("line 3: ") && error.contains(cause), "{error}");
        }
    }
}
