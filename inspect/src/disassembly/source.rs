//! Expanse source that builds back to the same image.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, ErrorKind, Write};

use expanse_engine::MachineKind;
use expanse_image::machine::Rules;
use expanse_image::{Endian, WordSize};

use super::{Content, Disassembly, Row};
use crate::instruction::Instruction;

const NOTE_COLUMN: usize = 36;
const RESERVED: &str = "as break const continue else elseif for has if import in macro pub return \
    var error info MAX_FILESIZE MAX_ADDRESS MAX_DEPTH DIAGNOSTIC_BASE BUILD_MODE ENDIAN WORD_SIZE \
    MAX_UWORD MAX_WORD MIN_WORD";

pub(super) fn write(from: &Disassembly, endian: Endian, out: &mut dyn Write) -> io::Result<()> {
    let (size, len) = (from.image.word_size(), from.image.len());
    let left_out =
        (len > size.mask()).then(|| zero_to_leave_out(from).ok_or(ErrorKind::InvalidInput));
    let left_out = left_out.transpose()?;
    let mut flags = format!("--word-size {size}");
    if from.kind != MachineKind::default() {
        let name = from.kind.name();
        let quote = if Rules::is_inline(name) { "'" } else { "" };
        flags += &format!(" --machine {quote}{name}{quote}");
    }
    if endian != from.kind.endian() {
        flags += if endian == Endian::Big { " --endian big" } else { " --endian little" };
    }
    if left_out.is_some() || len > 1 << 24 {
        flags += " --build-mode relocation";
    }
    writeln!(out, "// Build this with: expanse build FILE {flags}")?;
    // The assembler takes the shape of a line for a sign of code, and these lines are guesses.
    writeln!(out, "// allow-in-file(runs-off, runs-into-data)")?;
    let flags = flags.replace('"', "\\\"");
    writeln!(out, "if (WORD_SIZE != {size}) {{ error(\"build this with {flags}\") }}\n")?;

    let mut page = Page { from, labels: labels(from), left_out, written_to: 0, last_line: None };
    let starts: Vec<u64> = page.labels.keys().copied().collect();
    let next_label = |address| starts.get(starts.partition_point(|&at| at <= address)).copied();
    from.rows(next_label).try_for_each(|row| page.write_row(row, out))
}

/// The last word cannot go, since it gives the image its length.
pub(super) fn zero_to_leave_out(from: &Disassembly) -> Option<u64> {
    (0..from.image.len() - 1).find(|&address| from.words.get(address) == 0)
}

/// The image's own labels, spelt as Expanse allows, and made-up ones for what the code refers to.
fn labels(from: &Disassembly) -> BTreeMap<u64, String> {
    let mut taken: HashSet<String> = RESERVED.split(' ').map(String::from).collect();
    let mut labels = BTreeMap::new();
    let mut add = |address: u64, name: String| {
        if address < from.image.len() && !labels.contains_key(&address) {
            let mut name = if taken.contains(&name) { format!("{name}_{address}") } else { name };
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            labels.insert(address, name);
        }
    };
    for symbol in from.image.symbols().iter().collect::<Vec<_>>().into_iter().rev() {
        let name = symbol.name().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let starts_well = name.starts_with(|c: char| !c.is_ascii_digit());
        add(symbol.address(), if starts_well { name } else { format!("_{name}") });
    }
    for address in from.code.iter().flat_map(|it| references(it, from.words.size)).flatten() {
        match from.code.holder_of(address) {
            Some(start) => add(start, format!("code_{start}")),
            None => add(address, format!("data_{address}")),
        }
    }
    labels
}

/// For each word that is an address, its cell. A zero that gets rewritten only holds the place of one.
fn references(instruction: &Instruction, size: WordSize) -> [Option<u64>; 3] {
    let [a, b, c] = instruction.words.map(|word| instruction.rules.addressing.cell(word, size));
    let used = |cell| instruction.used_cells().find(|&it| it == cell);
    let mut references = [used(a), used(b), Some(c).filter(|_| instruction.may_jump())];
    for (reference, rewritten) in references.iter_mut().zip(instruction.rewritten) {
        reference.take_if(|address| rewritten && *address == 0);
    }
    references
}

