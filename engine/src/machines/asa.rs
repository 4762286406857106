//! The machine of asa, Sublang's reference assembler.

use expanse_image::Endian;

use super::rules::{Action, Definition, Jump, Rules};
use super::subleq::Subleq;

pub(super) struct Asa;

impl Definition for Asa {
    const RULES: Rules = Rules {
        name: "asa",
        description: "\
            As subleq, with big-endian raw images, except that input and output jump to C.\n\
            B = -2 writes mem[A] as a signed number.\n\
            It halts only on a jump to -1.",
        endian: Endian::Big,
        ports: 2,
        code_end: |size, _| size.mask(),
        decode: |operands, _| match operands {
            [-1, -1, _] => Action::SkipInput { echoes: false, jump: Jump::Always },
            [-1, _, _] => Action::Input { adds: false, jump: Jump::Always },
            [_, -1, _] => Action::Output { jump: Jump::Always },
            [_, -2, _] => Action::OutputNumber { jump: Jump::Always },
            _ => Action::Arithmetic,
        },
        ..Subleq::RULES
    };
}
