//! Writes a description: as a file with every key, or as a name with those that differ from subleq's.

use super::Description;
use super::keys::*;
use crate::machine::{Halting, Rules, SUBLEQ};

const COMMENT_COLUMN: usize = 32;
const LARGEST_DECIMAL_ADDRESS: i128 = 0xFFFF;

struct Entry {
    key: &'static str,
    value: String,
    is_default: bool,
    /// The values that it takes.
    comment: String,
}

/// The tables under one key.
struct Section {
    key: &'static str,
    is_list: bool,
    tables: Vec<Vec<Entry>>,
}

impl<T: Copy + PartialEq> Choice<T> {
    fn entry(&self, value: T, default: impl Into<Option<T>>) -> Entry {
        Entry {
            key: self.key,
            value: self.name_of(value).unwrap_or_default().into(),
            is_default: Some(value) == default.into(),
            comment: self.listed(),
        }
    }
}

pub(super) fn file(machine: &Description) -> String {
    let lines = |entries: &[Entry]| -> String {
        let line = |Entry { key, value, comment, .. }: &Entry| {
            format!("{:COMMENT_COLUMN$} # {comment}\n", format!("{key} = {value}"))
        };
        entries.iter().map(line).collect()
    };
    let mut text = format!("# {}\n\n", machine.rules.name) + &lines(&top_level(&machine.rules));
    let sections = sections(machine);
    for section in sections.iter().filter(|section| section.is_taken_away()) {
        text += &format!("{} = false\n", section.key);
    }
    for Section { key, is_list, tables } in &sections {
        let heading = if *is_list { format!("[[{key}]]") } else { format!("[{key}]") };
        text.extend(tables.iter().map(|table| format!("\n{heading}\n{}", lines(table))));
    }
    text
}

pub(super) fn name(machine: &Description) -> String {
    let changes = |entries: &[Entry]| -> Vec<String> {
        let changed = entries.iter().filter(|entry| !entry.is_default);
        changed.map(|entry| format!("{} = {}", entry.key, entry.value)).collect()
    };
    let braced = |parts: Vec<String>| format!("{{{}}}", parts.join(", "));
    let mut parts = changes(&top_level(&machine.rules));
    for section in sections(machine) {
        let tables: Vec<String> = section.tables.iter().map(|it| braced(changes(it))).collect();
        let value = match &tables[..] {
            [] if section.is_taken_away() => "false".into(),
            [] => continue,
            [only] if only == "{}" => continue,
            [only] => only.clone(),
            _ => format!("[{}]", tables.join(", ")),
        };
        parts.push(format!("{} = {value}", section.key));
    }
    braced(parts)
}

impl Section {
    /// Whether it has no table, where subleq has one.
    fn is_taken_away(&self) -> bool {
        self.tables.is_empty() && self.key != DEVICES
    }
}

fn top_level(rules: &Rules) -> Vec<Entry> {
    let number = |key, value: u64, is_default, comment: &str| Entry {
        key,
        value: value.to_string(),
        is_default,
        comment: comment.into(),
    };
    let size = rules.word_size;
    let mut entries = vec![
        number(WORD_SIZE, size.bytes() as u64, size == SUBLEQ.word_size, "in bytes, 1 to 8"),
        ENDIAN.entry(rules.endian, SUBLEQ.endian),
        ADDRESSES.entry(rules.addressing, SUBLEQ.addressing),
        DESTINATION.entry(rules.writes_first_operand, SUBLEQ.writes_first_operand),
        ARITHMETIC.entry(rules.arithmetic, SUBLEQ.arithmetic),
        JUMP_IF.entry(rules.condition, SUBLEQ.condition),
        SPECIAL_TARGETS.entry(rules.special_targets, SUBLEQ.special_targets),
        PAST_IMAGE.entry(rules.past_image, SUBLEQ.past_image),
        ENCODING.entry(rules.encoding, SUBLEQ.encoding),
        END_OF_INPUT.entry(rules.at_end_of_input, SUBLEQ.at_end_of_input),
        PORT_NAMES.entry(rules.text.names_ports, SUBLEQ.text.names_ports),
    ];
    entries.extend(rules.memory_cells.map(|cells| number(MEMORY, cells, false, "in cells")));
    entries
}

fn sections(machine: &Description) -> [Section; 4] {
    let rules = &machine.rules;
    let (size, addressing) = (rules.word_size, rules.addressing);
    let address = |address: i128, is_default| Entry {
        key: ADDRESS,
        value: match address {
            ..=LARGEST_DECIMAL_ADDRESS => address.to_string(),
            _ => format!("{address:#X}"),
        },
        is_default,
        comment: if addressing.counts_bytes() { "in bytes" } else { "in cells" }.into(),
    };
    let port =
        |cell: i64, usual| address(i128::from(cell) << addressing.shift(size), cell == usual);
    let in_memory = |cell| address(addressing.address(cell, size).into(), false);

    let input = rules.input.iter().zip(SUBLEQ.input).map(|(it, usual)| {
        vec![
            port(it.address, usual.address),
            EFFECT.entry(it.effect, usual.effect),
            INTO_ITSELF.entry(it.both, usual.both),
            JUMP.entry(it.jump, usual.jump),
        ]
    });
    let outputs = machine.outputs.iter().map(|it| {
        let usual = &SUBLEQ.outputs[0];
        vec![
            port(it.address, usual.address),
            FORMAT.entry(it.format, usual.format),
            JUMP.entry(it.jump, usual.jump),
        ]
    });
    let devices =
        machine.devices.iter().map(|it| vec![in_memory(it.cell), DEVICE.entry(it.kind, None)]);
    let mut pc = HALTING_PC.entry(rules.halting, SUBLEQ.halting);
    pc.comment += ", or the first address that halts";
    if let Halting::From(cell) = rules.halting {
        pc.value = in_memory(cell).value;
    }
    let (halts_on, usual) = (rules.halts_on, SUBLEQ.halts_on);
    let halt = vec![
        pc,
        NEGATIVE_OPERAND.entry(halts_on.negative_operand, usual.negative_operand),
        JUMP_TO_ITSELF.entry(halts_on.jump_to_itself, usual.jump_to_itself),
        ZERO_TARGET.entry(halts_on.zero_target, usual.zero_target),
    ];
    [
        Section { key: INPUT, is_list: false, tables: input.collect() },
        Section { key: OUTPUTS, is_list: true, tables: outputs.collect() },
        Section { key: DEVICES, is_list: true, tables: devices.collect() },
        Section { key: HALT, is_list: false, tables: vec![halt] },
    ]
}
