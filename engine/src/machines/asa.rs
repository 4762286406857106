//! The machine of asa, Sublang's reference assembler.

use expanse_image::Endian;

use super::rules::{Action, Definition, Jump, PastImage, Rules};
use super::subleq::Subleq;

pub(super) struct Asa;

impl Definition for Asa {
    const RULES: Rules = Rules {
        name: "asa",
        description: "\
            Sublang's machine: as subleq, with big-endian raw images and no memory past the image.\n\
            A = -1 reads a byte into mem[B], or -1 at the end of input, then jumps to C.\n\
            B = -1 writes the low byte of mem[A] as a Latin-1 character, in UTF-8.\n\
            B = -2 writes mem[A] as a signed number and a line end.\n\
            Both jump to C if 0 - mem[A] is zero or negative.\n\
            It halts only on a jump to -1. A jump to -2 is a breakpoint, which stops it with a fault.",
        endian: Endian::Big,
        ports: 2,
        special_targets: |size| size.mask() - 1..size.mask(),
        code_end: |size, _| size.mask(),
        past_image: PastImage::Nothing,
        decode: |operands, _| match operands {
            [-1, -1, _] => Action::SkipInput { echoes: false, jump: Jump::Always },
            [-1, _, _] => Action::Input { adds: false, jump: Jump::Always },
            [_, -1, _] => Action::OutputCharacter,
            [_, -2, _] => Action::OutputNumber,
            [_, _, -2] => Action::Breakpoint,
            _ => Action::Arithmetic,
        },
        ..Subleq::RULES
    };
}
