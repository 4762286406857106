//! Where a run's steps went, from the engine's count for each address.

mod graph;
mod heat_map;
mod html;
mod loops;
mod sums;
mod tables;

use std::collections::BTreeMap;
use std::io::{self, Write};

use expanse_engine::Machine;
use expanse_image::Image;
use serde::Serialize;

use self::loops::Loop;
use self::sums::{ByLabel, ByLine, ByMacro, ByRange, Rewritten};
use crate::frames::Frame;
use crate::instruction::Instruction;
use crate::names::{Names, printable};

/// A run's steps by source line, macro, label, address and loop.
///
/// ```
/// use expanse_engine::{Config, Limits, Machine};
/// use expanse_image::{Image, LoadOptions};
/// use expanse_inspect::Profile;
///
/// let image = Image::parse(b"9 10 6  11 11 0  11 11 -1  1 50 0", &LoadOptions::default())?;
/// let mut config = Config::default();
/// config.count_steps = true;
/// let mut machine = Machine::new(&image, &config)?;
/// machine.run(&mut std::io::empty(), &mut std::io::sink(), &Limits::default())?;
///
/// let mut folded = Vec::new();
/// Profile::new(&machine, &image).write_folded(&mut folded)?;
/// assert_eq!(folded, b"0-2 50\n3-5 49\n6-8 1\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Serialize)]
pub struct Profile<'a> {
    #[serde(skip)]
    machine: &'a Machine,
    #[serde(skip)]
    image: &'a Image,
    steps: u64,
    engine: &'static str,
    interpreted_steps: u64,
    interpreted: Vec<Interpreted>,
    lines: Vec<ByLine<'a>>,
    macros: Vec<ByMacro<'a>>,
    labels: Vec<ByLabel<'a>>,
    ranges: Vec<ByRange>,
    loops: Vec<Loop>,
    rewritten: Vec<Rewritten>,
    /// In address order.
    instructions: Vec<Count>,
}

/// The steps that one instruction took.
#[derive(Serialize)]
struct Count {
    address: u64,
    steps: u64,
    interpreted: u64,
    #[serde(skip)]
    rewritten: [bool; 3],
}

/// The steps that stayed in the interpreter for one cause.
#[derive(Serialize)]
struct Interpreted {
    cause: &'static str,
    explanation: String,
    steps: u64,
}

impl<'a> Profile<'a> {
    /// The profile of `machine`, which was made from `image` with
    /// [`Config::count_steps`](expanse_engine::Config::count_steps).
    pub fn new(machine: &'a Machine, image: &'a Image) -> Self {
        let counts = machine.step_counts().into_iter().filter(|it| it.steps > 0).map(|it| Count {
            address: it.pc,
            steps: it.steps,
            interpreted: it.interpreted,
            // Many programs keep their zero in the first instruction, once that has run.
            rewritten: if (it.pc, it.steps) == (0, 1) { [false; 3] } else { it.rewritten },
        });
        let counts: Vec<Count> = counts.collect();
        let causes = machine.stats().interpreted.into_iter().filter(|(_, steps)| *steps > 0);
        let causes = causes.map(|(cause, steps)| Interpreted {
            cause: cause.name(),
            explanation: cause.to_string(),
            steps,
        });
        Self {
            machine,
            image,
            steps: counts.iter().map(|count| count.steps).sum(),
            engine: machine.engine().name(),
            interpreted_steps: counts.iter().map(|count| count.interpreted).sum(),
            interpreted: sums::hottest_first(causes, |cause| cause.steps),
            lines: sums::by_line(&counts, image),
            macros: sums::by_macro(&counts, image),
            labels: sums::by_label(&counts, image),
            ranges: sums::by_range(&counts),
            loops: loops::find(&counts, machine),
            rewritten: sums::rewritten(&counts),
            instructions: counts,
        }
    }

    /// How many steps were counted.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Writes tables for a person, each of at most `rows` rows and a sum of the others.
    pub fn write_tables(&self, rows: usize, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", tables::summary(self))?;
        tables::all(self, rows).iter().try_for_each(|table| table.write_text(out))
    }

    /// Writes every count as one JSON object.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)
    }

    /// Writes a line for each stack of label, source line and macros, as flame-graph tools read them.
    pub fn write_folded(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut ranges: Vec<&ByRange> = self.ranges.iter().collect();
        ranges.sort_by_key(|range| range.first);
        let mut stacks: BTreeMap<Vec<String>, u64> = BTreeMap::new();
        for count in &self.instructions {
            let label = self.image.symbols().at_or_before(count.address);
            let mut stack = Vec::from_iter(label.map(|label| printable(label.name())));
            let chain = Frame::chain_at(self.image, count.address);
            for frame in &chain {
                stack.extend(frame.inside.map(printable));
                stack.extend(frame.is_own().then(|| frame.to_string()));
            }
            if chain.is_empty() || stack.is_empty() {
                let range = ranges[ranges.partition_point(|it| it.first <= count.address) - 1];
                stack.push(format!("{}-{}", range.first, range.last));
            }
            stack.iter_mut().for_each(|name| *name = name.replace(';', ","));
            *stacks.entry(stack).or_default() += count.steps;
        }
        stacks.iter().try_for_each(|(stack, steps)| writeln!(out, "{} {steps}", stack.join(";")))
    }

    /// Writes one page that needs no other file: a heat map of memory, the tables with at most
    /// `rows` rows, and the annotated source.
    pub fn write_html(&self, title: &str, rows: usize, out: &mut dyn Write) -> io::Result<()> {
        html::write(self, title, rows, out)
    }

    /// `12 <label+3>  file:line`, with as much of that as is known.
    fn place(&self, address: u64) -> String {
        let place = Names(self.image).address(address);
        match Frame::shown(&Frame::chain_at(self.image, address)) {
            Some(frame) => format!("{place}  {frame}"),
            None => place,
        }
    }
}

impl Count {
    /// The instruction as the run left it.
    fn instruction(&self, machine: &Machine) -> Option<Instruction> {
        Some(
            Instruction::fetch(machine, self.address)?
                .with_rewritten(self.rewritten, machine.word_size()),
        )
    }
}
