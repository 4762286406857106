//! Finds the code that an address, a label, a macro's name or `file:line` stands for.

use std::collections::BTreeMap;
use std::path::Path;

use expanse_image::{Image, SourceFile};

use super::expression::{Expression, Wanted, number};
use super::{Debugger, Result, advice, mistake};
use crate::frames::{Frame, line_starts};
use crate::names::{Names, printable};

/// Some instructions. A line in a macro has one for each expansion.
pub(super) struct Place {
    /// Each address, with the depth of the line that is meant there if it is one of the user's.
    pub(super) addresses: BTreeMap<u64, Option<usize>>,
    pub(super) description: String,
}

/// Each address where one of the user's lines begins, with the depth of the outermost that does.
pub(super) fn own_line_starts(image: &Image) -> BTreeMap<u64, usize> {
    let own = line_starts(image).filter_map(|(address, chain, shared)| {
        let first = (shared..chain.len()).find(|&index| chain[index].is_own())?;
        Some((address, own_depth(&chain, first)?))
    });
    let mut starts: BTreeMap<u64, usize> = own.collect();
    // Control may enter a line at a label in its middle.
    for address in image.symbols().iter().map(|symbol| symbol.address()) {
        if !Frame::own_chain_at(image, address).is_empty() {
            starts.entry(address).or_insert(0);
        }
    }
    starts
}

/// How many of the user's lines are outside the one at `index`, if that is the user's too.
fn own_depth(chain: &[Frame], index: usize) -> Option<usize> {
    chain[index].is_own().then(|| chain[..index].iter().filter(|frame| frame.is_own()).count())
}

pub(super) fn is_line(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit())
}

impl Debugger {
    /// With no text, it is the pc.
    pub(super) fn place(&self, text: &str) -> Result<Place> {
        let text = match (text, self.machine().signed_pc()) {
            ("" | "$pc", pc @ ..0) => {
                return mistake(format!("the program has halted, at pc {pc}; give another place"));
            }
            ("", _) => "$pc",
            _ => text,
        };
        if let Some((file, line)) = self.file_and_line(text)? {
            return self.line_place(file, line);
        }
        if self.image.symbols().address_of(text).is_none() {
            let name = text.strip_prefix("std.").unwrap_or(text);
            let addresses = self.starts_of(|chain, index, shared| {
                index > shared && chain[index].inside.is_some_and(|it| it == name || it == text)
            });
            if !addresses.is_empty() {
                return Ok(self.described(addresses, format!("macro `{}`", printable(text))));
            }
        }
        let address =
            Expression::parse(text, Wanted::Address, &self.image)?.address(self.machine())?;
        let mut description = Names(&self.image).address(address);
        if let Some(frame) = Frame::shown(&Frame::chain_at(&self.image, address)) {
            description += &format!(", {frame}");
        }
        Ok(Place { addresses: BTreeMap::from([(address, None)]), description })
    }

    /// The file and line that `text` names, if it has the form `file:line` or `:line`.
    pub(super) fn file_and_line(&self, text: &str) -> Result<Option<(&SourceFile, u32)>> {
        let Some((name, line)) = text.rsplit_once(':').filter(|(_, line)| is_line(line)) else {
            return Ok(None);
        };
        let (file, line) = (self.file(name)?, number(line)?);
        match file.text().lines().count() as u64 {
            lines if (1..=lines).contains(&line) => Ok(Some((file, line as u32))),
            lines => mistake(format!("{} has lines 1 to {lines}", printable(file.name()))),
        }
    }

    /// The file whose path ends in `name`, or without a name the current one.
    fn file(&self, name: &str) -> Result<&SourceFile> {
        let Some(map) = self.image.source_map() else {
            return mistake("this image has no source lines; debug its source, or an .rsl file");
        };
        let current = self.current_frame().filter(|frame| name.is_empty() && frame.is_own());
        let exact = map.files().find(|file| file.name() == name);
        let by_ending = || map.files().find(|file| Path::new(file.name()).ends_with(name));
        match current.map(|frame| frame.location.file()).or(exact).or_else(by_ending) {
            Some(file) => Ok(file),
            None => {
                let known =
                    map.files().filter_map(|file| Path::new(file.name()).file_name()?.to_str());
                let advice = advice(name, known, "`info files` lists them");
                mistake(format!("there is no source file `{}`{advice}", printable(name)))
            }
        }
    }

    /// As in gdb, a line with no code stands for the next one that has some.
    fn line_place(&self, file: &SourceFile, line: u32) -> Result<Place> {
        let (name, shown) = (file.name(), printable(file.name()));
        let frames = line_starts(&self.image).flat_map(|(_, chain, _)| chain);
        let later = frames.filter(|frame| frame.file() == name && frame.line() >= line);
        let Some(line) = later.map(|frame| frame.line()).min() else {
            return mistake(format!("{shown} makes no words at line {line} or after it"));
        };
        let addresses = self.starts_of(|chain, index, _| chain[index].key() == (name, line));
        Ok(self.described(addresses, format!("{shown}:{line}")))
    }

    /// Where the lines begin that `is_meant`, which is given a chain, an index in it, and the index
    /// of the outermost line that begins there.
    fn starts_of(
        &self,
        is_meant: impl Fn(&[Frame], usize, usize) -> bool,
    ) -> BTreeMap<u64, Option<usize>> {
        let starts = line_starts(&self.image).filter_map(|(address, chain, shared)| {
            let index = (shared..chain.len()).find(|&index| is_meant(&chain, index, shared))?;
            Some((address, own_depth(&chain, index)))
        });
        starts.collect()
    }

    fn described(&self, addresses: BTreeMap<u64, Option<usize>>, name: String) -> Place {
        let description = match addresses.first_key_value() {
            Some((&only, _)) if addresses.len() == 1 => {
                format!("{}, {name}", Names(&self.image).address(only))
            }
            _ => format!("{name} ({} places)", addresses.len()),
        };
        Place { addresses, description }
    }
}
