//! Reads a description, and refuses any that the engines cannot run.

use super::Description;
use super::keys::*;
use super::table::{Table, Value};
use crate::machine::{Addressing, Device, Halting, InputPort, Rules, SUBLEQ, SpecialTargets};
use crate::{Error, WordSize};

/// Of output ports, and of devices. A step that uses one looks through them all.
const MOST_IN_A_LIST: usize = 16;
/// The memory of a machine with wide words, where nothing says otherwise.
const USUAL_CELLS: u64 = 1 << 28;
const MOST_CELLS: u64 = 1 << 40;
/// The least memory of a machine whose addresses wrap.
const FEWEST_WRAPPING_CELLS: u64 = 1 << 16;

pub(super) fn description(file: Table) -> Result<Description, Error> {
    file.allow_only(&[
        WORD_SIZE,
        ENDIAN.key,
        ADDRESSES.key,
        DESTINATION.key,
        ARITHMETIC.key,
        JUMP_IF.key,
        SPECIAL_TARGETS.key,
        MEMORY,
        PAST_IMAGE.key,
        ENCODING.key,
        END_OF_INPUT.key,
        PORT_NAMES.key,
        INPUT,
        OUTPUTS,
        DEVICES,
        HALT,
    ])?;
    let mut machine = Description::of(&SUBLEQ);
    let rules = &mut machine.rules;
    if let Some(value) = file.get(WORD_SIZE) {
        let size = value.integer().and_then(|bytes| WordSize::new(bytes.try_into().ok()?));
        rules.word_size = size.ok_or_else(|| value.is_not("a number of bytes from 1 to 8"))?;
    }
    file.set(&mut rules.endian, &ENDIAN)?;
    file.set(&mut rules.addressing, &ADDRESSES)?;
    file.set(&mut rules.writes_first_operand, &DESTINATION)?;
    file.set(&mut rules.arithmetic, &ARITHMETIC)?;
    file.set(&mut rules.condition, &JUMP_IF)?;
    file.set(&mut rules.special_targets, &SPECIAL_TARGETS)?;
    file.set(&mut rules.past_image, &PAST_IMAGE)?;
    file.set(&mut rules.encoding, &ENCODING)?;
    file.set(&mut rules.at_end_of_input, &END_OF_INPUT)?;
    file.set(&mut rules.text.names_ports, &PORT_NAMES)?;
    check_addressing(&file, rules)?;
    rules.memory_cells = file.get(MEMORY).map(|value| memory(&value, rules)).transpose()?;
    if let Some(value) = file.get(HALT) {
        halting(&value.table()?, rules)?;
    }
    if let Some(value) = file.get(INPUT) {
        let stated = value.tables(1)?.pop().zip(SUBLEQ.input);
        rules.input = stated.map(|(table, usual)| input(&table, usual, rules)).transpose()?;
    }
    if let Some(value) = file.get(OUTPUTS) {
        machine.outputs.clear();
        value.tables(MOST_IN_A_LIST)?.iter().try_for_each(|table| machine.add_output(table))?;
    }
    if let Some(value) = file.get(DEVICES) {
        value.tables(MOST_IN_A_LIST)?.iter().try_for_each(|table| machine.add_device(table))?;
    }
    // The order in which a file lists them must not make it another machine.
    machine.outputs.sort_by_key(|port| std::cmp::Reverse(port.address));
    machine.devices.sort_by_key(|device| device.cell);
    machine.rules.has_fixed_word_size = machine.depends_on_word_size();
    Ok(machine)
}

fn check_addressing(file: &Table, rules: &Rules) -> Result<(), Error> {
    let (addressing, bytes) = (rules.addressing, rules.word_size.bytes());
    let (key, problem) = if !addressing.counts_bytes() {
        return Ok(());
    } else if addressing == Addressing::IndirectBytes && ![2, 4, 8].contains(&bytes) {
        (
            ADDRESSES.key,
            format!("indirect byte addresses need a `word-size` of 2, 4 or 8, not {bytes}"),
        )
    } else if !bytes.is_power_of_two() {
        (ADDRESSES.key, format!("byte addresses need a `word-size` of 1, 2, 4 or 8, not {bytes}"))
    } else if rules.special_targets != SpecialTargets::None {
        (SPECIAL_TARGETS.key, "with byte addresses, `special-targets` must be \"none\"".into())
    } else {
        return Ok(());
    };
    Err(file.place_of(key).error(problem))
}

fn memory(value: &Value, rules: &Rules) -> Result<u64, Error> {
    let most = addressable_cells(rules);
    let cells = value.integer().filter(|cells| (1..=most as i128).contains(cells));
    let cells = cells.ok_or_else(|| value.is_not(format!("a number of cells from 1 to {most}")))?;
    if rules.addressing == Addressing::WrappingCells && !(cells as u64).is_power_of_two() {
        return Err(value.is_not("a power of two, since addresses wrap round it"));
    }
    Ok(cells as u64)
}

