//! The keys, input and output of a described machine.

use expanse_image::machine::{AtEnd, Encoding, OutputFormat};

use super::described::Rule;
use super::{NoStep, Reference};

impl Reference {
    /// There is none at the end of input.
    pub(super) fn next_input(&mut self) -> Result<Option<i128>, NoStep> {
        if self.rules().input.as_ref().is_some_and(|port| port.reads_keys) {
            let arrived = self.described.keys.iter().position(|key| key.0 <= self.steps);
            self.saw(Rule::Key, arrived.is_some());
            return Ok(Some(arrived.map_or(0, |index| self.described.keys.remove(index).1.into())));
        }
        let input = match self.described.encoding {
            Encoding::Numbers => self.read_number(),
            Encoding::Unicode => self.read_character(),
            _ => self.input.pop_front().map(i128::from),
        };
        self.saw(Rule::EndOfInput, input.is_none());
        if input.is_none() && self.rules().at_end_of_input == AtEnd::Halt {
            return Err(NoStep::Halt);
        }
        Ok(input)
    }

    /// There is none if the cell is to stay as it is.
    pub(super) fn input_or_default(&mut self) -> Result<Option<i128>, NoStep> {
        Ok(self.next_input()?.or(match self.rules().at_end_of_input {
            AtEnd::MinusOne => Some(-1),
            AtEnd::Zero => Some(0),
            _ => None,
        }))
    }

    fn read_number(&mut self) -> Option<i128> {
        while self.input.pop_front_if(|byte| byte.is_ascii_whitespace()).is_some() {}
        let digits = std::iter::from_fn(|| self.input.pop_front_if(|it| !it.is_ascii_whitespace()));
        digits.map(char::from).collect::<String>().parse().ok()
    }

    fn read_character(&mut self) -> Option<i128> {
        let ahead: Vec<_> = self.input.iter().copied().take(4).collect();
        let chunk = ahead.utf8_chunks().next()?;
        let valid = chunk.valid().chars().next();
        self.input.drain(..valid.map_or(chunk.invalid().len(), char::len_utf8));
        Some(valid.map_or(0xFFFD, |character| u32::from(character).into()))
    }

    pub(super) fn write_word(&mut self, word: i128) {
        match self.described.encoding {
            Encoding::Numbers => self.write_formatted(word, OutputFormat::Number),
            Encoding::Unicode => {
                let character = u32::try_from(self.unsigned(word)).ok().and_then(char::from_u32);
                self.output.extend(character.unwrap_or('\u{FFFD}').to_string().bytes());
            }
            _ => self.output.push(word as u8),
        }
    }

    pub(super) fn write_formatted(&mut self, word: i128, format: OutputFormat) {
        let text = match format {
            OutputFormat::Number => format!("{}\n", self.wrapped(word)),
            OutputFormat::Latin1 if self.described.encoding == Encoding::Bytes => {
                char::from(word as u8).into()
            }
            _ => return self.write_word(word),
        };
        self.output.extend(text.bytes());
    }
}
