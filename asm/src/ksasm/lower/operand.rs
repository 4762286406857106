//! Operands with their labels filled in, and the code that reaches them.

use super::Lowerer;
use crate::chain::Origin;
use crate::conventional::{Expression, Integer, MEMORY_SIZE};
use crate::diagnostic::{Problem, Warning};
use crate::ksasm::syntax::{self, Form, P24, Type};

#[derive(Clone)]
pub(super) struct Operand {
    pub(super) place: Place,
    pub(super) element: Type,
    pub(super) origin: Origin,
}

#[derive(Clone)]
pub(super) enum Place {
    /// A word for each lane.
    Constants(Vec<i64>),
    Fixed(u32),
    /// `offset` past where the pointer at `pointer` points, then through a second pointer there
    /// if it is `indirect`.
    Pointed {
        pointer: u32,
        offset: i64,
        indirect: bool,
    },
}

impl Operand {
    /// The same bits of an integer, padded with zeros.
    pub(super) fn as_unsigned(&self) -> Self {
        let integer = Integer::unsigned(self.element.size());
        let mut unsigned = Self { element: Type::Integer(integer), ..self.clone() };
        if let Place::Constants(values) = &mut unsigned.place {
            let mask = u64::MAX >> (64 - integer.bits());
            values.iter_mut().for_each(|value| *value &= mask as i64);
        }
        unsigned
    }

    /// The value of a constant that is the same in every lane.
    pub(super) fn uniform_value(&self) -> Option<i64> {
        let Place::Constants(values) = &self.place else { return None };
        values.iter().all(|value| *value == values[0]).then_some(values[0])
    }
}

impl Lowerer<'_> {
    pub(super) fn resolve(&mut self, operand: &syntax::Operand) -> Result<Operand, Problem> {
        let syntax::Operand { ref form, indirect, element, origin } = *operand;
        let place = match form {
            Form::Fixed(terms) if indirect => {
                Place::Pointed { pointer: self.address(terms)?, offset: 0, indirect: false }
            }
            Form::Fixed(terms) => Place::Fixed(self.address(terms)?),
            Form::Based { pointer, offset } => {
                let pointer = self.address(std::slice::from_ref(pointer))?;
                let offset = offset.fit(P24, self.program.lookup(&self.context.chains))?;
                Place::Pointed { pointer, offset, indirect }
            }
            Form::Constants(list) if indirect => {
                Place::Fixed(self.constants(list, Type::Integer(P24))?[0] as u32)
            }
            Form::Constants(list) => Place::Constants(self.constants(list, element)?),
        };
        Ok(Operand { place, element, origin })
    }

    fn address(&self, terms: &[Expression]) -> Result<u32, Problem> {
        let lookup = self.program.lookup(&self.context.chains);
        let add = |sum: i128, term: &Expression| Ok(sum.saturating_add(term.whole(P24, lookup)?));
        let address = terms.iter().try_fold(0, add)?;
        address.try_into().ok().filter(|&address| address < MEMORY_SIZE).ok_or_else(|| {
            let last = MEMORY_SIZE - 1;
            Problem::error(format!("the address {address} is outside memory, which is 0 to {last}"))
                .at(terms[terms.len() - 1].origin)
        })
    }

    /// A value for each lane. A short list repeats.
    fn constants(&mut self, list: &[Expression], element: Type) -> Result<Vec<i64>, Problem> {
        let width = self.width as usize;
        if let Some(spare) = list.get(width) {
            let message = format!("this value is not used: the instruction's width is {width}");
            self.context.report(Problem::warning(message).named(Warning::Unused).at(spare.origin));
        }
        let lookup = self.program.lookup(&self.context.chains);
        let values: Result<Vec<_>, _> =
            list.iter().map(|item| element.evaluate(item, lookup)).collect();
        Ok(values?.into_iter().cycle().take(width).collect())
    }

    /// Points the cell `cell` at an operand. Each constant gets bytes of its own, so that an
    /// instruction that writes to one spoils no other.
    pub(super) fn point(&mut self, cell: &str, operand: &Operand) {
        let address = match &operand.place {
            Place::Fixed(address) | Place::Pointed { pointer: address, .. } => i64::from(*address),
            Place::Constants(values) => {
                let bytes = values.iter().flat_map(|&value| operand.element.bytes(value));
                self.code.constant(bytes.collect(), operand.origin)
            }
        };
        writeln!(self.code, "core.set({cell}, {})", -address);
        if let Place::Pointed { offset, indirect, .. } = operand.place {
            let follow = format!("memory.follow(M, {cell})");
            self.code.call(follow.clone());
            if offset != 0 {
                writeln!(self.code, "memory.displace({cell}, {offset})");
            }
            if indirect {
                self.code.call(follow);
            }
        }
    }

    /// Like `point`, for an operand that is only ever given to `load`.
    pub(super) fn point_for_load(&mut self, cell: &str, operand: &Operand) {
        if operand.uniform_value().is_none() {
            self.point(cell, operand);
        }
    }

    /// Warns of a write to `count` values of an operand, if an instruction is known to be there.
    pub(super) fn check_write(&mut self, operand: &Operand, count: u32) {
        let Place::Fixed(start) = operand.place else { return };
        let bytes = start..start + count * operand.element.size();
        let Some(spoilt) = self.program.instruction_in(bytes) else { return };
        let warning = Problem::warning("writing to an instruction does not change what it does")
            .named(Warning::WritesCode)
            .at(operand.origin)
            .note(spoilt.origin.span, "this is the instruction")
            .help("code is compiled, and is not in memory; keep data under a label of its own");
        self.context.report(warning);
    }
}
