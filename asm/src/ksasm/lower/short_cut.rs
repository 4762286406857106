//! Copies, sums and differences that can be done on the bytes where they lie.

use super::Lowerer;
use super::operand::{Operand, Place};
use crate::conventional::{Integer, Operation};
use crate::ksasm::mnemonic::Mnemonic;

/// A short cut takes up to 21 words for each byte, where the general way takes 35 in all. These
/// bounds on the bytes of one instruction and of a whole program keep images and builds small.
const INSTRUCTION_BYTES: u32 = 8;
pub(super) const PROGRAM_BYTES: u32 = 1 << 14;

impl Lowerer<'_> {
    /// Writes the instruction in a quicker way than the general one, if there is such a way.
    pub(super) fn short_cut(&mut self, mnemonic: Mnemonic, a: &Operand, b: &Operand) -> bool {
        let name = match mnemonic {
            Mnemonic::Copy => "copy",
            Mnemonic::Binary(Operation::Add) => "add",
            Mnemonic::Binary(Operation::Subtract) => "subtract",
            _ => return false,
        };
        let are_integers = a.element.is_integer() && b.element.is_integer();
        if !(are_integers || mnemonic == Mnemonic::Copy && a.element == b.element) {
            return false;
        }
        let (size, bytes) = (a.element.size(), a.element.size() * self.width);
        let size_of_b = b.element.size();
        let is_disjoint =
            |to: u32, from: u32| to + bytes <= from || from + size_of_b * self.width <= to;
        let extends_with_zeros = !b.element.word().signed || size_of_b >= size;
        let is_small = bytes <= INSTRUCTION_BYTES.min(self.inline_bytes);
        match (&a.place, &b.place) {
            (&Place::Fixed(to), Place::Constants(values)) if is_small => {
                self.inline_bytes -= bytes;
                for (to, &value) in (to..).step_by(size as usize).zip(values) {
                    self.with_constant(mnemonic, to, a.element.word(), value);
                }
            }
            (&Place::Fixed(to), &Place::Fixed(from))
                if is_small && extends_with_zeros && is_disjoint(to, from) =>
            {
                self.inline_bytes -= bytes;
                let count = size.min(size_of_b);
                for lane in 0..self.width {
                    let (to, from) = (to + lane * size, from + lane * size_of_b);
                    writeln!(self.code, "bytes.{name}(M + {to}, {size}, M + {from}, {count})");
                }
            }
            _ if mnemonic == Mnemonic::Copy && size == size_of_b => {
                self.point("A", a);
                self.point("B", b);
                writeln!(self.code, "core.copy(Y, core.NUMBER + {bytes})");
                self.code.call("memory.move(M)".into());
            }
            _ => return false,
        }
        true
    }

    pub(super) fn with_constant(&mut self, mnemonic: Mnemonic, to: u32, of: Integer, value: i64) {
        let (name, value) = match mnemonic {
            Mnemonic::Binary(Operation::Add) => ("subtract_constant", value.wrapping_neg()),
            Mnemonic::Binary(Operation::Subtract) => ("subtract_constant", value),
            _ => ("set", value),
        };
        writeln!(self.code, "bytes.{name}(M + {to}, {:?})", Vec::from_iter(of.bytes(value)));
    }
}
