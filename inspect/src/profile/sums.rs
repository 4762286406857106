//! The counts added up by line, macro, label and address range. Each list covers every step once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use expanse_engine::INSTRUCTION_CELLS;
use expanse_image::Image;
use serde::Serialize;

use super::Count;
use crate::frames::Frame;

/// Code that none of the user's lines made has no file and no line.
#[derive(Serialize)]
pub(super) struct ByLine<'a> {
    pub(super) file: Option<&'a str>,
    pub(super) line: Option<u32>,
    /// The label of such code, which a language's runtime lays down for many lines to call.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) routine: Option<&'a str>,
    /// In the line's own words, and in those of the built-in macros that it calls.
    pub(super) steps: u64,
    /// With all the macros that it calls.
    pub(super) total: u64,
    #[serde(skip)]
    pub(super) frame: Option<Frame<'a>>,
}

#[derive(Serialize)]
pub(super) struct ByMacro<'a> {
    /// Empty for code outside any macro.
    pub(super) name: Option<&'a str>,
    pub(super) steps: u64,
    /// With the macros that it calls.
    pub(super) total: u64,
}

#[derive(Serialize)]
pub(super) struct ByLabel<'a> {
    /// Empty for code before the first label.
    pub(super) name: Option<&'a str>,
    pub(super) address: u64,
    pub(super) steps: u64,
}

/// Instructions in a row that ran equally often.
#[derive(Serialize)]
pub(super) struct ByRange {
    pub(super) first: u64,
    pub(super) last: u64,
    pub(super) steps: u64,
    pub(super) passes: u64,
}

/// An operand that was written to.
#[derive(Serialize)]
pub(super) struct Rewritten {
    pub(super) cell: u64,
    pub(super) instruction: u64,
    pub(super) operand: char,
    /// Those of its instruction.
    pub(super) steps: u64,
}

pub(super) fn hottest_first<T>(rows: impl Iterator<Item = T>, steps: impl Fn(&T) -> u64) -> Vec<T> {
    let mut rows: Vec<T> = rows.collect();
    rows.sort_by_key(|row| Reverse(steps(row)));
    rows
}

pub(super) fn by_line<'a>(counts: &[Count], image: &'a Image) -> Vec<ByLine<'a>> {
    let mut lines = BTreeMap::new();
    for count in counts.iter().filter(|_| image.source_map().is_some()) {
        let chain = Frame::own_chain_at(image, count.address);
        let innermost = chain.last().copied();
        let label = image.symbols().at_or_before(count.address).map(|label| label.name());
        let routine = label.filter(|_| chain.is_empty());
        // A recursive macro has a line in the chain many times, and it counts once.
        let frames = chain.into_iter().map(Some).chain([innermost]);
        for (key, frame) in BTreeMap::from_iter(frames.map(|it| (it.map(|it| it.key()), it))) {
            let (file, line) = key.unzip();
            let empty = ByLine { file, line, routine, steps: 0, total: 0, frame };
            let row = lines.entry((key, routine)).or_insert(empty);
            row.total += count.steps;
            row.steps += if key == innermost.map(|it| it.key()) { count.steps } else { 0 };
        }
    }
    hottest_first(lines.into_values(), |line| line.steps)
}

pub(super) fn by_macro<'a>(counts: &[Count], image: &'a Image) -> Vec<ByMacro<'a>> {
    let mut macros = BTreeMap::new();
    for count in counts.iter().filter(|_| image.source_map().is_some()) {
        let mut chain = Frame::chain_at(image, count.address);
        // How a built-in macro is made of others is none of the user's business.
        chain.truncate(chain.iter().rposition(Frame::is_own).unwrap_or(0) + 2);
        let innermost = chain.last().and_then(|frame| frame.inside);
        let names = chain.iter().map(|frame| frame.inside).filter(Option::is_some);
        for name in names.chain([innermost]).collect::<BTreeSet<_>>() {
            let row = macros.entry(name).or_insert(ByMacro { name, steps: 0, total: 0 });
            row.total += count.steps;
            row.steps += if name == innermost { count.steps } else { 0 };
        }
    }
    hottest_first(macros.into_values(), |row| row.total)
}

pub(super) fn by_label<'a>(counts: &[Count], image: &'a Image) -> Vec<ByLabel<'a>> {
    let mut labels = BTreeMap::new();
    for count in counts.iter().filter(|_| image.symbols().iter().len() > 0) {
        let label = image.symbols().at_or_before(count.address);
        let (name, address) = (label.map(|it| it.name()), label.map_or(0, |it| it.address()));
        labels.entry(address).or_insert(ByLabel { name, address, steps: 0 }).steps += count.steps;
    }
    hottest_first(labels.into_values(), |label| label.steps)
}

pub(super) fn by_range(counts: &[Count]) -> Vec<ByRange> {
    let runs =
        counts.chunk_by(|a, b| (a.address + INSTRUCTION_CELLS, a.steps) == (b.address, b.steps));
    let ranges = runs.map(|run| ByRange {
        first: run[0].address,
        last: run[run.len() - 1].address + INSTRUCTION_CELLS - 1,
        steps: run[0].steps * run.len() as u64,
        passes: run[0].steps,
    });
    hottest_first(ranges, |range| range.steps)
}

pub(super) fn rewritten(counts: &[Count]) -> Vec<Rewritten> {
    let cells =
        counts.iter().flat_map(|count| {
            let operands = (count.address..).zip(['A', 'B', 'C']).zip(count.rewritten);
            operands.filter(|(_, is_rewritten)| *is_rewritten).map(|((cell, operand), _)| {
                Rewritten { cell, instruction: count.address, operand, steps: count.steps }
            })
        });
    hottest_first(cells, |cell| cell.steps)
}
