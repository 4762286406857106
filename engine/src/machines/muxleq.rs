//! Richard Howe's Muxleq: Subleq with a bitwise multiplex.

use super::rules::{Action, Definition, Rules};
use super::subleq::Subleq;

pub(super) struct Muxleq;

impl Definition for Muxleq {
    const RULES: Rules = Rules {
        name: "muxleq",
        description: "\
            As subleq, except where C is negative and not -1: that is a multiplex.\n\
            With S the cell at C without its sign bit, mem[B] = mem[A] & ~S | mem[B] & S; it never jumps.\n\
            It halts at any negative pc.",
        special_targets: |size| 1 << (size.bits() - 1)..size.mask(),
        code_end: |size, _| 1 << (size.bits() - 1),
        decode: |operands, size| match ((Subleq::RULES.decode)(operands, size), operands) {
            (Action::Arithmetic, [_, _, c @ ..-1]) => {
                Action::Multiplex { selector: c as u64 & size.mask() >> 1 }
            }
            (action, _) => action,
        },
        ..Subleq::RULES
    };
}
