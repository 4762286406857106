//! Machines described in TOML, which docs/machines.md specifies.
//!
//! The name of such a machine is its description on one line, in a canonical form. So whatever
//! stores or passes on a name carries the whole machine, and no two machines can share one. Stored
//! files hold those names, so no key may ever change its meaning or its default.

mod keys;
mod read;
mod table;
mod write;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use self::table::Table;
use super::{Addressing, BUILT_IN, Device, OutputPort, Rules, TextStyle};
use crate::{Error, decode_text, read_file_limited};

const MOST_FILE_MIB: u32 = 1;

/// Every described machine so far, by name. Each is leaked once, since [`Rules`] are static.
static INTERNED: Mutex<BTreeMap<&str, &Rules>> = Mutex::new(BTreeMap::new());

/// [`Rules`] that own their lists. Those in `rules` are not used.
struct Description {
    rules: Rules,
    outputs: Vec<OutputPort>,
    devices: Vec<Device>,
}

impl Rules {
    /// Whether `argument` is meant as the path of a machine file, and not as a name.
    pub fn is_path(argument: &str) -> bool {
        let is_toml =
            Path::new(argument).extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"));
        !Self::is_inline(argument) && (is_toml || argument.contains(std::path::is_separator))
    }

    /// Whether `name` is meant as a description on one line.
    pub fn is_inline(name: &str) -> bool {
        name.starts_with('{')
    }

    /// The machine that the file at `path` describes.
    pub fn load(path: &Path) -> Result<&'static Self, Error> {
        let file = File::open(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::NotFound,
            _ => error.into(),
        })?;
        let bytes = read_file_limited(file, MOST_FILE_MIB)?;
        // Comments may be in a legacy code page, and every valid key and value is ASCII.
        let text = String::from_utf8_lossy(&decode_text(&bytes)).replace("\r\n", "\n");
        Self::from_toml(&text.replace('\r', "\n"))
    }

    /// The machine that `text` describes, as a machine file or as one inline table.
    pub fn from_toml(text: &str) -> Result<&'static Self, Error> {
        Ok(read::description(Table::parse(text)?)?.interned())
    }

    /// Its machine file, with every key. Otherwise, what it has that no file can say.
    pub fn to_toml(&self) -> Result<String, Vec<&'static str>> {
        let built_in_only = [
            (self.timer.is_some(), "a timer"),
            (self.devices.iter().any(|it| keys::DEVICE.name_of(it.kind).is_none()), "a clock"),
            (self.screen.is_some(), "a screen"),
            (self.input.as_ref().is_some_and(|port| port.reads_keys), "keys"),
            (self.counts_cells, "a count of the cells used"),
        ];
        let unsaid: Vec<_> = built_in_only.iter().filter(|it| it.0).map(|it| it.1).collect();
        if unsaid.is_empty() { Ok(write::file(&Description::of(self))) } else { Err(unsaid) }
    }
}

impl Description {
    fn of(rules: &Rules) -> Self {
        Self { rules: rules.clone(), outputs: rules.outputs.into(), devices: rules.devices.into() }
    }

    /// Whether another word size would move its addresses, or leave no room for them.
    fn depends_on_word_size(&self) -> bool {
        let outputs = self.outputs.iter().map(|port| port.address);
        let mut ports = outputs.chain(self.rules.input.as_ref().map(|port| port.address));
        self.rules.addressing != Addressing::Cells
            || self.rules.memory_cells.is_some()
            || !self.devices.is_empty()
            || ports.any(|address| i8::try_from(address).is_err())
    }

    /// Whether `built_in` differs in nothing but what it and its files are called.
    fn is_just(&self, built_in: &Rules) -> bool {
        let Rules { name, description, raw_extension, outputs, devices, .. } = *built_in;
        let text = TextStyle { names_ports: self.rules.text.names_ports, ..built_in.text.clone() };
        let rules = self.rules.clone();
        (outputs, devices) == (&self.outputs[..], &self.devices[..])
            && *built_in
                == Rules { name, description, raw_extension, text, outputs, devices, ..rules }
    }

    fn interned(self) -> &'static Rules {
        if let Some(built_in) = BUILT_IN.into_iter().find(|built_in| self.is_just(built_in)) {
            return built_in;
        }
        let name = write::name(&self);
        let mut interned = INTERNED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(rules) = interned.get(name.as_str()) {
            return rules;
        }
        let rules = Box::leak(Box::new(Rules {
            name: name.leak(),
            description: "As subleq, except for what its name says.",
            outputs: self.outputs.leak(),
            devices: self.devices.leak(),
            ..self.rules
        }));
        interned.insert(rules.name, rules);
        rules
    }
}
