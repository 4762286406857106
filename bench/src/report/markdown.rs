//! The table in Markdown, to paste into a README or a report.

use std::io::{self, Write};

use expanse_text::Column::Right;

use super::table::{footnotes, headed_lines};
use crate::run::Record;

pub(super) fn write(run: &Record, out: &mut dyn Write) -> io::Result<()> {
    let (columns, lines) = headed_lines(run);
    for (index, line) in lines.iter().enumerate() {
        let cell =
            |index| line.get(index).map_or(String::new(), |cell: &String| escaped(cell.trim()));
        writeln!(out, "| {} |", Vec::from_iter((0..columns.len()).map(cell)).join(" | "))?;
        if index == 0 {
            let rules = columns.iter().map(|column| match column {
                Right(_) => "---:",
                _ => ":---",
            });
            writeln!(out, "|{}|", Vec::from_iter(rules).join("|"))?;
        }
    }
    writeln!(out)?;
    footnotes(run).iter().try_for_each(|note| writeln!(out, "- {}", escaped(note)))
}

/// Names come from files, and must neither end a cell nor be taken as markup.
fn escaped(text: &str) -> String {
    let one = |character: char| match character {
        '\\' | '|' | '*' | '_' | '`' | '[' | ']' | '<' | '>' | '&' | '~' | '$' => {
            format!("\\{character}")
        }
        _ if character.is_control() => " ".into(),
        _ => character.into(),
    };
    text.chars().map(one).collect()
}
