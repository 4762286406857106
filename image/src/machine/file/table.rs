//! TOML tables and values that know their place in the text, so that each error has a line.

use std::fmt::Display;

use toml::de::{DeTable, DeValue};

use super::keys::Choice;
use crate::Error;

const LONGEST_QUOTE: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    text: &'a str,
    offset: usize,
}

impl Place<'_> {
    pub(super) fn error(self, problem: impl Display) -> Error {
        let before = &self.text[..self.text.floor_char_boundary(self.offset)];
        let column = before.chars().rev().take_while(|&it| it != '\n').count() + 1;
        let line = before.matches('\n').count() + 1;
        Error::Text { line, column, problem: problem.to_string(), may_be_source: false }
    }
}

pub(super) struct Table<'a> {
    pub(super) place: Place<'a>,
    entries: DeTable<'a>,
}

impl<'a> Table<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Self, Error> {
        let place = Place { text, offset: 0 };
        let parsed = match text.starts_with('{') {
            true => DeValue::parse(text.trim_end()).map(|it| it.into_inner()),
            false => DeTable::parse(text).map(|it| DeValue::Table(it.into_inner())),
        };
        let value = parsed.map_err(|error| {
            let place = Place { text, offset: error.span().map_or(0, |span| span.start) };
            place.error(format!("this is not TOML: {}", error.message()))
        })?;
        Value { key: "a machine", place, value }.table()
    }

    /// Refuses the first key that is not one of `keys`.
    pub(super) fn allow_only(&self, keys: &[&str]) -> Result<(), Error> {
        let unknown = self.entries.keys().filter(|key| !keys.contains(&key.get_ref().as_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else { return Ok(()) };
        let problem = match key.get_ref().as_ref() {
            key @ ("timer" | "clock" | "screen" | "keys" | "counts-cells") => {
                format!("only a built-in machine can have `{key}`")
            }
            key => format!("there is no key `{}` here", quoted(key)),
        };
        let place = Place { offset: key.span().start, ..self.place };
        Err(place.error(format!("{problem}; the keys are {}", keys.join(", "))))
    }

    pub(super) fn get(&self, key: &'static str) -> Option<Value<'a>> {
        let value = self.entries.get(key)?;
        let place = Place { offset: value.span().start, ..self.place };
        Some(Value { key, place, value: value.get_ref().clone() })
    }

    /// Where the value of `key` is, or else the table.
    pub(super) fn place_of(&self, key: &'static str) -> Place<'a> {
        self.get(key).map_or(self.place, |value| value.place)
    }

    /// Changes `setting` if the table has its key.
    pub(super) fn set<T: Copy + PartialEq>(
        &self,
        setting: &mut T,
        choice: &Choice<T>,
    ) -> Result<(), Error> {
        if let Some(value) = self.get(choice.key) {
            *setting = value.choice(choice)?;
        }
        Ok(())
    }
}

pub(super) struct Value<'a> {
    key: &'static str,
    pub(super) place: Place<'a>,
    value: DeValue<'a>,
}

impl<'a> Value<'a> {
    /// The error for a value that is not what is `wanted`.
    pub(super) fn is_not(&self, wanted: impl Display) -> Error {
        let found = match &self.value {
            DeValue::String(text) => format!("\"{}\"", quoted(text)),
            DeValue::Integer(number) => quoted(&number.to_string()),
            DeValue::Boolean(flag) => flag.to_string(),
            other => format!("this {}", other.type_str()),
        };
        self.place.error(format!("`{}` must be {wanted}, not {found}", self.key))
    }

    pub(super) fn integer(&self) -> Option<i128> {
        let number = self.value.as_integer()?;
        i128::from_str_radix(number.as_str(), number.radix()).ok()
    }

    pub(super) fn choice<T: Copy + PartialEq>(&self, choice: &Choice<T>) -> Result<T, Error> {
        let name = match &self.value {
            DeValue::String(text) => Some(text.to_string()),
            DeValue::Boolean(flag) => Some(flag.to_string()),
            _ => self.integer().map(|number| number.to_string()),
        };
        let value = name.and_then(|name| choice.named(&name));
        value.ok_or_else(|| self.is_not(format!("one of {}", choice.listed())))
    }

    pub(super) fn table(self) -> Result<Table<'a>, Error> {
        match self.value {
            DeValue::Table(entries) => Ok(Table { place: self.place, entries }),
            _ => Err(self.is_not("a table")),
        }
    }

    /// One table, an array of at most `most`, or `false` for none.
    pub(super) fn tables(self, most: usize) -> Result<Vec<Table<'a>>, Error> {
        let (key, place) = (self.key, self.place);
        let items = match self.value {
            DeValue::Boolean(false) => return Ok(Vec::new()),
            DeValue::Table(_) => return Ok(vec![self.table()?]),
            DeValue::Array(items) => items,
            _ => return Err(self.is_not("a table, or false for none")),
        };
        let table = |(index, item): (usize, toml::Spanned<DeValue<'a>>)| {
            let place = Place { offset: item.span().start, ..place };
            if index == most {
                return Err(place.error(format!("a machine can have at most {most} of `{key}`")));
            }
            Self { key, place, value: item.into_inner() }.table()
        };
        items.into_iter().enumerate().map(table).collect()
    }
}

/// What comes from a file must neither flood nor command the terminal.
fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(LONGEST_QUOTE);
    format!("{}{}", text[..end].escape_debug(), if end < text.len() { "..." } else { "" })
}
