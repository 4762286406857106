//! The machine of Oleg Mazonka's sqrun.

use super::rules::{Action, Definition, Jump, PastImage, Rules};
use super::subleq::Subleq;

pub(super) struct Mazonka;

impl Definition for Mazonka {
    const RULES: Rules = Rules {
        name: "mazonka",
        description: "\
            Oleg Mazonka's sqrun: as subleq, with 4-byte words by default.\n\
            A = -1 adds a byte to mem[B], or -1 at the end of input, and branches like a subtraction.\n\
            A = B = -1 copies a byte from input to output.\n\
            It halts at any negative pc, or on running into zeros past the image.\n\
            In a text image, #IN and #OUT stand for -1.",
        word_bytes: 4,
        code_end: |size, _| 1 << (size.bits() - 1),
        past_image: PastImage::HaltingZeros,
        decode: |operands, size| match operands {
            [-1, -1, _] => Action::SkipInput { echoes: true, jump: Jump::Never },
            [-1, _, _] => Action::Input { adds: true, jump: Jump::OnResult },
            _ => (Subleq::RULES.decode)(operands, size),
        },
        ..Subleq::RULES
    };
}
