//! The machine of Oleg Mazonka's sqrun.

use super::rules::{Action, Definition, Jump, Rules};
use super::subleq::Subleq;

pub(super) struct Mazonka;

impl Definition for Mazonka {
    const RULES: Rules = Rules {
        name: "mazonka",
        description: "\
            As subleq, with 4-byte words by default, except for input.\n\
            A = -1 adds a byte to mem[B], or -1 at the end of input, then jumps to C if the result is zero or negative.\n\
            A = B = -1 copies a byte from input to output.",
        word_bytes: 4,
        decode: |operands, size| match operands {
            [-1, -1, _] => Action::SkipInput { echoes: true, jump: Jump::Never },
            [-1, _, _] => Action::Input { adds: true, jump: Jump::OnResult },
            _ => (Subleq::RULES.decode)(operands, size),
        },
        ..Subleq::RULES
    };
}
