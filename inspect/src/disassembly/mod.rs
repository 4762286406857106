//! An image as rows of instructions and data.

mod code;
mod idiom;
mod listing;
mod source;
mod words;

use std::io::{self, Write};

use expanse_engine::{INSTRUCTION_CELLS, MachineKind};
use expanse_image::{Endian, Image};

use self::code::Code;
use self::words::Words;
use crate::frames::Frame;
use crate::instruction::Instruction;
use crate::names::{Names, character, printable};

const WORDS_PER_ROW: u64 = 8;
const FEWEST_FOLDED_ZEROS: u64 = 16;
const SHORTEST_TEXT: usize = 3;

/// An image whose code has been told from its data, as far as that can be done without running it.
pub struct Disassembly<'a> {
    image: &'a Image,
    kind: MachineKind,
    words: Words,
    code: Code,
}

/// A stretch of the image that is shown as one line.
struct Row {
    address: u64,
    content: Content,
    note: String,
}

enum Content {
    Instruction(Instruction),
    Data(Vec<u64>),
    Zeros(u64),
}

impl<'a> Disassembly<'a> {
    /// Looks for the code of `image` on a machine of `kind`, from address 0 and from `pc`.
    pub fn new(image: &'a Image, kind: MachineKind, pc: u64) -> Self {
        let words = Words::new(image);
        let code = Code::find(&words, kind, pc);
        Self { image, kind, words, code }
    }

    /// Whether an instruction was found to start at `address`.
    pub fn is_code(&self, address: u64) -> bool {
        self.code.at(address).is_some()
    }

    /// Writes addresses, words and notes side by side. Give it a buffered writer.
    pub fn write_listing(&self, out: &mut dyn Write) -> io::Result<()> {
        listing::write(self, out)
    }

    /// Whether Expanse can make the image. It makes at most one word fewer than there are addresses,
    /// so an image that fills them all needs a zero that can be left out.
    pub fn has_source(&self) -> bool {
        self.image.len() <= self.image.word_size().mask()
            || source::zero_to_leave_out(self).is_some()
    }

    /// Writes Expanse source that builds back to the same words. Its first line gives the command,
    /// for a raw image in the byte order `endian`.
    ///
    /// # Errors
    ///
    /// Also, before anything is written, unless [`Disassembly::has_source`].
    pub fn write_source(&self, endian: Endian, out: &mut dyn Write) -> io::Result<()> {
        source::write(self, endian, out)
    }

    /// The rows in address order. Data starts a new row wherever `next_label`, which gives the first
    /// label past an address, says so.
    fn rows(&self, next_label: impl Fn(u64) -> Option<u64>) -> impl Iterator<Item = Row> {
        let (mut next, mut idiom_end) = (0, 0);
        std::iter::from_fn(move || {
            let address = Some(next).filter(|&address| address < self.image.len())?;
            let (content, note) = match self.code.at(address) {
                Some(instruction) => {
                    (Content::Instruction(*instruction), self.note(instruction, &mut idiom_end))
                }
                None => {
                    let ends = [next_label(address), self.code.next_after(address)];
                    self.data(address, ends.into_iter().flatten().fold(self.image.len(), u64::min))
                }
            };
            next += match &content {
                Content::Instruction(_) => INSTRUCTION_CELLS,
                Content::Data(words) => words.len() as u64,
                Content::Zeros(count) => *count,
            };
            Some(Row { address, content, note })
        })
    }

    fn note(&self, instruction: &Instruction, idiom_end: &mut u64) -> String {
        let (names, address) = (Names(self.image), instruction.address());
        let trap = self.image.traps().iter().find(|trap| trap.address() == address);
        let mut note = if address < *idiom_end {
            "|".into()
        } else if let Some(trap) = trap {
            format!("fault: {}", printable(trap.reason()))
        } else if let Some((note, end)) = idiom::at(self, address) {
            *idiom_end = end;
            note
        } else {
            instruction.note(names, self.kind.code_end(self.image.word_size(), self.image.len()))
        };
        for (cell, operand) in (address..).zip(["A", "B", "C"]) {
            if let Some(writer) = self.code.writer_of(cell) {
                note += &format!("  ({operand} is rewritten at {})", names.target(writer));
            }
        }
        note
    }

    fn data(&self, address: u64, end: u64) -> (Content, String) {
        let zeros = |from| self.words.next_nonzero(from, end) - from;
        if let count @ FEWEST_FOLDED_ZEROS.. = zeros(address) {
            return (Content::Zeros(count), String::new());
        }
        let cells = address..end.min(address.saturating_add(WORDS_PER_ROW));
        let cells = cells.take_while(|&cell| cell == address || zeros(cell) < FEWEST_FOLDED_ZEROS);
        let words: Vec<u64> = cells.map(|cell| self.words.get(cell)).collect();
        let characters: Vec<_> = words.iter().map(|&word| character(word)).collect();
        let legible = characters.iter().flatten().count();
        let note = match legible >= SHORTEST_TEXT && 2 * legible > words.len() {
            true => format!(
                "\"{}\"",
                characters.iter().map(|it| it.as_deref().unwrap_or("·")).collect::<String>()
            ),
            false => String::new(),
        };
        (Content::Data(words), note)
    }

    /// `file:line  text` for the outermost line behind `address`, unless it is the `last` shown.
    fn new_source_line(&self, address: u64, last: &mut Option<(&'a str, u32)>) -> Option<String> {
        let frame = *Frame::own_chain_at(self.image, address).first()?;
        let is_new = last.replace(frame.key()) != Some(frame.key());
        is_new.then(|| format!("{frame}  {}", frame.text()))
    }
}
