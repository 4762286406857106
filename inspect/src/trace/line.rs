//! The text of a trace. `std::fmt` would take most of the time, so it is kept out of the usual step.

use std::io::{self, Write};

use expanse_engine::{Encoding, Instruction, Machine, Operation};
use expanse_image::Image;
use expanse_image::machine::DeviceKind;

use crate::names::Names;

const KNOWN_INSTRUCTIONS: usize = 1 << 12;

/// A step that has been taken.
pub(super) struct Step<'a> {
    pub(super) instruction: &'a Instruction,
    pub(super) encoding: Encoding,
    pub(super) has_devices: bool,
    pub(super) took_input: bool,
    /// What it wrote.
    pub(super) sent: &'a [u8],
}

/// Lines that are yet to be written.
pub(super) struct Lines<'a> {
    names: Names<'a>,
    text: Text,
    /// By the low bits of the pc.
    known: Vec<Known>,
}

/// The parts of a line that stay the same for as long as the instruction does.
#[derive(Clone, Default)]
struct Known {
    pc: Option<u64>,
    label: Option<String>,
    words: [u64; 3],
    before_effect: Text,
    /// Where it went on last time.
    next: Option<u64>,
    after_effect: Text,
}

#[derive(Clone, Default)]
struct Text(Vec<u8>);

impl Text {
    #[inline(always)]
    fn byte(&mut self, byte: u8) -> &mut Self {
        self.0.push(byte);
        self
    }

    #[inline(always)]
    fn push(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend_from_slice(bytes.as_ref());
        self
    }

    #[inline]
    fn number(&mut self, number: impl itoa::Integer) -> &mut Self {
        self.push(itoa::Buffer::new().format(number))
    }

    /// Dividing 128 bits is slow, and seldom needed.
    fn wide_number(&mut self, number: i128) -> &mut Self {
        match i64::try_from(number) {
            Ok(narrow) => self.number(narrow),
            Err(_) => self.number(number),
        }
    }
}

impl<'a> Lines<'a> {
    pub(super) fn new(image: &'a Image) -> Self {
        let known = vec![Known::default(); KNOWN_INSTRUCTIONS];
        Self { names: Names(image), text: Text::default(), known }
    }

    /// Adds the line of the `step` that led to `after`.
    pub(super) fn add(&mut self, after: &Machine, step: &Step) {
        let (pc, words) = (step.instruction.pc.0, step.instruction.words);
        let known = &mut self.known[pc as usize % KNOWN_INSTRUCTIONS];
        let is_new = known.pc.replace(pc) != Some(pc);
        if is_new {
            (known.label, known.next) = (self.names.place(pc), None);
        }
        if is_new || known.words != words {
            known.words = words;
            known.before_effect.0.clear();
            known.before_effect.byte(b' ').number(pc).byte(b' ');
            let instruction = crate::instruction::Instruction::of(*step.instruction, after.kind());
            for number in instruction.numbers(after.word_size(), self.names.0.len()) {
                known.before_effect.wide_number(number).byte(b' ');
            }
        }
        if known.next.replace(after.pc()) != Some(after.pc()) {
            known.after_effect.0.clear();
            known.after_effect.byte(b' ').wide_number(after.signed_pc());
            if let Some(label) = &known.label {
                known.after_effect.byte(b' ').push(label);
            }
            known.after_effect.byte(b'\n');
        }
        self.text.number(after.steps()).push(&known.before_effect.0);
        push_effect(&mut self.text, after, step);
        self.text.push(&known.after_effect.0);
    }

    /// Writes the lines that were added since the last call.
    pub(super) fn send(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let written = out.write_all(&self.text.0).and_then(|()| out.flush());
        self.text.0.clear();
        written
    }
}

/// What a step did.
enum Effect {
    Wrote(i64),
    Event(&'static str),
    /// It set its destination, by this event if any.
    Stored(&'static str),
}

#[inline(always)]
fn effect(after: &Machine, step: &Step) -> Effect {
    let taken = step.instruction;
    let source = || after.peek(taken.source).map_or(0, |(_, word)| word);
    let event = if step.took_input { "in" } else { "end" };
    let devices = || [taken.source, taken.destination].map(|operand| taken.device(operand));
    let is_output = || matches!(devices()[1], Some(DeviceKind::Output | DeviceKind::OutputMailbox));
    match taken.meaning().operation {
        Operation::Write if step.encoding == Encoding::Bytes => {
            Effect::Wrote((source() as u8).into())
        }
        Operation::Write | Operation::WriteNumber => {
            Effect::Wrote(after.word_size().signed(source()))
        }
        Operation::Skip | Operation::Echo if after.kind().has_keys() => Effect::Event("key"),
        Operation::Skip | Operation::Echo => Effect::Event(event),
        Operation::Read if after.kind().has_keys() => Effect::Stored("key"),
        Operation::Read | Operation::ReadAndAdd => Effect::Stored(event),
        _ if !step.has_devices => Effect::Stored(""),
        _ if is_output()
            && let Some(sent) = last_value(step.sent, step.encoding) =>
        {
            Effect::Wrote(sent)
        }
        _ if step.took_input || devices().contains(&Some(DeviceKind::Input)) => {
            Effect::Stored(event)
        }
        _ => Effect::Stored(""),
    }
}

fn push_effect(text: &mut Text, after: &Machine, step: &Step) {
    match effect(after, step) {
        Effect::Wrote(value) => text.push(b"out=").number(value),
        Effect::Event(event) => text.push(event),
        Effect::Stored(event) => {
            let destination = step.instruction.destination;
            let (cell, word) = after.peek(destination).unwrap_or((destination, 0));
            if !event.is_empty() {
                text.push(event);
            }
            text.byte(b'[').number(cell.cell().0).byte(b']');
            if cell.misalignment() > 0 {
                text.byte(b'.').number(cell.misalignment());
            }
            text.byte(b'=').number(after.word_size().signed(word))
        }
    };
}

/// The last byte, number or code point in `sent`.
fn last_value(sent: &[u8], encoding: Encoding) -> Option<i64> {
    let text = || String::from_utf8_lossy(sent);
    match encoding {
        Encoding::Numbers => text().lines().next_back()?.parse().ok(),
        Encoding::Unicode => text().chars().next_back().map(|it| u32::from(it).into()),
        _ => sent.last().map(|&byte| byte.into()),
    }
}
