//! The value of `--machine`: a name, a machine file, or a description on one line.

use std::ffi::OsStr;
use std::path::Path;

use clap::builder::{OsStringValueParser, PossibleValue, TypedValueParser};
use clap::{Arg, Command};
use expanse_engine::MachineKind;
use expanse_image::machine::Rules;

use super::values::by_name;

#[derive(Clone)]
pub(crate) struct MachineParser;

impl TypedValueParser for MachineParser {
    type Value = MachineKind;

    fn parse_ref(
        &self,
        command: &Command,
        argument: Option<&Arg>,
        value: &OsStr,
    ) -> Result<MachineKind, clap::Error> {
        let text = value.to_string_lossy();
        let described = if Rules::is_path(&text) {
            |path: &OsStr| Rules::load(Path::new(path))
        } else if Rules::is_inline(&text) {
            |text: &OsStr| Rules::from_toml(&text.to_string_lossy())
        } else {
            return by_name(MachineKind::all(), MachineKind::name)
                .parse_ref(command, argument, value);
        };
        let parser = OsStringValueParser::new().try_map(move |value| described(&value));
        parser.parse_ref(command, argument, value).map(MachineKind::from_rules)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(MachineKind::all().map(|kind| PossibleValue::new(kind.name()))))
    }
}
