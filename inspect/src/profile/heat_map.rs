//! Memory as a grid of squares, coloured by the steps taken in each.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;

use super::html::{HEATS, anchor, escaped, heat};
use super::tables::{grouped, share};
use super::{Count, Profile};

const COLUMNS: u64 = 64;
const MOST_ROWS: usize = 32;

struct Map<'a> {
    profile: &'a Profile<'a>,
    /// How many cells a square stands for.
    cells: u64,
    /// The instructions that ran, by the number of their square.
    squares: BTreeMap<u64, &'a [Count]>,
    most_steps: u64,
    /// The stretches of memory that are not all zero, in order.
    used: Vec<Range<u64>>,
}

pub(super) fn write(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    let by_block = |cells: u64| {
        let blocks =
            profile.instructions.chunk_by(move |a, b| a.address / cells == b.address / cells);
        blocks.map(move |counts| (counts[0].address / cells, counts))
    };
    // A square is one instruction, or as many as it takes. Only rows where some ran are drawn.
    let mut cells = 3;
    while by_block(cells * COLUMNS).count() > MOST_ROWS {
        cells *= 2;
    }
    let memory = profile.machine.snapshot().into_image();
    let used = memory.sections().map(|it| it.address()..it.address() + it.words().len() as u64);
    let squares: BTreeMap<u64, &[Count]> = by_block(cells).collect();
    let most_steps = squares.values().map(|counts| steps_of(counts)).max().unwrap_or(0);
    let map = Map { profile, cells, squares, most_steps, used: used.collect() };

    map.write_key(out)?;
    writeln!(out, "<div class=\"map\">")?;
    let mut drawn_to = 0;
    for (row, _) in by_block(cells * COLUMNS) {
        let start = row * COLUMNS * cells;
        map.write_gap(drawn_to..start, out)?;
        write!(out, "<b>{start}</b>")?;
        (0..COLUMNS).try_for_each(|column| map.write_square(row * COLUMNS + column, out))?;
        writeln!(out)?;
        drawn_to = start + COLUMNS * cells;
    }
    map.write_gap(drawn_to..profile.machine.memory_cells(), out)?;
    writeln!(out, "</div>")
}

fn steps_of(counts: &[Count]) -> u64 {
    counts.iter().map(|count| count.steps).sum()
}

impl Map<'_> {
    fn write_key(&self, out: &mut dyn Write) -> io::Result<()> {
        let scale: String =
            (1..=HEATS).map(|level| format!("<i class=\"h{level}\"></i>")).collect();
        let (cells, most) = (grouped(self.cells), grouped(self.most_steps));
        writeln!(
            out,
            "<h2>Memory</h2>\n<p class=\"key\">A square is {cells} cells.\n\
             <span><i></i> zeros</span> <span><i class=\"data\"></i> never ran</span>\n\
             <span>1 {scale} {most} steps, on a logarithmic scale</span>\n\
             <span><i class=\"rewritten\"></i> rewritten code</span></p>"
        )
    }

    /// One bar for the rows in which nothing ran.
    fn write_gap(&self, gap: Range<u64>, out: &mut dyn Write) -> io::Result<()> {
        if gap.is_empty() {
            return Ok(());
        }
        let (cells, used) = (grouped(gap.end - gap.start), grouped(self.cells_used_in(&gap)));
        writeln!(
            out,
            "<b>{}</b><span>{cells} cells that never ran, {used} in use</span>",
            gap.start
        )
    }

    fn write_square(&self, number: u64, out: &mut dyn Write) -> io::Result<()> {
        let cells = number * self.cells..(number + 1) * self.cells;
        let span = format!("{}-{}", cells.start, cells.end - 1);
        let counts = self.squares.get(&number).copied().unwrap_or_default();
        let Some(busiest) = counts.iter().max_by_key(|count| count.steps) else {
            let class = if self.cells_used_in(&cells) > 0 { " class=\"data\"" } else { "" };
            return write!(out, "<i{class} title=\"{span}\"></i>");
        };
        let (steps, profile) = (steps_of(counts), self.profile);
        let is_rewritten = counts.iter().any(|count| count.rewritten.contains(&true));
        write!(
            out,
            "<a class=\"h{}{}\" href=\"#{}\" title=\"{span}: {} steps, {}&#10;{}\"></a>",
            heat(steps, self.most_steps),
            if is_rewritten { " rewritten" } else { "" },
            anchor(profile, busiest.address),
            grouped(steps),
            share(steps, profile.steps),
            escaped(&profile.place(busiest.address)),
        )
    }

    fn cells_used_in(&self, cells: &Range<u64>) -> u64 {
        let later = &self.used[self.used.partition_point(|used| used.end <= cells.start)..];
        let overlapping = later.iter().take_while(|used| used.start < cells.end);
        overlapping.map(|used| used.end.min(cells.end) - used.start.max(cells.start)).sum()
    }
}