/// Where addresses count bytes, no negative one is in memory.
fn addressable_cells(rules: &Rules) -> u64 {
    let (size, addressing) = (rules.word_size, rules.addressing);
    let last = size.mask() >> (addressing.shift(size) + u32::from(addressing.counts_bytes()));
    last.saturating_add(1).min(MOST_CELLS)
}

fn halting(table: &Table, rules: &mut Rules) -> Result<(), Error> {
    table.allow_only(&[
        HALTING_PC.key,
        NEGATIVE_OPERAND.key,
        JUMP_TO_ITSELF.key,
        ZERO_TARGET.key,
    ])?;
    if let Some(value) = table.get(HALTING_PC.key) {
        rules.halting = match value.integer() {
            Some(0..) => Halting::From(cell(&value, rules)?),
            _ => value.choice(&HALTING_PC).map_err(|_| {
                value.is_not(format!(
                    "one of {}, or the first address that halts",
                    HALTING_PC.listed()
                ))
            })?,
        };
    }
    table.set(&mut rules.halts_on.negative_operand, &NEGATIVE_OPERAND)?;
    table.set(&mut rules.halts_on.jump_to_itself, &JUMP_TO_ITSELF)?;
    table.set(&mut rules.halts_on.zero_target, &ZERO_TARGET)
}

fn input(table: &Table, mut port: InputPort, rules: &Rules) -> Result<InputPort, Error> {
    table.allow_only(&[ADDRESS, EFFECT.key, INTO_ITSELF.key, JUMP.key])?;
    set_port_address(&mut port.address, table, rules)?;
    table.set(&mut port.effect, &EFFECT)?;
    table.set(&mut port.both, &INTO_ITSELF)?;
    table.set(&mut port.jump, &JUMP)?;
    Ok(port)
}

impl Description {
    fn add_output(&mut self, table: &Table) -> Result<(), Error> {
        table.allow_only(&[ADDRESS, FORMAT.key, JUMP.key])?;
        let mut port = SUBLEQ.outputs[0].clone();
        set_port_address(&mut port.address, table, &self.rules)?;
        table.set(&mut port.format, &FORMAT)?;
        table.set(&mut port.jump, &JUMP)?;
        if self.outputs.iter().any(|other| other.address == port.address) {
            return Err(table.place_of(ADDRESS).error("another output port has this address"));
        }
        self.outputs.push(port);
        Ok(())
    }

    fn add_device(&mut self, table: &Table) -> Result<(), Error> {
        table.allow_only(&[ADDRESS, DEVICE.key])?;
        let (Some(address), Some(kind)) = (table.get(ADDRESS), table.get(DEVICE.key)) else {
            let kinds = DEVICE.listed();
            return Err(table
                .place
                .error(format!("a device needs an `address`, and a `kind`: {kinds}")));
        };
        let device = Device { cell: cell(&address, &self.rules)?, kind: kind.choice(&DEVICE)? };
        let as_port = self.rules.word_size.signed(device.cell);
        let problem = if self.rules.input.as_ref().is_some_and(|port| port.address == as_port) {
            "the input port has this address; move it, or say `input = false`"
        } else if self.outputs.iter().any(|port| port.address == as_port) {
            "an output port has this address; move it, or say `output = false`"
        } else if self.devices.iter().any(|other| other.cell == device.cell) {
            "another device has this address"
        } else {
            check_inside_memory(device.cell, &address, &self.rules)?;
            self.devices.push(device);
            return Ok(());
        };
        Err(address.place.error(problem))
    }
}

fn set_port_address(address: &mut i64, table: &Table, rules: &Rules) -> Result<(), Error> {
    let Some(value) = table.get(ADDRESS) else { return Ok(()) };
    *address = rules.word_size.signed(cell(&value, rules)?);
    // A negative port is no part of memory.
    u64::try_from(*address).map_or(Ok(()), |cell| check_inside_memory(cell, &value, rules))
}

/// The cell that the address in `value` names.
fn cell(value: &Value, rules: &Rules) -> Result<u64, Error> {
    let size = rules.word_size;
    let word = value.integer().and_then(|address| size.encode(address));
    let word =
        word.ok_or_else(|| value.is_not(format!("a number that fits a {size}-byte word")))?;
    let cell = rules.addressing.cell(word, size);
    if rules.addressing.address(cell, size) != word {
        return Err(value.is_not(format!("a multiple of the word size, {size}")));
    }
    Ok(cell)
}

fn check_inside_memory(cell: u64, value: &Value, rules: &Rules) -> Result<(), Error> {
    let cells = rules.memory_cells.unwrap_or(match rules.addressing {
        Addressing::WrappingCells => FEWEST_WRAPPING_CELLS,
        _ => USUAL_CELLS,
    });
    let cells = cells.min(addressable_cells(rules));
    if cell >= cells {
        return Err(value.is_not(format!("inside `memory`, which has {cells} cells")));
    }
    Ok(())
}
