//! The default machine: the convention that most public programs follow.

use expanse_image::Endian;

use super::rules::{Action, Arithmetic, Condition, Definition, Jump, PastImage, Rules};

pub(super) struct Subleq;

impl Definition for Subleq {
    const RULES: Rules = Rules {
        name: "subleq",
        description: "\
            mem[B] -= mem[A], then jump to C if the result is zero or negative.\n\
            A = -1 reads a byte into mem[B], or -1 at the end of input; B = -1 writes mem[A].\n\
            Input and output never jump.\n\
            It halts at a negative pc, unless the image itself reaches that far.",
        word_bytes: 2,
        endian: Endian::Little,
        arithmetic: Arithmetic::Subtract,
        condition: Condition::AtMostZero,
        ports: 1,
        special_targets: |_| 0..0,
        code_end: |size, image_len| image_len.clamp(1 << (size.bits() - 1), size.mask() - 1),
        past_image: PastImage::Zeros,
        decode: |operands, _| match operands {
            [-1, -1, _] => Action::SkipInput { echoes: false, jump: Jump::Never },
            [-1, _, _] => Action::Input { adds: false, jump: Jump::Never },
            [_, -1, _] => Action::Output { jump: Jump::Never },
            _ => Action::Arithmetic,
        },
    };
}
