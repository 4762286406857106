//! How addresses are written for a person.

use expanse_engine::Operand;
use expanse_image::Image;

/// A cell further than this past a label has nothing to do with it.
const FURTHEST_CELL: u64 = 255;

/// Names addresses by an image's labels.
#[derive(Clone, Copy)]
pub(crate) struct Names<'a>(pub(crate) &'a Image);

impl Names<'_> {
    /// `label` or `label+3`, by the nearest label at or before `address`.
    pub(crate) fn place(self, address: u64) -> Option<String> {
        self.within(address, if address < self.0.len() { u64::MAX } else { FURTHEST_CELL })
    }

    /// `12 <label+3>`, or just `12`.
    pub(crate) fn address(self, address: u64) -> String {
        self.place(address).map_or(address.to_string(), |place| format!("{address} <{place}>"))
    }

    /// The target of a jump: `label+3`, or `12`.
    pub(crate) fn target(self, address: u64) -> String {
        self.place(address).unwrap_or_else(|| address.to_string())
    }

    /// What is in the cell at `address`: `label`, `[label+3]` or `[12]`.
    pub(crate) fn cell(self, address: u64) -> String {
        let registers = self.0.symbols().registers();
        if let Ok(index) = registers.binary_search_by_key(&address, |it| it.address()) {
            return printable(registers[index].name());
        }
        self.within(address, 0).unwrap_or_else(|| {
            let place = self.within(address, FURTHEST_CELL);
            format!("[{}]", place.unwrap_or_else(|| address.to_string()))
        })
    }

    fn within(self, address: u64, furthest: u64) -> Option<String> {
        let symbol = self.0.symbols().at_or_before(address)?;
        match address - symbol.address() {
            0 => Some(printable(symbol.name())),
            offset => {
                (offset <= furthest).then(|| format!("{}+{offset}", printable(symbol.name())))
            }
        }
    }
}

/// `.3` for a word that starts three bytes into its cell, or nothing for a whole cell.
pub(crate) fn byte_offset(operand: Operand) -> String {
    match operand.misalignment() {
        0 => String::new(),
        bytes => format!(".{bytes}"),
    }
}

/// `text` without control characters: what comes from a file must not command the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace('\t', "    ").replace(char::is_control, "\u{FFFD}")
}

/// `word` as an ASCII character that can be shown in quotes, escaped where needed.
pub(crate) fn character(word: u64) -> Option<String> {
    match u8::try_from(word).ok()? {
        b'\'' => Some("'".into()),
        byte @ (b' '..=b'~' | b'\n' | b'\t' | b'\r') => Some(byte.escape_ascii().to_string()),
        _ => None,
    }
}
