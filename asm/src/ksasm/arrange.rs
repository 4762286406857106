//! Gives each statement its guest address, and works out where a jump to an address leads.

use std::collections::BTreeMap;
use std::ops::Range;

use super::syntax::{Datum, Instruction, Statement, Value};
use crate::chain::{Chains, Name, Origin};
use crate::context::Context;
use crate::conventional::{Label, Names, Token, end_in_memory};
use crate::diagnostic::Problem;

pub(super) const INSTRUCTION_SIZE: u32 = 8;

pub(super) struct Program<'a> {
    /// In the order of the source, each with its address.
    pub(super) instructions: Vec<(u32, &'a Instruction)>,
    pub(super) data: Vec<(u32, &'a Datum)>,
    pub(super) symbols: Vec<(Name, Label)>,
    /// Each address that a jump may go to, and the number of the instruction that then runs. The
    /// number after the last stands for halting.
    pub(super) landings: BTreeMap<u32, usize>,
    /// The number of the instruction that runs first.
    pub(super) entry: usize,
    labels: Names<u32>,
}

/// The bytes of one statement.
struct Extent {
    bytes: Range<u32>,
    instruction: Option<usize>,
    origin: Origin,
}

pub(super) fn arrange<'a>(
    context: &mut Context,
    statements: &'a [Statement],
) -> Result<Program<'a>, Problem> {
    let (mut instructions, mut data, mut extents) = (Vec::new(), Vec::new(), Vec::new());
    let (mut labels, mut marks, mut address) = (Names::new(), Vec::new(), 0);
    for statement in statements {
        let (size, instruction, origin) = match statement {
            Statement::Position(position) => {
                address = *position;
                continue;
            }
            Statement::Label(label) => {
                labels.define(*label, address, context);
                marks.push((label.text, address));
                continue;
            }
            Statement::Datum(datum) => {
                data.push((address, datum));
                let count = match &datum.value {
                    Value::Text(bytes) => bytes.len() as u64,
                    Value::Repeated(_, count) => u64::from(*count),
                };
                (count * u64::from(datum.element.size()), None, datum.origin)
            }
            Statement::Instruction(instruction) => {
                instructions.push((address, instruction));
                (INSTRUCTION_SIZE.into(), Some(instructions.len() - 1), instruction.origin)
            }
        };
        let end = end_in_memory(address, size, origin)?;
        extents.extend((size > 0).then_some(Extent { bytes: address..end, instruction, origin }));
        address = end;
    }
    extents.sort_by_key(|extent| extent.bytes.start);
    check_overlaps(&extents)?;
    let landings = landings(&extents, instructions.len());
    let symbol = |(name, address)| match landings.get(&address) {
        Some(&number) if instructions.get(number).is_some_and(|&(at, _)| at == address) => {
            (name, Label::Code(number))
        }
        _ => (name, Label::Data(address)),
    };
    let symbols = marks.into_iter().map(symbol).collect();
    let entry = entry(&landings, &instructions, &context.chains);
    Ok(Program { instructions, data, symbols, landings, entry, labels })
}

/// Data may overwrite data, which the layout warns of, but an instruction has no bytes to share.
fn check_overlaps(extents: &[Extent]) -> Result<(), Problem> {
    let mut furthest: Option<&Extent> = None;
    for extent in extents {
        if let Some(earlier) = furthest.filter(|earlier| earlier.bytes.end > extent.bytes.start)
            && earlier.instruction.or(extent.instruction).is_some()
        {
            let address = extent.bytes.start;
            return Err(Problem::error(format!("two statements overlap at address {address}"))
                .at(extent.origin)
                .note(earlier.origin.span, "this is the other")
                .help("an instruction takes 8 bytes; move a position, or enlarge a region"));
        }
        furthest = furthest.filter(|earlier| earlier.bytes.end > extent.bytes.end).or(Some(extent));
    }
    Ok(())
}

/// A run steps over data to the next instruction, and halts where nothing was assembled.
fn landings(extents: &[Extent], halt: usize) -> BTreeMap<u32, usize> {
    let mut reach = Vec::with_capacity(extents.len());
    for extent in extents {
        reach.push(extent.bytes.end.max(reach.last().copied().unwrap_or(0)));
    }
    let (mut landings, mut next, mut next_start) = (BTreeMap::new(), halt, None);
    for (extent, end) in extents.iter().zip(reach).rev() {
        let is_last = next_start.is_none_or(|start| start > end);
        if is_last {
            next = halt;
        }
        if is_last || extent.instruction.is_some() {
            landings.insert(end, next);
        }
        next = extent.instruction.unwrap_or(next);
        if extent.instruction.is_some() || extent.bytes.start == 0 {
            landings.insert(extent.bytes.start, next);
        }
        next_start = Some(extent.bytes.start);
    }
    landings
}

/// What address 0 leads to. A library may have moved the position away from there, and then it is
/// the first instruction that no import brought in.
fn entry(
    landings: &BTreeMap<u32, usize>,
    instructions: &[(u32, &Instruction)],
    chains: &Chains,
) -> usize {
    let is_own = |(_, instruction): &(u32, &Instruction)| {
        chains.leading_to(instruction.origin).all(|(_, link)| link.callee.is_some())
    };
    let from_zero = landings.get(&0).copied().filter(|&number| number < instructions.len());
    from_zero.or_else(|| instructions.iter().position(is_own)).unwrap_or(instructions.len())
}

impl Program<'_> {
    /// The first instruction that has any of these bytes.
    pub(super) fn instruction_in(&self, bytes: Range<u32>) -> Option<&Instruction> {
        let starts = bytes.start.saturating_sub(INSTRUCTION_SIZE - 1)..bytes.end;
        self.landings.range(starts).find_map(|(address, &number)| {
            let (start, instruction) = self.instructions.get(number)?;
            (start == address && !bytes.is_empty()).then_some(*instruction)
        })
    }

    /// Gives the address of a label.
    pub(super) fn lookup(&self, chains: &Chains) -> impl Fn(Token) -> Result<u32, Problem> + Copy {
        move |name| self.labels.get(name, chains)
    }
}
