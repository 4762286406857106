//! The profile as one page, with no scripts and nothing to fetch.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use expanse_image::SourceFile;
use expanse_text::escape_markup;

use super::sums::ByLine;
use super::tables::{self, Table, grouped, share};
use super::{Profile, heat_map};
use crate::frames::Frame;
use crate::names::{Names, printable};

/// How many colours page.css has for counts above zero.
pub(super) const HEATS: u32 = 8;
/// A browser slows down on more rows than this. Past it, only those near hot code are shown.
const MOST_ROWS: usize = 5000;
const LINES_AROUND: u32 = 2;
const LONGEST_LINE: usize = 400;

pub(super) fn write(
    profile: &Profile,
    title: &str,
    rows: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (title, summary, style) =
        (escaped(title), tables::summary(profile), include_str!("page.css"));
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Profile of {title}</title>\n<style>\n{style}</style>\n\
         <h1>Profile of {title}</h1>\n<p>{summary}.</p>"
    )?;
    heat_map::write(profile, out)?;
    writeln!(out, "<div class=\"columns\">\n<div>")?;
    match profile.image.source_map() {
        Some(map) => (map.files().enumerate())
            .try_for_each(|(index, file)| source(profile, index, file, out))?,
        None => instructions(profile, out)?,
    }
    writeln!(out, "</div>\n<div>")?;
    tables::all(profile, rows).iter().try_for_each(|it| table(it, out))?;
    writeln!(out, "</div>\n</div>\n</html>")
}

fn table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "<h2>{}</h2>\n<table>\n<tr>", table.title)?;
    table.headings.iter().try_for_each(|heading| write!(out, "<th>{heading}</th>"))?;
    for row in &table.rows {
        write!(out, "\n<tr>")?;
        row.iter().try_for_each(|cell| write!(out, "<td>{}</td>", escaped(cell)))?;
    }
    writeln!(out, "\n</table>")
}

/// The lines of `file`, each with its steps and those of the macros that it calls.
fn source(
    profile: &Profile,
    index: usize,
    file: &SourceFile,
    out: &mut dyn Write,
) -> io::Result<()> {
    let counted = || profile.lines.iter().filter(|line| line.file == Some(file.name()));
    let totals: BTreeMap<u32, u64> =
        counted().filter_map(|it| Some((it.line?, it.total))).collect();
    if totals.is_empty() {
        return Ok(());
    }
    let line_count = file.text().lines().count();
    let shown: BTreeSet<u32> = if line_count <= MOST_ROWS {
        (1..=line_count as u32).collect()
    } else {
        let hottest = counted().filter_map(|ByLine { line, .. }| *line).take(MOST_ROWS / 5);
        hottest
            .flat_map(|it| it.saturating_sub(LINES_AROUND)..=it.saturating_add(LINES_AROUND))
            .collect()
    };
    let rows = shown.into_iter().filter_map(|number| {
        let text = file.line(number)?;
        let text = text[..text.floor_char_boundary(LONGEST_LINE)].into();
        let steps = totals.get(&number).copied().unwrap_or(0);
        Some(Row { id: format!("f{index}-{number}"), number: number.into(), steps, text })
    });
    let most = profile.lines.iter().map(|line| line.total).max().unwrap_or(0);
    annotated(profile, (file.name(), "line", 1), most, rows, out)
}

/// What stands in for the source of a bare image: the instructions that ran most.
fn instructions(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    let (machine, names) = (profile.machine, Names(profile.image));
    let (size, len) = (machine.word_size(), profile.image.len());
    let mut counts = super::sums::hottest_first(profile.instructions.iter(), |count| count.steps);
    let most = counts.first().map_or(0, |count| count.steps);
    counts.truncate(MOST_ROWS);
    counts.sort_by_key(|count| count.address);
    let rows = counts.into_iter().filter_map(|count| {
        let instruction = count.instruction(machine)?;
        let [a, b, c] = instruction.numbers(size, len);
        let note = instruction.note(names, machine.kind().code_end(size, len));
        let (number, text) = (count.address, format!("{a:>6} {b:>6} {c:>6}  {note}"));
        Some(Row { id: format!("a{number}"), number, steps: count.steps, text })
    });
    annotated(profile, ("Instructions, as the run left them", "address", 3), most, rows, out)
}

struct Row {
    id: String,
    number: u64,
    steps: u64,
    text: String,
}

/// `stride` is the difference between the numbers of two rows that have nothing between them.
fn annotated(
    profile: &Profile,
    (title, heading, stride): (&str, &str, u64),
    most: u64,
    rows: impl Iterator<Item = Row>,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "<h2>{}</h2>\n<table class=\"source\">", escaped(title))?;
    writeln!(out, "<tr><th>steps<th>share<th>{heading}<th></th>")?;
    let mut next = None;
    for Row { id, number, steps, text } in rows {
        let follows_a_gap = next.replace(number + stride).is_some_and(|next| next != number);
        write!(out, "<tr id=\"{id}\"{}>", if follows_a_gap { " class=\"gap\"" } else { "" })?;
        match heat(steps, most) {
            0 => write!(out, "<td><td>")?,
            level => write!(
                out,
                "<td class=\"h{level}\">{}<td>{}",
                grouped(steps),
                share(steps, profile.steps)
            )?,
        }
        writeln!(out, "<td>{number}<td>{}</td>", escaped(&text))?;
    }
    writeln!(out, "</table>")
}

/// The id of the row for the instruction at `address`.
pub(super) fn anchor(profile: &Profile, address: u64) -> String {
    let line = Frame::shown(&Frame::chain_at(profile.image, address)).and_then(|frame| {
        let index = profile.image.source_map()?.files().position(|it| it.name() == frame.file())?;
        Some(format!("f{index}-{}", frame.line()))
    });
    line.unwrap_or_else(|| format!("a{address}"))
}

/// From 1 to [`HEATS`] as `steps` goes from 1 to `most` on a logarithmic scale, or 0 for none.
pub(super) fn heat(steps: u64, most: u64) -> u32 {
    let part = (steps as f64).ln_1p() / (most.max(1) as f64).ln_1p();
    ((part * f64::from(HEATS)).ceil() as u32).min(HEATS)
}

/// `text`, safe between tags and in a quoted attribute.
pub(super) fn escaped(text: &str) -> String {
    escape_markup(&printable(text))
}
