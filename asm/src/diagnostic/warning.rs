//! The kinds of warning, by which they are turned off.

use serde::{Serialize, Serializer};

/// A kind of warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// Stands for every kind, where warnings are turned off.
    All,
    /// A macro that wants the address of a cell gets a plain number.
    NumberForCell,
    /// A macro that wants a pointer gets the label of what it should point at.
    LabelForPointer,
    /// Control reaches an address where nothing was assembled.
    RunsOff,
    /// Control reaches data.
    RunsIntoData,
    /// A name or a value is not used.
    Unused,
    /// Two sections share an address.
    Overlap,
    /// A macro uses a label of an imported file's words, which are not in the output.
    DiscardedLabel,
    /// A library is written for another machine.
    OtherMachine,
    /// The source has no text.
    EmptySource,
    /// A label or a macro is defined again.
    Redefined,
    /// A literal is cut to fit.
    Truncated,
    /// A KSASM instruction writes to an instruction.
    WritesCode,
}

const NAMES: &[(Warning, &str)] = &[
    (Warning::All, "all"),
    (Warning::NumberForCell, "number-for-cell"),
    (Warning::LabelForPointer, "label-for-pointer"),
    (Warning::RunsOff, "runs-off"),
    (Warning::RunsIntoData, "runs-into-data"),
    (Warning::Unused, "unused"),
    (Warning::Overlap, "overlap"),
    (Warning::DiscardedLabel, "discarded-label"),
    (Warning::OtherMachine, "other-machine"),
    (Warning::EmptySource, "empty-source"),
    (Warning::Redefined, "redefined"),
    (Warning::Truncated, "truncated"),
    (Warning::WritesCode, "writes-code"),
];

/// A line may be huge and have any number of warnings, and its comment is at its end.
const LONGEST_COMMENT: usize = 500;

impl Warning {
    /// Every kind.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.iter().map(|&(warning, _)| warning)
    }

    /// The name that `--allow` and an `allow(...)` comment take.
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(warning, _)| *warning == self).map_or("", |(_, name)| name)
    }

    /// Those that `line` turns off with `opener`, names and a `)`, as in `allow(one, another)`.
    pub(crate) fn listed(opener: &'static str, line: &str) -> impl Iterator<Item = Self> {
        let end = &line[line.ceil_char_boundary(line.len().saturating_sub(LONGEST_COMMENT))..];
        let lists = end.split(opener).skip(1).filter_map(|rest| rest.split_once(')'));
        let names = lists.flat_map(|(list, _)| list.split(','));
        names.filter_map(|name| Self::all().find(|warning| warning.name() == name.trim()))
    }
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
