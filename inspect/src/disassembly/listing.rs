//! The listing: addresses, words and notes side by side.

use std::io::{self, Write};

use expanse_text::{Column, write_row};

use super::{Content, Disassembly};
use crate::names::printable;

pub(super) fn write(disassembly: &Disassembly, out: &mut dyn Write) -> io::Result<()> {
    let image = disassembly.image;
    let (size, len) = (image.word_size(), image.len());
    let operands = disassembly.code.iter().flat_map(|it| it.numbers(size, len));
    let width = operands.map(|number| number.to_string().len()).max().unwrap_or(0).max(2);
    let columns = [Column::Right(len.to_string().len().max("address".len())), Column::Left(0)];
    let mut row = |address: &str, text: &str| write_row(out, &columns, &[address, text]);
    row("address", &format!("{:>width$} {:>width$} {:>width$}", "A", "B", "C"))?;

    let labels: Vec<u64> = image.symbols().iter().map(|symbol| symbol.address()).collect();
    let next_label = |address| labels.get(labels.partition_point(|&at| at <= address)).copied();
    let (mut symbols, mut last_line) = (image.symbols().iter().peekable(), None);
    for line in disassembly.rows(next_label) {
        let is_code = matches!(line.content, Content::Instruction(_));
        let last_cell = line.address + if is_code { 2 } else { 0 };
        while let Some(symbol) = symbols.next_if(|symbol| symbol.address() <= last_cell) {
            row(&symbol.address().to_string(), &format!("{}:", printable(symbol.name())))?;
        }
        if let Some(source) = disassembly.new_source_line(line.address, &mut last_line) {
            row("", &format!("; {source}"))?;
        }
        let words = match line.content {
            Content::Instruction(instruction) => {
                instruction.numbers(size, len).map(|number| format!("{number:>width$}")).join(" ")
            }
            Content::Data(words) => words
                .iter()
                .fold("data".into(), |row, &word| format!("{row} {}", size.signed(word))),
            Content::Zeros(count) => format!("data {count} zeros"),
        };
        row(&line.address.to_string(), &format!("{words}  {}", line.note))?;
    }
    symbols.try_for_each(|it| row(&it.address().to_string(), &format!("{}:", printable(it.name()))))
}