struct Page<'a> {
    from: &'a Disassembly<'a>,
    labels: BTreeMap<u64, String>,
    left_out: Option<u64>,
    /// The address of the next word that the source makes.
    written_to: u64,
    last_line: Option<(&'a str, u32)>,
}

impl Page<'_> {
    fn write_row(&mut self, row: Row, out: &mut dyn Write) -> io::Result<()> {
        let (size, len) = (self.from.image.word_size(), self.from.image.len());
        let mut first = row.address;
        let words: Vec<String> = match &row.content {
            Content::Instruction(instruction) => self.operands(instruction).into(),
            Content::Data(words) => {
                words.iter().map(|&word| size.signed(word).to_string()).collect()
            }
            // A gap does as well as zeros, except at the end.
            Content::Zeros(count) if row.address + count < len => Vec::new(),
            Content::Zeros(_) => {
                first = len - 1;
                vec!["0".into()]
            }
        };
        if let Some(label) = self.labels.get(&row.address) {
            Self::go_to(row.address, &mut self.written_to, out)?;
            writeln!(out, "{label}:")?;
        }
        if let Some(line) = self.from.new_source_line(row.address, &mut self.last_line) {
            writeln!(out, "  // {line}")?;
        }
        let mut text = String::new();
        for (address, word) in (first..len).zip(words) {
            let label = self.labels.get(&address).filter(|_| address != row.address);
            if text.is_empty() {
                Self::go_to(address, &mut self.written_to, out)?;
            } else {
                text += ", ";
            }
            text.extend(label.map(|label| format!("{label}: ")));
            match self.left_out == Some(address) {
                true => text += &format!("[]\n@ {}:\n  []", address + 1),
                false => text += &word,
            }
            self.written_to += 1;
        }
        match (text.is_empty(), row.note.is_empty()) {
            (true, _) => Ok(()),
            (_, true) => writeln!(out, "  {text}"),
            _ => writeln!(out, "  {text:NOTE_COLUMN$} // {}", row.note),
        }
    }

    fn go_to(address: u64, written_to: &mut u64, out: &mut dyn Write) -> io::Result<()> {
        if std::mem::replace(written_to, address) != address {
            writeln!(out, "@ {address}:")?;
        }
        Ok(())
    }

    fn operands(&self, instruction: &Instruction) -> [String; 3] {
        let size = self.from.image.word_size();
        let (numbers, references) = (instruction.numbers(size, 0), references(instruction, size));
        std::array::from_fn(|index| {
            let named = match references[index] {
                _ if index == 2 && instruction.targets_the_next() => {
                    Some((instruction.next_address(), "\\".into()))
                }
                cell => cell.and_then(|cell| Some((cell, self.name(cell)?))),
            };
            let address =
                named.and_then(|(cell, name)| self.address(instruction.words[index], cell, name));
            address.unwrap_or_else(|| numbers[index].to_string())
        })
    }

    /// The address `word`, in terms of the `name` of its `cell`. Labels count cells.
    fn address(&self, word: u64, cell: u64, name: String) -> Option<String> {
        let scale = 1 << self.from.kind.rules().addressing.shift(self.from.image.word_size());
        let start = match name.contains(' ') {
            _ if scale == 1 => name,
            true => format!("({name}) * {scale}"),
            false => format!("{name} * {scale}"),
        };
        Some(match word.checked_sub(cell.checked_mul(scale)?)? {
            0 => start,
            bytes => format!("{start} + {bytes}"),
        })
    }

    fn name(&self, address: u64) -> Option<String> {
        self.labels.get(&address).cloned().or_else(|| {
            let start = self.from.code.holder_of(address)?;
            Some(format!("{} + {}", self.labels.get(&start)?, address - start))
        })
    }
}
