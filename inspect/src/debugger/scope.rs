//! What the names in an expression stand for.

use expanse_image::Image;
use expanse_image::debug_info::ConstantValue;

use super::variable::{Kind, Variable};

pub(super) enum Meaning<'a> {
    /// A label or a register: its first value, and how many it has.
    Memory(Variable, u32),
    /// Never an alias.
    Constant(&'a ConstantValue),
}

pub(super) fn find<'a>(name: &str, image: &'a Image) -> Option<Meaning<'a>> {
    in_memory(name, image).or_else(|| match constant(name, image)? {
        ConstantValue::Alias(other) => in_memory(other, image),
        value => Some(Meaning::Constant(value)),
    })
}

/// Every name that there is.
pub(super) fn names(image: &Image) -> impl Iterator<Item = &str> {
    let symbols = image.symbols();
    let constants = symbols.debug_info().constants.iter().map(|constant| &*constant.name);
    symbols.iter().chain(symbols.registers()).map(|symbol| symbol.name()).chain(constants)
}

fn in_memory<'a>(name: &str, image: &Image) -> Option<Meaning<'a>> {
    if let Some(label) = image.symbols().iter().find(|label| label.name() == name) {
        let (kind, count) = match label.data_type() {
            Some(data) => (Kind::Data(data.element), data.count),
            None => (Kind::Word, 1),
        };
        return Some(Meaning::Memory(Variable { address: label.address(), kind }, count));
    }
    // Spasm takes a register in either case, and gdb puts `$` before one.
    let (name, registers) = (name.strip_prefix('$').unwrap_or(name), image.symbols().registers());
    match registers.iter().find(|register| register.name().eq_ignore_ascii_case(name)) {
        Some(register) => {
            Some(Meaning::Memory(Variable { address: register.address(), kind: Kind::Register }, 1))
        }
        // This one has no cell.
        None if !registers.is_empty() && name.eq_ignore_ascii_case("r0") => {
            Some(Meaning::Constant(&ConstantValue::Number(0)))
        }
        None => None,
    }
}

fn constant<'a>(name: &str, image: &'a Image) -> Option<&'a ConstantValue> {
    // KSASM calls a macro as `.name`.
    let name = name.strip_prefix('.').unwrap_or(name);
    let constants = &image.symbols().debug_info().constants;
    constants.iter().find(|constant| constant.name == name).map(|constant| &constant.value)
}
